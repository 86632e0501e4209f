//! From a function that is listed for every input to a few rows.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::decisions::MOST_LOOKUP_ENTRIES;
use super::draft::{Gives, Rows, Test};
use super::network::Wire;
use crate::ir::{State, for_each_combination};

/// A wire, and its states in each class.
type Classes = (Wire, Vec<Vec<State>>);

/// A function over classes of its inputs' states, of which no two always act alike.
pub struct Listing {
    /// For each input, the class of each state.
    pub classes: Vec<Vec<usize>>,
    sizes: Vec<usize>,
    /// For each combination of classes, the last input varying fastest.
    results: Vec<State>,
    /// The rows for each result but the one that is left to `else`.
    cubes: BTreeMap<State, Vec<Cube>>,
    otherwise: Option<State>,
}

/// The small functions that were met so far. Each instance of a component has the same ones.
#[derive(Default)]
pub struct Listings(FxHashMap<(Vec<usize>, Vec<State>), Rc<Listing>>);

impl Listings {
    /// `results` has an entry for each combination of inputs with these `sizes`.
    pub fn get(&mut self, sizes: Vec<usize>, results: Vec<State>) -> Rc<Listing> {
        if results.len() > MOST_LOOKUP_ENTRIES {
            return Rc::new(coarsened(sizes, results).covered());
        }
        let new = |(sizes, results): &(Vec<_>, Vec<_>)| {
            Rc::new(coarsened(sizes.clone(), results.clone()).covered())
        };
        Rc::clone(self.0.entry((sizes, results)).or_insert_with_key(new))
    }
}

/// For each input, the ascending classes that a row accepts.
type Cube = Vec<Vec<usize>>;

/// The class of each state, numbered as they are met, and the first state of each class.
pub fn classes_of<Key: Hash + Eq>(
    count: usize,
    key: impl Fn(usize) -> Key,
) -> (Vec<usize>, Vec<usize>) {
    let (mut known, mut examples) = (FxHashMap::default(), Vec::new());
    let class = |state| {
        *known.entry(key(state)).or_insert_with(|| {
            examples.push(state);
            examples.len() - 1
        })
    };
    ((0..count).map(class).collect(), examples)
}

fn coarsened(mut sizes: Vec<usize>, mut results: Vec<State>) -> Listing {
    let mut all = Vec::new();
    for input in 0..sizes.len() {
        let stride: usize = sizes[input + 1..].iter().product();
        let blocks = || results.chunks(stride * sizes[input]);
        let (classes, examples) = classes_of(sizes[input], |state| {
            Vec::from_iter(blocks().map(|block| &block[state * stride..][..stride]))
        });
        let kept = blocks().flat_map(|block| {
            examples
                .iter()
                .flat_map(move |&state| &block[state * stride..][..stride])
        });
        (results, sizes[input]) = (kept.copied().collect(), examples.len());
        all.push(classes);
    }
    Listing {
        classes: all,
        sizes,
        results,
        cubes: BTreeMap::new(),
        otherwise: None,
    }
}

/// All of the tests, with each wire once. `None` where they cannot hold together.
pub fn joined(tests: impl Iterator<Item = Test>) -> Option<Vec<Test>> {
    let mut joined: Vec<Test> = Vec::new();
    for (wire, states) in tests {
        match joined.iter_mut().find(|known| known.0 == wire) {
            Some((_, known)) => known.retain(|state| states.binary_search(state).is_ok()),
            None => joined.push((wire, states)),
        }
    }
    joined
        .iter()
        .all(|(_, states)| !states.is_empty())
        .then_some(joined)
}

impl Listing {
    fn covered(self) -> Self {
        let mut cubes = BTreeMap::new();
        self.split(&self.results, &mut Vec::new(), &mut cubes);
        let bulk = |cubes: &Vec<Cube>| {
            cubes
                .iter()
                .flatten()
                .zip(self.sizes.iter().cycle())
                .filter(|(cell, size)| cell.len() < **size)
                .count()
        };
        let otherwise = cubes
            .iter()
            .rev()
            .max_by_key(|(_, cubes)| bulk(cubes))
            .map(|(&result, _)| result);
        cubes.retain(|&result, _| Some(result) != otherwise);
        Self {
            cubes,
            otherwise,
            ..self
        }
    }

    /// `wires` has an entry for each input that matters.
    pub fn rows(&self, wires: &[Option<Classes>]) -> (Rows, Option<Gives>) {
        let mut rows = Rows::new();
        for (&result, cubes) in &self.cubes {
            for cube in cubes {
                let tests = cube.iter().zip(wires).filter_map(|(cell, wire)| {
                    let (wire, members) = wire.as_ref()?;
                    let mut states =
                        Vec::from_iter(cell.iter().flat_map(|&class| &members[class]).copied());
                    states.sort_unstable();
                    Some((*wire, states))
                });
                rows.extend(joined(tests).map(|tests| (tests, Gives::State(result))));
            }
        }
        (rows, self.otherwise.map(Gives::State))
    }

    /// Covers `results`, which is the part within `cube`, by deciding one input after another.
    fn split(&self, results: &[State], cube: &mut Cube, found: &mut BTreeMap<State, Vec<Cube>>) {
        if results.iter().all(|result| *result == results[0]) {
            let rest = self.sizes[cube.len()..]
                .iter()
                .map(|&size| Vec::from_iter(0..size));
            let (cube, known) = (
                cube.iter().cloned().chain(rest).collect(),
                found.entry(results[0]).or_default(),
            );
            if self.results.len() > MOST_LOOKUP_ENTRIES {
                return known.push(cube);
            }
            let cube = self.widened(cube, results[0]);
            return known.extend((!known.contains(&cube)).then_some(cube));
        }
        let parts = Vec::from_iter(results.chunks(results.len() / self.sizes[cube.len()]));
        let (groups, examples) = classes_of(parts.len(), |class| parts[class]);
        let mut cells = vec![Vec::new(); examples.len()];
        groups
            .into_iter()
            .zip(0..)
            .for_each(|(group, class)| cells[group].push(class));
        for (cell, example) in cells.into_iter().zip(examples) {
            cube.push(cell);
            self.split(parts[example], cube, found);
            cube.pop();
        }
    }

    /// As wide as it can be. `a or b` then has the rows that an analyst would write, in which the two
    /// are alike, and not `a` and `not a and b`.
    fn widened(&self, mut cube: Cube, result: State) -> Cube {
        for input in 0..cube.len() {
            let mut sizes = Vec::from_iter(cube.iter().map(Vec::len));
            sizes[input] = 1;
            let agrees = |&class: &usize| {
                let mut agrees = true;
                for_each_combination(&sizes, |choices| {
                    let at = |each: usize| {
                        if each == input {
                            class
                        } else {
                            cube[each][choices[each]]
                        }
                    };
                    agrees &= self.results[(0..sizes.len())
                        .fold(0, |index, each| index * self.sizes[each] + at(each))]
                        == result;
                });
                agrees
            };
            cube[input] = (0..self.sizes[input]).filter(agrees).collect();
        }
        cube
    }
}
