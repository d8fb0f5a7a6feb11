//! Simulated annealing on the pseudo tree, to shrink the contexts that min-fill leaves.
//!
//! The move is a rotation: a variable changes places with its parent. The pair's subtree keeps its
//! variables, so the upper one's context stays as it is and only the lower one's is new. A move
//! therefore costs about as much as reading two contexts, and millions can be tried.

use andor_model::Var;
use fastrand::Rng;

use crate::{Graph, PseudoTree};

/// What annealing minimises, and how hard it tries.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    /// A context of 2^b tuples weighs 2^(steepness × b). One would count the whole search space;
    /// pruning makes search grow more slowly than that.
    pub steepness: f32,
    /// At the start, a context may grow by about this many bits in one move.
    pub heat: f32,
    /// The work to spend.
    pub ticks: u64,
}

/// An order whose contexts should be smaller than those of `tree`, which is a tree of `graph`.
/// Returns the same order if some context is too wide to be listed.
pub fn anneal(graph: &Graph, tree: &PseudoTree, settings: Annealing, rng: &mut Rng) -> Vec<Var> {
    let Some(mut forest) = Forest::new(graph, tree) else { return tree.order().to_vec() };
    while forest.ticks < settings.ticks {
        let heat = settings.heat * (1.0 - forest.ticks as f32 / settings.ticks as f32);
        forest.ticks += 1;
        for var in Var::all(graph.size()) {
            let allowance = -heat * (1.0 - rng.f32()).ln();
            forest.rotate_if_within(var, allowance);
        }
    }
    forest.order()
}

struct Forest<'g> {
    graph: &'g Graph,
    parents: Vec<Option<Var>>,
    children: Vec<Vec<Var>>,
    /// In no particular order.
    contexts: Vec<Vec<Var>>,
    /// The logarithm of the number of tuples of each context.
    bits: Vec<f32>,
    marks: Vec<u64>,
    mark: u64,
    ticks: u64,
}

impl<'g> Forest<'g> {
    fn new(graph: &'g Graph, tree: &PseudoTree) -> Option<Self> {
        let variables = || Var::all(graph.size());
        let contexts: Vec<Vec<Var>> =
            variables().map(|var| Some(tree.context(var)?.to_vec())).collect::<Option<_>>()?;
        Some(Self {
            graph,
            parents: variables().map(|var| tree.parent(var)).collect(),
            children: variables().map(|var| tree.children(var).to_vec()).collect(),
            bits: contexts
                .iter()
                .map(|context| context.iter().map(|&var| graph.bits(var)).sum())
                .collect(),
            contexts,
            marks: vec![0; graph.size()],
            mark: 0,
            ticks: 0,
        })
    }

    /// Lifts `var` above its parent, unless the lower context grows by more than `allowance` bits.
    fn rotate_if_within(&mut self, var: Var, allowance: f32) {
        self.ticks += 30;
        let Some(parent) = self.parents[var] else { return };
        self.mark += 1;
        let mark = self.mark;
        let siblings = self.children[parent].iter().filter(|&&child| child != var);
        let followers =
            self.children[var].iter().filter(|&&child| self.contexts[child].contains(&parent));
        let below = siblings.chain(followers).map(|&child| &self.contexts[child][..]);
        for list in below.chain([self.graph.neighbours(parent)]) {
            list.iter().for_each(|&other| self.marks[other] = mark);
            self.ticks += 2 * list.len() as u64;
        }
        let stays = |other: &&Var| self.marks[**other] == mark;
        let kept = self.contexts[parent].iter().filter(stays).map(|&other| self.graph.bits(other));
        let bits = self.graph.bits(var) + kept.sum::<f32>();
        if bits + self.graph.bits(parent) <= self.bits[var] + self.graph.bits(var) + allowance {
            self.rotate(var, parent, bits);
        }
    }

    /// The variables of the parent's new context are marked, apart from `var`.
    fn rotate(&mut self, var: Var, parent: Var, bits: f32) {
        let mut context = std::mem::take(&mut self.contexts[var]);
        context.clear();
        context
            .extend(self.contexts[parent].iter().filter(|&&other| self.marks[other] == self.mark));
        context.push(var);
        self.ticks += 40 + context.len() as u64;
        self.contexts[var] = std::mem::replace(&mut self.contexts[parent], context);
        self.bits[var] = std::mem::replace(&mut self.bits[parent], bits);

        self.children[parent].retain(|&child| child != var);
        let mut children = std::mem::take(&mut self.children[var]);
        for child in children.extract_if(.., |child| self.contexts[*child].contains(&parent)) {
            self.parents[child] = Some(parent);
            self.children[parent].push(child);
        }
        children.push(parent);
        self.children[var] = children;
        self.parents[var] = self.parents[parent].replace(var);
        if let Some(above) = self.parents[var] {
            self.children[above]
                .iter_mut()
                .filter(|child| **child == parent)
                .for_each(|child| *child = var);
        }
    }

    fn order(&self) -> Vec<Var> {
        let mut order: Vec<Var> =
            Var::all(self.graph.size()).filter(|&var| self.parents[var].is_none()).collect();
        for next in 0..self.graph.size() {
            order.extend(&self.children[order[next]]);
        }
        order.reverse();
        order
    }
}
