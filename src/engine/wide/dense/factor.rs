//! A small table to multiply the array by, and when two of them are better taken as one.

use crate::engine::wide::tensor::{Axis, Tensor, entries, offsets};

/// Room for three steps of nodes that each read a neighbour. A fourth would add multiplications.
const MOST_JOINED: usize = 256;

pub struct Factor {
    /// Those of its axes that the array lacks are added to it.
    pub tensor: Tensor,
    pub summed: Vec<Axis>,
}

fn without(axes: &[Axis], others: &[Axis]) -> Vec<Axis> {
    Vec::from_iter(axes.iter().copied().filter(|axis| !others.contains(axis)))
}

impl Factor {
    pub fn kept(&self) -> Vec<Axis> {
        without(&self.tensor.axes, &self.summed)
    }

    pub fn untouched(&self, axes: &[Axis]) -> Vec<Axis> {
        without(axes, &self.tensor.axes)
    }

    /// What becomes of an array's axes.
    pub fn axes_after(&self, axes: &[Axis]) -> Vec<Axis> {
        [without(axes, &self.summed), without(&self.kept(), axes)].concat()
    }

    /// For an array over `axes`.
    fn multiplications(&self, axes: &[Axis]) -> usize {
        let weights = self.tensor.data.iter().filter(|&&weight| weight != 0.0);
        weights.count() * entries(&self.untouched(axes))
    }

    /// This and the `next` as one, if that adds no multiplications for an array over `axes`. The
    /// array between the two is then never stored.
    pub fn joined(&self, next: &Self, axes: &[Axis]) -> Option<Self> {
        let all = [next.untouched(&self.tensor.axes), next.tensor.axes.clone()].concat();
        (entries(&all) <= MOST_JOINED).then_some(())?;
        // An axis that the first adds and the second sums out is seen by neither side.
        let inner = without(&next.summed, axes);
        let outer = without(&all, &inner);
        let mut data = vec![0.0; entries(&outer)];
        let [sums, first, second] =
            [&outer, &self.tensor.axes, &next.tensor.axes].map(|layout| offsets(&all, layout));
        for ((sum, first), second) in sums.into_iter().zip(first).zip(second) {
            data[sum as usize] +=
                self.tensor.data[first as usize] * next.tensor.data[second as usize];
        }
        let both = Self {
            tensor: Tensor { axes: outer, data },
            summed: without(&[&self.summed[..], &next.summed].concat(), &inner),
        };
        let apart = self.multiplications(axes) + next.multiplications(&self.axes_after(axes));
        (both.multiplications(axes) <= apart).then_some(both)
    }
}
