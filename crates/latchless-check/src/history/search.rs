//! The search for a linearization: Wing and Gong's, with Lowe's memory of dead ends.
//!
//! Every operation of a map tells what it found, so at any state few can come next.
//! One that changes nothing is taken as soon as it fits, which never loses a
//! solution. That keeps 32 overlapping reads from costing 2³² tries.

use std::collections::HashSet;
use std::hash::Hash;

/// What an operation was seen to do to an object.
pub trait Effect {
    /// The object.
    type State: Clone + Eq + Hash;

    /// Whether the operation could have given its result in `state`.
    fn fits(&self, state: &Self::State) -> bool;
    /// Whether it changes the states that it fits.
    fn writes(&self) -> bool;
    /// Makes that change.
    fn apply(&self, state: &mut Self::State);
}

/// An operation. It precedes those whose `call` is at least its `end`.
#[derive(Clone, Copy, Debug)]
pub struct Timed<E> {
    /// A time before it began.
    pub call: u64,
    /// A later time, after it ended.
    pub end: u64,
    /// What it did.
    pub effect: E,
}

/// A prefix of a linearization: all operations before `next`, but for the `open` ones.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Prefix<S> {
    next: usize,
    open: Vec<usize>,
    state: S,
}

impl<S> Prefix<S> {
    /// Opens all that may come next, and takes the reads that fit.
    fn settle<E: Effect<State = S>>(&mut self, history: &[Timed<E>]) {
        let waits = |index: &usize| history[*index].effect.writes() || !history[*index].effect.fits(&self.state);
        self.open.retain(waits);
        let mut deadline = self.open.iter().map(|&index| history[index].end).min().unwrap_or(u64::MAX);
        while let Some(operation) = history.get(self.next).filter(|operation| operation.call < deadline) {
            if waits(&self.next) {
                deadline = deadline.min(operation.end);
                self.open.push(self.next);
            }
            self.next += 1;
        }
    }

    fn take<E: Effect<State = S>>(&mut self, history: &[Timed<E>], index: usize) {
        self.open.retain(|&open| open != index);
        history[index].effect.apply(&mut self.state);
    }
}

/// Sorts `history` by its calls, and looks for an order of it that is true to its times and results.
///
/// # Errors
///
/// If there is none: the index of the first operation that the longest attempt did not reach.
pub fn linearize<E: Effect>(history: &mut [Timed<E>], initial: E::State) -> Result<(), usize> {
    history.sort_by_key(|operation| operation.call);
    let mut prefix = Prefix { next: 0, open: Vec::new(), state: initial };
    let (mut untried, mut forks, mut choices, mut furthest) = (Vec::new(), HashSet::new(), Vec::new(), 0);
    loop {
        prefix.settle(history);
        if prefix.open.is_empty() {
            return Ok(());
        }
        furthest = furthest.max(prefix.next);
        choices.extend(prefix.open.iter().copied().filter(|&index| history[index].effect.fits(&prefix.state)));
        if choices.len() > 1 && !forks.insert(prefix.clone()) {
            choices.clear();
        }
        // The one that ends first is the likeliest, and is tried first.
        choices.sort_unstable_by_key(|&index| std::cmp::Reverse(history[index].end));
        let first = choices.pop();
        untried.extend(choices.drain(..).map(|index| (prefix.clone(), index)));
        let index = match first {
            Some(index) => index,
            None => {
                let (fork, index) = untried.pop().ok_or(furthest)?;
                prefix = fork;
                index
            }
        };
        prefix.take(history, index);
    }
}
