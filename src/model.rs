//! Models: from a file, or built from tables.

use std::path::Path;
use std::sync::Arc;

use andor_model::{Cost, Instance, LoadOptions, Table, Value, Var, tuple_count};

use crate::{Error, Objective, Sense};

/// A problem to solve. Clones share their memory.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Arc<Instance>);

impl Model {
    /// Reads a file in any format that the command line takes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(path.as_ref(), &LoadOptions::default())
    }

    /// Reads a file, and fixes the variables that the evidence file has observed.
    pub fn load_with_evidence(
        path: impl AsRef<Path>,
        evidence: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        Self::read(
            path.as_ref(),
            &LoadOptions { evidence: Some(evidence.as_ref().to_owned()), format: None },
        )
    }

    fn read(path: &Path, options: &LoadOptions) -> Result<Self, Error> {
        let instance =
            Instance::load(path, options).map_err(|error| Error::Read(error.to_string()))?;
        Ok(Self(Arc::new(instance)))
    }

    /// The number of values of each variable.
    pub fn domains(&self) -> &[usize] {
        &self.0.model().domains
    }

    /// Whether the objective is maximised or minimised.
    pub fn sense(&self) -> Sense {
        self.0.sense()
    }

    /// What the user should know about the file, though it could be read.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// The objective of one value for each variable, or `None` if they are no solution.
    pub fn objective(&self, values: &[usize]) -> Option<Objective> {
        let values: Vec<Value> = values
            .iter()
            .map(|&value| u16::try_from(value).ok().map(Value))
            .collect::<Option<_>>()?;
        self.0.model().fits(&values).then(|| self.0.objective(&values))?
    }
}

/// Builds a model that minimises a sum of integer costs.
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    domains: Vec<usize>,
    tables: Vec<Table>,
    /// The most that the tables can sum to.
    dearest: Cost,
}

impl ModelBuilder {
    /// A model with no variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable with values from zero to `domain - 1`, and returns its index.
    pub fn variable(&mut self, domain: usize) -> Result<usize, Error> {
        if !(1..=Value::MAX_DOMAIN).contains(&domain) {
            return Err(Error::Invalid(format!(
                "a domain has 1 to {} values, not {domain}",
                Value::MAX_DOMAIN
            )));
        }
        self.domains.push(domain);
        Ok(self.domains.len() - 1)
    }

    /// Adds a cost for each tuple of `scope`, its last variable varying fastest.
    /// `None` forbids the tuple.
    pub fn table(&mut self, scope: &[usize], costs: &[Option<u64>]) -> Result<(), Error> {
        let invalid =
            |cause: String| Err(Error::Invalid(format!("table {}: {cause}", self.tables.len())));
        for (position, var) in scope.iter().enumerate() {
            if *var >= self.domains.len() {
                return invalid(format!("there is no variable {var}"));
            } else if scope[..position].contains(var) {
                return invalid(format!("variable {var} is twice in its scope"));
            }
        }
        let scope: Vec<Var> = scope.iter().copied().map(Var::new).collect();
        let tuples = tuple_count(&scope, &self.domains);
        let dearest = self.dearest + Cost(costs.iter().flatten().copied().max().unwrap_or(0));
        if costs.len() != tuples {
            return invalid(format!("it has {} costs for {tuples} tuples", costs.len()));
        } else if !dearest.is_finite() {
            return invalid("the costs can sum to more than 64 bits hold".to_owned());
        }
        self.dearest = dearest;
        self.tables.push(Table {
            scope,
            costs: costs.iter().map(|cost| cost.map_or(Cost::INFINITE, Cost)).collect(),
        });
        Ok(())
    }

    /// The finished model.
    pub fn build(self) -> Model {
        Model(Arc::new(Instance::from_model(andor_model::Model::new(self.domains, self.tables))))
    }
}
