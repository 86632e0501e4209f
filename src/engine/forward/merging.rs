//! Lasting conditions, such as a failure, under which other gates can never matter again.
//! States that differ only in those gates are one state.

use rustc_hash::FxHashMap;

use super::race::Meter;
use crate::budget::Exhausted;
use crate::lower::flowgraph::{Code, GateId, Kind, Network, Residue, Wire};

/// The search stops after this much work, a fraction of a second. Any rules found by then are still sound.
const MOST_WORK: usize = 20_000_000;
/// Gates with more states than this are not tried as being stuck in each: they are counters or
/// levels rather than latches, and each try walks the whole network.
const MOST_STUCK_STATES: usize = 16;

/// While every remembered state of each `constant` gate is the one given, they all stay so for
/// ever, and nothing that is checked depends on the `filled` gates.
pub struct Rule {
    pub constant: Vec<(GateId, Code)>,
    pub filled: Vec<(GateId, Code)>,
}

struct Finding {
    assumed: Vec<(GateId, Code)>,
    constant: Vec<(GateId, Code)>,
    irrelevant: Vec<GateId>,
}

/// What follows from an assumption, for each gate: nothing, or what is left of it.
type Residues = FxHashMap<GateId, Residue>;

struct Search<'a> {
    network: &'a Network,
    checked: Vec<GateId>,
    readers: Vec<Vec<Wire>>,
    /// The draws with one outcome.
    certain: Vec<(GateId, Code)>,
    findings: Vec<Finding>,
    work: usize,
}

pub fn rules(
    network: &Network,
    checked: Vec<GateId>,
    meter: &mut Meter,
) -> Result<Vec<Rule>, Exhausted> {
    let gates = || network.gates.iter().enumerate();
    let certain = gates().filter_map(|(id, gate)| match gate.kind {
        Kind::Draw(law) if network.laws[law].outcomes.len() == 1 => {
            Some((id, network.laws[law].outcomes[0]))
        }
        _ => None,
    });
    let mut search = Search {
        network,
        checked,
        readers: network.readers(),
        certain: certain.collect(),
        findings: Vec::new(),
        work: 0,
    };
    search.assume(Vec::new());
    for (id, gate) in gates() {
        let before = search.work;
        if let Kind::Failure { .. } = gate.kind {
            for mode in 1..gate.size {
                let failed = (id, mode as Code);
                let mut touched: Vec<GateId> = search.assume(vec![failed]);
                touched.sort_unstable();
                touched
                    .into_iter()
                    .for_each(|other| search.assume_stuck(other, Some(failed)));
            }
        } else {
            search.assume_stuck(id, None);
        }
        meter.spend((search.work - before) * 4)?;
    }
    let mut findings = search.findings;
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.irrelevant.len()));
    let rule = |finding: &Finding| Rule {
        constant: finding.constant.clone(),
        filled: filling(finding, &findings, network),
    };
    Ok(findings.iter().map(rule).collect())
}

impl Search<'_> {
    fn assume_stuck(&mut self, id: GateId, cause: Option<(GateId, Code)>) {
        let gate = &self.network.gates[id];
        if gate.law().is_none() && gate.init.is_some() && gate.size <= MOST_STUCK_STATES {
            for state in 0..gate.size {
                self.assume(cause.into_iter().chain([(id, state as Code)]).collect());
            }
        }
    }

    /// Records what is irrelevant if the assumption keeps itself true. Returns the gates that it
    /// touches without making them constant.
    fn assume(&mut self, assumed: Vec<(GateId, Code)>) -> Vec<GateId> {
        if self.work > MOST_WORK {
            return Vec::new();
        }
        let (known, residues) = self.propagate(&assumed);
        let is_lasting = |&(gate, code): &(GateId, Code)| {
            self.network.gates[gate].law().is_some()
                || matches!(residues.get(&gate), Some(Residue::Constant(kept)) if *kept == code)
        };
        if !assumed.iter().all(is_lasting) {
            return Vec::new();
        }
        let irrelevant = self.irrelevant(&known, &residues);
        if !irrelevant.is_empty() {
            let constant = known
                .iter()
                .enumerate()
                .filter_map(|(gate, code)| Some((gate, (*code)?)))
                .collect();
            self.findings.push(Finding {
                assumed,
                constant,
                irrelevant,
            });
        }
        residues
            .into_keys()
            .filter(|&gate| known[gate].is_none())
            .collect()
    }

    fn propagate(&mut self, assumed: &[(GateId, Code)]) -> (Vec<Option<Code>>, Residues) {
        let mut known = vec![None; self.network.gates.len()];
        let mut residues = Residues::default();
        let mut fresh = Vec::new();
        for &(gate, code) in self.certain.iter().chain(assumed) {
            known[gate] = Some(code);
            fresh.push(gate);
        }
        self.work += known.len();
        while let Some(gate) = fresh.pop() {
            for &Wire { gate: id, .. } in &self.readers[gate] {
                let reader = &self.network.gates[id];
                let Kind::Table(decisions) = &reader.kind else {
                    continue;
                };
                let columns: Vec<_> = reader.inputs.iter().map(|wire| known[wire.gate]).collect();
                let residue = decisions.restrict(&columns);
                self.work += 32 + 4 * reader.bulk();
                if let (Residue::Constant(code), None) = (&residue, known[id]) {
                    known[id] = Some(*code);
                    fresh.push(id);
                }
                residues.insert(id, residue);
            }
        }
        (known, residues)
    }

    fn irrelevant(&mut self, known: &[Option<Code>], residues: &Residues) -> Vec<GateId> {
        let mut is_kept: Vec<bool> = known.iter().map(Option::is_some).collect();
        let mut wanted = self.checked.clone();
        while let Some(gate) = wanted.pop() {
            self.work += 2;
            if !std::mem::replace(&mut is_kept[gate], true) {
                let inputs = &self.network.gates[gate].inputs;
                match residues.get(&gate) {
                    Some(Residue::Reads(columns)) => {
                        wanted.extend(columns.iter().map(|&column| inputs[column].gate))
                    }
                    _ => wanted.extend(inputs.iter().map(|wire| wire.gate)),
                }
            }
        }
        (0..is_kept.len()).filter(|&gate| !is_kept[gate]).collect()
    }
}

/// Irrelevant gates may be given any states. Those that set off the widest other rules make
/// different causes of one effect meet in one state, and failed parts draw no more.
fn filling(finding: &Finding, widest_first: &[Finding], network: &Network) -> Vec<(GateId, Code)> {
    let place = |gate: GateId| finding.irrelevant.binary_search(&gate).ok();
    let mut codes: Vec<Option<Code>> = vec![None; finding.irrelevant.len()];
    for other in widest_first {
        let fits = |&(gate, code): &(GateId, Code)| {
            place(gate).is_some_and(|at| codes[at].is_none_or(|taken| taken == code))
        };
        if other.assumed.iter().all(fits) {
            for &(gate, code) in &other.constant {
                if let Some(at) = place(gate) {
                    codes[at].get_or_insert(code);
                }
            }
        }
    }
    let fill = |(&gate, code): (&GateId, Option<Code>)| {
        let can_fail = matches!(network.gates[gate].kind, Kind::Failure { .. })
            && network.gates[gate].size > 1;
        (gate, code.unwrap_or(can_fail.into()))
    };
    finding.irrelevant.iter().zip(codes).map(fill).collect()
}
