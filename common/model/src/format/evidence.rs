//! Observed values: a count and that many pairs of variable and value, perhaps after a sample
//! count of one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::Parsed;
use super::scanner::{Scanner, Word};
use crate::{Value, Var};

pub(super) fn read(text: &str, domains: &[usize]) -> Parsed<BTreeMap<Var, Value>> {
    let mut observed = BTreeMap::new();
    for pair in pairs(text)?.chunks_exact(2) {
        let var = Var::new(pair[0].index("variable", domains.len())?);
        let value = pair[1].value(var, domains)?;
        if let Some(other) = observed.insert(var, value).filter(|&other| other != value) {
            return Err(pair[0].fault(format!(
                "conflicting evidence: variable {} is both {} and {}",
                var.0, other.0, value.0
            )));
        }
    }
    Ok(observed)
}

/// The words of the pairs, without the counts before them.
fn pairs(text: &str) -> Parsed<Vec<Word<'_>>> {
    let mut words: Vec<Word> = Scanner::new(text).collect();
    let Some(&first) = words.first() else { return Ok(words) };
    let numbers = words.iter().map(|word| word.count("an index or a count"));
    let numbers = numbers.collect::<Parsed<Vec<usize>>>()?;
    let holds_pairs =
        |start: usize| numbers[start].checked_mul(2) == Some(numbers.len() - start - 1);
    let several = numbers[0] > 1 && holds_samples(&numbers);
    if several && (!holds_pairs(0) || has_a_sample_a_line(text, numbers[0])) {
        let samples = numbers[0];
        return Err(first.fault(format!(
            "it holds {samples} evidence samples, and a run takes one: put each in its own file"
        )));
    }
    let start = usize::from(numbers[0] == 1 && numbers.len() > 1 && !holds_pairs(0));
    if !holds_pairs(start) {
        let (claimed, found) = (numbers[start], numbers.len() - start - 1);
        return Err(words[start].fault(format!(
            "{claimed} observed variables need a variable and a value each, \
             but {found} numbers follow"
        )));
    }
    Ok(words.split_off(start + 1))
}

/// Whether the numbers are a count of samples and just that many samples.
fn holds_samples(numbers: &[usize]) -> bool {
    let skip = |at: usize, _| numbers.get(at)?.checked_mul(2)?.checked_add(at + 1);
    (0..numbers[0]).try_fold(1, skip) == Some(numbers.len())
}

/// Tells samples from pairs where the counts fit both: a sample is an odd number of words.
fn has_a_sample_a_line(text: &str, samples: usize) -> bool {
    let mut scanner = Scanner::new(text);
    (0..=samples).all(|_| scanner.line().len() % 2 == 1)
}

/// The evidence file that convention pairs with `model`, if there is one.
pub(super) fn beside(model: &Path) -> Option<PathBuf> {
    let plain = super::without_compression(model);
    let candidates = [plain.clone(), plain.with_extension("")].into_iter().flat_map(|stem| {
        [".evid", ".evid.gz", ".evid.xz", ".EVID"].map(|suffix| {
            let mut path = stem.clone().into_os_string();
            path.push(suffix);
            PathBuf::from(path)
        })
    });
    candidates.into_iter().find(|path| path.is_file())
}
