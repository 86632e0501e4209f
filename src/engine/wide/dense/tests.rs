//! Against one product for each entry, on arrays of many tiles, which small random models never fill.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::factor::Factor;
use super::sift::Lookup;
use super::sweep::Sweep;
use crate::budget::Budget;
use crate::engine::wide::stock::Stock;
use crate::engine::wide::tensor::{Axis, Tensor, entries};
use crate::ir::for_each_combination;
use crate::lower::flowgraph::Code;

fn random_axis(id: usize, random: &mut Pcg64) -> Axis {
    let size = [2, 2, 2, 3, 3, 5, 7][random.random_range(0..7)];
    Axis { id, size }
}

/// A third of its entries are 0.
fn random_tensor(axes: Vec<Axis>, random: &mut Pcg64) -> Tensor {
    let entry = |_| random.random_range(-0.5..1.0f64).max(0.0);
    let data = (0..entries(&axes)).map(entry).collect();
    Tensor { axes, data }
}

fn random_array(random: &mut Pcg64) -> Tensor {
    let (least, mut axes) = (1 << random.random_range(1..=13), Vec::new());
    while entries(&axes) < least {
        axes.push(random_axis(axes.len(), random));
    }
    random_tensor(axes, random)
}

/// Calls `visit` with the entry of each layout, for every combination of `axes`.
fn for_each_entry<const N: usize>(
    axes: &[Axis],
    layouts: [&[Axis]; N],
    mut visit: impl FnMut([usize; N]),
) {
    let place = |axis: &Axis| {
        (
            axes.iter().position(|each| each == axis).unwrap(),
            axis.size,
        )
    };
    let places = layouts.map(|layout| Vec::from_iter(layout.iter().map(place)));
    let sizes = Vec::from_iter(axes.iter().map(|axis| axis.size));
    for_each_combination(&sizes, |values| {
        let step = |entry, &(place, size): &(usize, usize)| entry * size + values[place];
        visit(places.each_ref().map(|places| places.iter().fold(0, step)));
    });
}

fn product(array: &Tensor, Factor { tensor, summed }: &Factor) -> Tensor {
    let mut all = [&array.axes[..], &tensor.axes].concat();
    all.sort();
    all.dedup();
    let axes = Vec::from_iter(all.iter().copied().filter(|axis| !summed.contains(axis)));
    let mut data = vec![0.0; entries(&axes)];
    for_each_entry(&all, [&axes, &array.axes, &tensor.axes], |[sum, a, b]| {
        data[sum] += array.data[a] * tensor.data[b];
    });
    Tensor { axes, data }
}

#[test]
fn sweeps_give_the_plain_product() {
    let (mut random, budget) = (Pcg64::seed_from_u64(1), Budget::new(None, usize::MAX));
    for _ in 0..150 {
        let mut array = random_array(&mut random);
        let (mut expected, size) = (array.clone(), array.data.len());
        let (mut sweep, stock) = (Sweep::default(), &mut Stock::new(&budget));
        for id in 100..112 {
            let count = random.random_range(0..=2);
            let read = Vec::from_iter(expected.axes.sample(&mut random, count).copied());
            let summed = if expected.data.len() > size {
                2
            } else {
                random.random_range(0..=1)
            };
            let mut axes = read.clone();
            axes.extend((expected.data.len() <= size).then(|| random_axis(id, &mut random)));
            axes.shuffle(&mut random);
            let factor = Factor {
                tensor: random_tensor(axes, &mut random),
                summed: read.into_iter().take(summed).collect(),
            };
            let next = product(&expected, &factor);
            if let Err(factor) = sweep.add(factor, &array) {
                std::mem::take(&mut sweep).run(&mut array, stock).unwrap();
                if sweep.add(factor, &array).is_err() {
                    continue;
                }
            }
            expected = next;
        }
        sweep.run(&mut array, stock).unwrap();
        assert_eq!(array.data.len(), expected.data.len());
        for_each_entry(&array.axes, [&array.axes, &expected.axes], |[a, b]| {
            assert!((array.data[a] - expected.data[b]).abs() <= 1e-13 * expected.data[b]);
        });
    }
}

#[test]
fn rare_and_common_values_are_removed_alike() {
    let mut random = Pcg64::seed_from_u64(2);
    for share in [0.002, 0.5].repeat(100) {
        let mut array = random_array(&mut random);
        let count = array.axes.len().saturating_sub(random.random_range(0..3));
        let axes = Vec::from_iter(array.axes.sample(&mut random, count).copied());
        let value = |_| Code::from(random.random_bool(share)) * random.random_range(1..=3);
        let values = Vec::from_iter((0..entries(&axes)).map(value));
        let goes = [false, true, false, true];

        let (mut expected, mut sum) = (array.data.clone(), 0.0);
        for_each_entry(&array.axes, [&array.axes, &axes], |[entry, case]| {
            if goes[usize::from(values[case])] {
                sum += std::mem::take(&mut expected[entry]);
            }
        });
        let lookup = Lookup {
            axes: &axes,
            values: &values,
        };
        assert!((lookup.remove(&mut array, &goes) - sum).abs() <= 1e-12 * sum);
        assert_eq!(array.data, expected);
    }
}
