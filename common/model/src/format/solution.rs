//! Solution files: the UAI result format, a bare list of values, and andor's JSON result.

use std::io::{self, Write};
use std::path::Path;

use super::error::{Fault, Parsed, ReadError};
use super::scanner::{Scanner, Word};
use super::text::Text;
use crate::instance::Terms;
use crate::{Instance, Value, Var};

impl Instance {
    /// Reads one value in range for every variable. They need not be a solution.
    pub fn read_solution(&self, path: &Path) -> Result<Vec<Value>, ReadError> {
        Text::open(path)?.parse(|text| read(text, self))
    }

    /// Writes `values` in the form that is usual for this kind of model.
    pub fn write_solution(&self, values: &[Value], mut out: impl Write) -> io::Result<()> {
        let mut words: Vec<String> = values.iter().map(|value| value.0.to_string()).collect();
        if let Terms::Rounded(..) = self.terms {
            words.insert(0, format!("MPE\n{}", values.len()));
        }
        out.write_all((words.join(" ") + "\n").as_bytes())
    }
}

pub(super) fn read(text: &str, instance: &Instance) -> Parsed<Vec<Value>> {
    let domains = &instance.model.domains;
    if text.trim_start().starts_with('{') {
        return read_json(text, domains);
    }
    let words: Vec<Word> = Scanner::new(text).collect();
    let titled = words.first().is_some_and(|word| word.is("MPE") || word.is("MAP"));
    let (count, words) = (domains.len().to_string(), &words[usize::from(titled)..]);
    let values = match words {
        [one, n, rest @ ..] if one.is("1") && n.is(&count) && rest.len() == domains.len() => rest,
        [n, rest @ ..] if n.is(&count) && (titled || rest.len() == domains.len()) => rest,
        [n, ..] if titled => return Err(n.unexpected(&format!("{count}, the number of variables"))),
        _ => words,
    };
    read_values(values, domains)
}

fn read_values(words: &[Word], domains: &[usize]) -> Parsed<Vec<Value>> {
    if words.len() != domains.len() {
        let (found, needed) = (words.len(), domains.len());
        let cause = format!("it has {found} values, but the model has {needed} variables");
        return Err(Fault::new(words.last().map_or(0, |word| word.at), cause));
    }
    words.iter().zip(Var::all(domains.len())).map(|(word, var)| word.value(var, domains)).collect()
}

fn read_json(text: &str, domains: &[usize]) -> Parsed<Vec<Value>> {
    let result: serde_json::Value = serde_json::from_str(text).map_err(|error| {
        let before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        Fault::new(before.map(str::len).sum(), format!("not valid JSON: {error}"))
    })?;
    let at = text.find("\"assignment\"").unwrap_or(0);
    let values = result["assignment"].as_array();
    let values = values.ok_or(Fault::new(at, "the result holds no `assignment`"))?;
    let values: Vec<String> = values.iter().map(ToString::to_string).collect();
    read_values(&values.iter().map(|text| Word { text, at }).collect::<Vec<_>>(), domains)
}
