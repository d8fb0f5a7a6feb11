//! A model made ready for search, and the choices that go with it.

use andor_compile::PseudoTree;
use andor_model::{Model, Solution};
use andor_search::{Ceiling, Reply, Searcher};
use serde::{Deserialize, Serialize};

use crate::best_first::BestFirst;
use crate::depth_first::DepthFirst;
use crate::expand::Expander;
use crate::network::Network;
use crate::normal::normalise;
use crate::{improve, order};

/// What bounds a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bound {
    /// Soft arc consistency, with dead-end elimination.
    #[default]
    Edac,
    /// The same, and then the linear relaxation.
    Lp,
}

/// How the next variable is chosen (Marinescu and Dechter 2009, section 8).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum VariableOrder {
    /// The highest in the pseudo tree.
    Static,
    /// The most promising of the highest chain of the pseudo tree.
    Partial,
    /// The most promising of all.
    #[default]
    Full,
    /// The most promising of a separator of the graph that propagation has left.
    Separator,
}

/// The search space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Space {
    /// The OR tree: independent parts are not told apart.
    Or,
    /// The AND/OR tree.
    Tree,
    /// The AND/OR graph: a part that is met again is not searched again.
    #[default]
    Graph,
}

/// Which open node is expanded next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Strategy {
    /// The deepest.
    #[default]
    DepthFirst,
    /// A tip of the partial solution with the least bound.
    BestFirst,
}

/// How to search. Every combination is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// What bounds a node.
    pub bound: Bound,
    /// How the next variable is chosen.
    pub order: VariableOrder,
    /// The search space.
    pub space: Space,
    /// Which open node is expanded next.
    pub strategy: Strategy,
}

/// All that a thread needs to search a model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    pub(crate) network: Network,
    pub(crate) settings: Settings,
    /// By variable: search takes it only when no free variable of its part has a lower level.
    pub(crate) levels: Vec<u32>,
}

impl Problem {
    /// Prepares `model`. The static and partial orders follow `tree`, or else that of a min-fill
    /// order. It only guides the search, and the other orders have no use for it.
    pub fn new(model: &Model, settings: Settings, tree: Option<&PseudoTree>) -> Self {
        let rank = order::flow_rank(model);
        let levels = order::levels(model, settings.order, tree);
        Self { network: Network::new(normalise(model, &rank), rank), settings, levels }
    }

    /// How it is searched.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// About how many bytes the problem takes. All threads share them.
    pub fn bytes(&self) -> usize {
        self.network.bytes()
    }

    /// About how many bytes each thread needs, besides the memory that it is given to cache in.
    pub fn bytes_per_thread(&self) -> usize {
        let network = &self.network;
        // A value's costs are stored once, and a few times more on the trail.
        let state = 128 * (network.satisfies.len() + 2 * network.unary.len());
        match self.settings.bound {
            Bound::Edac => state,
            Bound::Lp => state + 64 * network.bytes(),
        }
    }

    /// One thread's search, which keeps about `memory` bytes of what it has learnt.
    pub fn searcher(&self, memory: usize) -> Box<dyn Searcher + '_> {
        let depth_first = |memory| DepthFirst::new(Expander::new(self, self.settings, memory));
        match self.settings.strategy {
            Strategy::DepthFirst => Box::new(depth_first(memory)),
            Strategy::BestFirst => {
                Box::new(BestFirst::new(depth_first(memory / 8), memory / 8 * 7))
            }
        }
    }

    /// Looks for about `slice` ticks for solutions that are better than `start`.
    pub fn improve(
        &self,
        start: Option<&Solution>,
        seed: u64,
        slice: u64,
        ceiling: &Ceiling,
    ) -> Reply {
        improve::improve(self, start, seed, slice, ceiling)
    }
}
