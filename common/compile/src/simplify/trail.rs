//! The record that takes a solution of a simplified model back to the original.

use andor_model::{Cost, Value, Var};
use serde::{Deserialize, Serialize};

/// One change to a variable. Values are numbered as they were when the change was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Step {
    /// Only these values were kept, and renumbered from zero.
    Restricted { var: Var, kept: Vec<Value> },
    /// The variable was minimised out. `best` has its value for each tuple of its neighbours,
    /// which come with their strides.
    Eliminated { var: Var, neighbours: Vec<(Var, usize)>, best: Vec<Value> },
}

/// What [`simplify`](super::simplify) did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trail {
    pub(super) original_variables: usize,
    pub(super) steps: Vec<Step>,
    /// The original name of each variable that is left.
    pub(super) survivors: Vec<Var>,
    /// Every cost of the simplified model is this many times the original.
    pub(super) scale: u64,
}

impl Trail {
    /// The trail of a model that was left as it is.
    pub fn identity(variables: usize) -> Self {
        let survivors = Var::all(variables).collect();
        Self { original_variables: variables, steps: Vec::new(), survivors, scale: 1 }
    }

    /// Values for the original variables that cost what `simplified` does.
    pub fn restore(&self, simplified: &[Value]) -> Vec<Value> {
        let mut values = vec![Value(0); self.original_variables];
        for (&var, &value) in self.survivors.iter().zip(simplified) {
            values[var] = value;
        }
        for step in self.steps.iter().rev() {
            match step {
                Step::Restricted { var, kept } => values[*var] = kept[values[*var].index()],
                Step::Eliminated { var, neighbours, best } => {
                    let tuple =
                        neighbours.iter().map(|&(other, stride)| values[other].index() * stride);
                    values[*var] = best[tuple.sum::<usize>()];
                }
            }
        }
        values
    }

    /// An elimination order of the original variables, as one of those that are left.
    pub fn reduce_order(&self, order: &[Var]) -> Vec<Var> {
        order
            .iter()
            .filter_map(|var| self.survivors.binary_search(var).ok())
            .map(Var::new)
            .collect()
    }

    /// What one unit of the original costs in the simplified model. Every solution costs a multiple.
    pub fn unit(&self) -> Cost {
        Cost(self.scale)
    }

    /// A lower bound on the original model, from one on the simplified model.
    pub fn restore_bound(&self, lower: Cost) -> Cost {
        if lower.is_finite() { Cost(lower.0.div_ceil(self.scale)) } else { lower }
    }
}
