//! The paper's invariant Q1: no node has two owners.
//!
//! The owners are worked out from the steps alone, so the code is not asked what it
//! believes. An object owns the node that its word names. A participant claims a node
//! by writing or installing it, and is given the one that its SC displaces.

use std::collections::BTreeMap;

use latchless_check::history::setting;
use latchless_check::sim::{Op, Step, ThreadId, seeds, simulate};
use latchless_llsc::{Backoff, Spares};

use crate::support::history::{Call, OBJECTS, Trial};
use crate::support::{ALGORITHMS, Algorithm};

const PARTICIPANTS: usize = 3;
/// A trial's nodes each fit a cache line.
const NODE_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Owner {
    Object(usize),
    Participant(ThreadId),
}

struct Register {
    /// `None` for a spare that its first owner has not yet used.
    owners: Vec<Option<Owner>>,
    spares_each: usize,
    first_node: usize,
    /// By address, each word that an SC has been tried on: its object, and what it holds.
    words: BTreeMap<usize, (usize, u128)>,
    swaps: usize,
}

impl Register {
    /// The constructor's first store is to the start of the first node.
    fn new(algorithm: Algorithm, construction: &[Step]) -> Self {
        let spares_each = if algorithm == Algorithm::Large(Spares::PerObject) { OBJECTS } else { 1 };
        let mut owners: Vec<_> = (0..OBJECTS).map(|object| Some(Owner::Object(object))).collect();
        owners.resize(OBJECTS + PARTICIPANTS * spares_each, None);
        Self { owners, spares_each, first_node: construction[0].address, words: BTreeMap::new(), swaps: 0 }
    }

    fn observe(&mut self, step: &Step) {
        match step.op {
            Op::Store(_) if step.site.file().ends_with("node.rs") => {
                self.claim((step.address - self.first_node) / NODE_BYTES, step.thread);
            }
            Op::CompareExchange { old, new, .. } if step.site.file().ends_with("link.rs") => {
                let [displaced, installed] =
                    [old, new].map(|word| word as usize % self.owners.len().next_power_of_two());
                self.claim(installed, step.thread);
                // Until its first SC, a word holds its object's index.
                let (object, word) = self.words.entry(step.address).or_insert((displaced, old));
                if *word == old {
                    *word = new;
                    assert_eq!(self.owners[displaced], Some(Owner::Object(*object)), "Q1: node {displaced}");
                    self.owners.swap(displaced, installed);
                    self.swaps += 1;
                }
            }
            _ => {}
        }
    }

    fn claim(&mut self, node: usize, thread: ThreadId) {
        let claimant = Owner::Participant(thread);
        let owner = *self.owners[node].get_or_insert(claimant);
        assert_eq!(owner, claimant, "Q1: node {node} has two owners");
        let held = self.owners.iter().filter(|&&owner| owner == Some(claimant)).count();
        assert!(held <= self.spares_each, "Q1: {claimant:?} has taken another's spare");
    }
}

#[test]
fn no_node_has_two_owners() {
    for algorithm in ALGORITHMS {
        let mut swaps = 0;
        for seed in seeds(0..setting("LATCHLESS_HISTORIES", 1_000)) {
            swaps += simulate(seed, |sim| {
                let mut trial = None;
                let construction = sim.record(|| trial = Some(Trial::new(algorithm, PARTICIPANTS)));
                let (trial, mut register) = (trial.unwrap(), Register::new(algorithm, &construction));
                let mut threads = sim.threads();
                for _ in 0..PARTICIPANTS {
                    let (mut client, script) = (trial.client(Backoff::None), Call::script(&mut sim.rng(), 8));
                    threads.spawn(move || client.run(&script));
                }
                threads.interleave_with(|step| register.observe(step));
                register.swaps
            });
        }
        assert!(swaps > 0, "no SC was recognised");
    }
}
