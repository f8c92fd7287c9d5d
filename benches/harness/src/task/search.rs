//! Searches a random graph breadth first, a level at a time, and records each node's distance.

use std::collections::{HashMap, VecDeque};
use std::sync::{Mutex, RwLock};

use anyhow::ensure;

use super::crew::Seat;
use super::sample::Findings;
use super::stint::{Queue, Stint};
use crate::keys::scatter;
use crate::map::Fold;
use crate::programs::{MakeProgram, Search};

/// The edges that leave each node.
const DEGREE: u64 = 4;

/// As in a search of a game's states, a node's neighbours are worked out from it, and not stored.
struct Graph {
    nodes: u64,
    salt: u64,
}

impl Graph {
    fn node(&self, number: u64) -> u64 {
        scatter(self.salt.wrapping_add(number))
    }

    fn neighbours(&self, node: u64) -> impl Iterator<Item = u64> {
        (0..DEGREE).map(move |edge| self.node(((scatter(node ^ edge) >> 32) * self.nodes) >> 32))
    }

    /// The answer, by a search on one thread.
    fn distances(&self) -> HashMap<u64, u64, Fold> {
        let (mut distances, mut queue) = (HashMap::default(), VecDeque::from([(self.node(0), 0)]));
        while let Some((node, distance)) = queue.pop_front() {
            distances.entry(node).or_insert_with(|| {
                queue.extend(self.neighbours(node).map(|next| (next, distance + 1)));
                distance
            });
        }
        distances
    }
}

/// The level that is being expanded, and the one that this finds.
#[derive(Default)]
struct Frontier {
    queue: Queue,
    level: RwLock<Vec<u64>>,
    next: Mutex<Vec<u64>>,
    /// How many nodes the finished levels have had.
    expanded: Mutex<usize>,
}

const UNPOISONED: &str = "a panic ends the worker";

impl Frontier {
    /// One thread's part of the search. Returns the edges that it followed.
    fn explore(&self, seat: &Seat<'_>, graph: &Graph, seen: &dyn Search) -> usize {
        let (mut edges, mut neighbours, mut fresh) = (0, Vec::new(), Vec::new());
        // Only a map that forgets what it has seen could reach the bound.
        for distance in 1..=graph.nodes {
            let level = self.level.read().expect(UNPOISONED);
            if level.is_empty() || level.len() as u64 > graph.nodes {
                break;
            }
            for (_, nodes) in self.queue.chunks(&level) {
                neighbours.clear();
                neighbours.extend(nodes.iter().flat_map(|&node| graph.neighbours(node)));
                seen.visit(&neighbours, distance, &mut fresh);
                edges += neighbours.len();
            }
            drop(level);
            self.next.lock().expect(UNPOISONED).append(&mut fresh);
            seat.meet();
            if seat.index == 0 {
                self.advance();
            }
            seat.meet();
        }
        edges
    }

    fn advance(&self) {
        let mut level = self.level.write().expect(UNPOISONED);
        *self.expanded.lock().expect(UNPOISONED) += level.len();
        level.clear();
        std::mem::swap(&mut *level, &mut *self.next.lock().expect(UNPOISONED));
        self.queue.rewind();
    }
}

pub fn run(stint: &Stint<'_>, make: MakeProgram<dyn Search>) -> Findings {
    let graph = Graph { nodes: (stint.size as u64).div_ceil(DEGREE), salt: scatter(stint.seed) };
    let expected = graph.distances();
    stint.repeat(&|| {
        let (seen, frontier) = (make(), Frontier::default());
        seen.visit(&[graph.node(0)], 0, &mut frontier.level.write().expect(UNPOISONED));
        let sample = stint.time(&|seat| frontier.explore(seat, &graph, &*seen));
        let check = || {
            let expanded = *frontier.expanded.lock().expect(UNPOISONED);
            ensure!(expanded == expected.len(), "it took {expanded} nodes for new, not {}", expected.len());
            let is_right = |(&node, &distance): (&u64, &u64)| seen.distance(node) == Some(distance);
            ensure!(expected.iter().all(is_right), "it has a wrong distance");
            Ok(())
        };
        (sample, check())
    })
}
