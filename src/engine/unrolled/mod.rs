//! A flowgraph's top event and constraints as decision diagrams over every draw and failure.

mod build;
mod circuit;
mod cone;
mod layout;
mod order;
mod reorder;

pub use circuit::{Circuit, Gate, View};
pub use cone::Source;
pub use layout::{Causes, Layout};

use super::{Optimisation, Options};
use crate::budget::{Budget, Exhausted};
use crate::ir::{Flowgraph, FlowgraphTarget, NodeId, Time};
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;

pub static VARIABLE_ORDERS: Optimisation = Optimisation {
    name: "variable-orders",
    summary: "Race several orders of a flowgraph's variables; without it, they go by time and declaration",
};
pub static GARBAGE_COLLECTION: Optimisation = Optimisation {
    name: "unrolled-garbage",
    summary: "While a flowgraph is unrolled, free the diagrams that no later step reads",
};

pub static SIFTING: Optimisation = Optimisation {
    name: "unrolled-sifting",
    summary: "Move a flowgraph's variables to where its diagram is smallest",
};
pub static LAZY_SIFTING: Optimisation = Optimisation {
    name: "lazy-sifting",
    summary: "Move a flowgraph's variables only once the implicants prove hard; without it, always",
};

/// A node at a time.
pub type Place = (NodeId, Time);

pub struct Request<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    /// Places whose states are wanted besides.
    pub watched: &'a [Place],
    pub for_implicants: bool,
}

enum Halt {
    Quota,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Halt {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

/// Counts the places and gates of a circuit while it is made.
struct Meter<'a> {
    budget: &'a Budget,
    quota: u64,
    spent: u64,
    next_check: u64,
}

impl<'a> Meter<'a> {
    fn new(budget: &'a Budget, quota: u64) -> Self {
        Self {
            budget,
            quota,
            spent: 0,
            next_check: 0,
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.spent += work as u64;
        if self.spent >= self.next_check {
            self.next_check = self.spent + (1 << 12);
            // Any of the tables may double before the next check.
            self.budget.reserve(self.spent as usize * 32)?;
        }
        if self.spent >= self.quota {
            Err(Halt::Quota)
        } else {
            Ok(())
        }
    }
}

/// What remains of a result where there was no quota to run into.
fn unlimited<T>(result: Result<T, Halt>) -> Result<T, Exhausted> {
    result.map_err(|halt| match halt {
        Halt::Exhausted(exhausted) => exhausted,
        Halt::Quota => Exhausted::Time,
    })
}

/// The circuit alone, with its variables in an order that suits a diagram of few products.
pub fn circuit<'a>(
    request: &Request<'a>,
    budget: &Budget,
) -> Result<(Circuit, Layout<'a>), Exhausted> {
    let circuit = unlimited(Circuit::new(request, &mut Meter::new(budget, u64::MAX)))?;
    let order: Vec<usize> = (0..circuit.cone.variables.len()).collect();
    let layout = Layout::new(
        request.flowgraph,
        request.target.start,
        &circuit.cone,
        &order,
    );
    Ok((circuit, layout))
}

pub struct Unrolled<'a> {
    pub layout: Layout<'a>,
    pub diagrams: Diagrams,
    views: Vec<View>,
}

impl<'a> Unrolled<'a> {
    pub fn new(
        request: &Request<'a>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        unlimited(Self::build(request, u64::MAX, options, budget))
    }

    /// `None` if it takes more steps than `quota`. A step makes at most one node.
    pub fn within(
        request: &Request<'a>,
        quota: usize,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        match Self::build(request, quota as u64, options, budget) {
            Err(Halt::Quota) => Ok(None),
            result => unlimited(result).map(Some),
        }
    }

    fn build(
        request: &Request<'a>,
        quota: u64,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        budget.report("unrolling", 0, 0);
        let mut meter = Meter::new(budget, quota);
        let circuit = Circuit::new(request, &mut meter)?;
        let orders = match options.uses(&VARIABLE_ORDERS) {
            true => order::candidates(&circuit),
            false => vec![order::plain(&circuit)],
        };
        build::race(
            request,
            &circuit,
            &orders,
            quota - meter.spent,
            options,
            budget,
        )
    }

    /// The model as it is, common failures included. Probabilities come from this view.
    pub fn actual(&self) -> &View {
        &self.views[0]
    }

    /// The model in which every failure node fails by itself. Implicants come from this view.
    pub fn independent(&self) -> &View {
        &self.views[self.views.len() - 1]
    }

    /// Where the constraints hold in the actual view.
    pub fn allowed(&mut self) -> Result<Edge, Exhausted> {
        self.diagrams.all(&self.actual().conditions())
    }

    /// Frees everything but the views, and goes on under another budget.
    pub fn renew(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let mut roots = self.roots();
        self.diagrams.renew(&mut roots, budget)?;
        self.set_roots(roots);
        Ok(())
    }

    fn roots(&self) -> Vec<Edge> {
        self.views.iter().flat_map(View::edges).collect()
    }

    fn set_roots(&mut self, roots: Vec<Edge>) {
        let edges = self.views.iter_mut().flat_map(View::edges_mut);
        edges.zip(roots).for_each(|(edge, root)| *edge = root);
    }
}
