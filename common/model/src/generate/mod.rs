//! Seeded random instances of the families that the AND/OR papers measure.
//!
//! The same settings give the same instance, and every instance has a solution.

mod auction;
mod copies;
mod genotypes;
mod grid;
mod kinship;
mod pedigree;
#[cfg(test)]
mod tests;
mod warehouse;

use std::ops::RangeInclusive;

pub use auction::Auction;
pub use copies::copies;
pub use grid::Grid;
pub use pedigree::Pedigree;
pub use warehouse::Warehouse;

use crate::instance::Terms;
use crate::names::Names;
use crate::network::Network;
use crate::objective::Scale;
use crate::{Cost, Format, Instance, Model, Row, Sense, Table, Var};

/// The log10 of a probability in thousandths, which a file can spell briefly and exactly.
fn log_of_thousandths(thousandths: u32) -> f64 {
    (f64::from(thousandths) / 1000.0).log10()
}

fn bayesian(network: Network) -> Instance {
    Instance::from_network(Network { bayesian: true, ..network }, Names::default())
        .expect("probabilities of at least 0.001 fit 64-bit costs")
}

/// A 0/1 program with a whole, non-negative objective, being built.
struct Program {
    model: Model,
    scale: Scale,
    names: Names,
}

impl Program {
    fn new(sense: Sense) -> Self {
        let scale = Scale { sense, ..Scale::default() };
        Self { model: Model::new(Vec::new(), Vec::new()), scale, names: Names::default() }
    }

    fn column(&mut self, name: String, coefficient: u64) -> Var {
        let var = Var::new(self.model.domains.len());
        let mut costs = vec![Cost::ZERO, Cost(coefficient)];
        if self.scale.sense == Sense::Max {
            costs.reverse();
            self.scale.offset -= i128::from(coefficient);
        }
        self.model.domains.push(2);
        self.model.tables.push(Table { scope: vec![var], costs });
        self.names.variables.push(name);
        var
    }

    fn row(&mut self, name: String, terms: Vec<(Var, i64)>, sum: RangeInclusive<i64>) {
        self.model.rows.push(Row { terms, lower: *sum.start(), upper: *sum.end() });
        self.names.rows.push(name);
    }

    fn into_instance(self) -> Instance {
        let instance = Instance::new(self.model, Terms::Exact(self.scale), Format::Mps);
        Instance { names: self.names, ..instance }
    }
}
