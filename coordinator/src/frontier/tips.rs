//! Choosing tips, and their thresholds.
//!
//! A part is of interest below its node's threshold, less what its branch and its siblings must
//! cost. A thread looks for work near its last job first, where its cache is warm, and otherwise
//! takes the branch with the fewest threads under it, where the least work will be done twice.

use andor_model::Cost;
use andor_search::Subproblem;
use rustc_hash::FxHashMap;

use super::{Frontier, NodeId, ROOT};

/// Who is at work under a node. It is not part of a checkpoint.
#[derive(Clone, Debug, Default)]
pub(super) struct Traffic {
    /// The jobs at the node or below it.
    jobs: u32,
    /// When a job was last given at or below it.
    served: u64,
    /// The last search for a tip that came by, and its threshold here.
    visit: (u64, Cost),
}

/// A subproblem that needs work.
pub(crate) struct Tip {
    /// The nodes from the root to the tip.
    pub path: Vec<NodeId>,
    pub name: Subproblem,
    pub threshold: Cost,
}

/// Which of the unsolved parts of a branch may be worked on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Only the first. The others get a tighter threshold once it is solved, or none.
    InTurn,
    /// All, first to last.
    Together,
    /// All: those without a solution first, then those that have waited longest.
    Rotating,
}

impl Frontier {
    /// The parts under `id` that can still take it below `threshold`, each with its own threshold,
    /// in the order in which they should be worked on.
    fn live_parts(&self, id: NodeId, threshold: Cost, order: Order) -> Vec<(NodeId, Cost)> {
        let node = &self.nodes[&id];
        let cutoff = threshold.min(node.upper);
        let mut live = Vec::new();
        for (rank, branch) in node.branches.iter().enumerate().filter(|_| node.lower < cutoff) {
            let lower = self.sum(branch, |part| part.lower);
            if lower.max(branch.floor) >= cutoff {
                continue;
            }
            let parts = branch.parts.iter().map(|id| (*id, &self.nodes[id]));
            let jobs: u32 = parts.clone().map(|(_, part)| part.traffic.jobs).sum();
            let unsolved = parts.filter(|(_, part)| !part.is_solved());
            for (id, part) in unsolved.take(if order == Order::InTurn { 1 } else { usize::MAX }) {
                let turn = (order == Order::Rotating)
                    .then_some((part.upper.is_finite(), part.traffic.served));
                live.push(((jobs, rank, turn), id, (cutoff - lower + part.lower).min(part.upper)));
            }
        }
        live.sort_by_key(|&(priority, ..)| priority);
        live.into_iter().map(|(_, id, threshold)| (id, threshold)).collect()
    }

    /// A tip that has no job and can take the root below `threshold`, as near to the end of the
    /// path `near` as there is one.
    pub fn find_tip(&mut self, threshold: Cost, near: &[NodeId], order: Order) -> Option<Tip> {
        self.clock += 1;
        // Each entry is a node, its threshold, and its depth. The path to `near` goes on last.
        let mut pending = vec![(ROOT, threshold.min(self.upper()), 0)];
        let mut path = Vec::new();
        while let Some((id, threshold, depth)) = pending.pop() {
            let clock = self.clock;
            let node = self.node_mut(id);
            if node.lower >= threshold || node.traffic.visit >= (clock, threshold) {
                continue;
            }
            node.traffic.visit = (clock, threshold);
            path.truncate(depth);
            path.push(id);
            if node.branches.is_empty() && node.traffic.jobs == 0 {
                return Some(Tip { name: node.name.clone(), path, threshold });
            }
            let mut parts = self.live_parts(id, threshold, order);
            parts.sort_by_key(|(part, _)| near.get(depth + 1) != Some(part));
            pending.extend(
                parts.into_iter().rev().map(|(part, threshold)| (part, threshold, depth + 1)),
            );
        }
        None
    }

    /// Every node that can take the root below `threshold`, with the highest threshold that it has.
    pub fn thresholds(&self, threshold: Cost) -> FxHashMap<NodeId, Cost> {
        let (mut live, mut pending) = (FxHashMap::default(), vec![(ROOT, threshold)]);
        while let Some((id, threshold)) = pending.pop() {
            if live.get(&id).is_none_or(|&known| known < threshold) {
                live.insert(id, threshold);
                pending.extend(self.live_parts(id, threshold, Order::Together));
            }
        }
        live
    }

    /// A path from the root to the subproblem `name`.
    pub fn path_to(&self, name: &Subproblem) -> Option<Vec<NodeId>> {
        let upwards = std::iter::successors(Some(*self.names.get(name)?), |id| {
            self.nodes[id].parents.last().copied()
        });
        let mut path: Vec<NodeId> = upwards.take(self.nodes.len()).collect();
        path.reverse();
        Some(path)
    }

    /// Notes that a job has begun at the end of `path`.
    pub fn occupy(&mut self, path: &[NodeId]) {
        let clock = self.clock;
        for &id in path {
            let traffic = &mut self.node_mut(id).traffic;
            (traffic.jobs, traffic.served) = (traffic.jobs + 1, clock);
        }
    }

    /// Notes that the job has ended, or is given up.
    pub fn vacate(&mut self, path: &[NodeId]) {
        for id in path {
            self.nodes.entry(*id).and_modify(|node| node.traffic.jobs -= 1);
        }
    }
}
