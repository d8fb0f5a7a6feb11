//! The format of the UAI competitions: a kind, the domains, all scopes, then all tables.
//! Its log form (`.LG`) has natural logarithms for entries.

use super::error::Parsed;
use super::factor::{Entries, finish, read_factors};
use super::scanner::Scanner;
use crate::Instance;
use crate::names::Names;
use crate::network::Network;

pub(super) fn read(text: &str, entries: Entries) -> Parsed<Instance> {
    let mut scanner = Scanner::new(text);
    let kind = scanner.word("BAYES or MARKOV")?;
    if !kind.is("BAYES") && !kind.is("MARKOV") {
        return Err(kind.unexpected("BAYES or MARKOV"));
    }
    let variables = scanner.variable_count()?;
    let domains = scanner.domains(variables)?;
    let scopes = (0..scanner.length("tables")?).map(|position| {
        let scope = scanner.length("variables").and_then(|arity| scanner.scope(arity, variables));
        scope.map_err(|fault| fault.within(format_args!("table {position}")))
    });
    let scopes = scopes.collect::<Parsed<_>>()?;
    let factors = read_factors(&mut scanner, scopes, &domains, entries)?;
    scanner.end("the last table, which may have the wrong length")?;
    finish(Network { bayesian: kind.is("BAYES"), domains, factors }, Names::default())
}
