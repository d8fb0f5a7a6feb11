//! `andor plot`: traces as an SVG.

use std::path::{Path, PathBuf};

use andor_coordinator::{Chart, TracePoint};

use crate::Failure;
use crate::failure::print;
use crate::output::refuse_overwriting;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Files written by --trace. The legend has their names
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<PathBuf>,
    /// Write the SVG to this file [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Put time on a logarithmic scale
    #[arg(long)]
    log_time: bool,
}

pub fn run(Args { traces, output, log_time }: Args) -> Result<(), Failure> {
    refuse_overwriting(&traces, &output)?;
    let points = traces.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
    let is_shared =
        |path: &Path| traces.iter().filter(|it| it.file_stem() == path.file_stem()).count() > 1;
    let name = |path: &PathBuf| match path.file_stem().filter(|_| !is_shared(path)) {
        Some(stem) => stem.to_string_lossy().into_owned(),
        None => path.with_extension("").to_string_lossy().into_owned(),
    };
    let names: Vec<String> = traces.iter().map(name).collect();
    let runs = names.iter().zip(&points).map(|(name, points)| (&name[..], &points[..]));
    let chart = Chart { runs: runs.collect(), is_logarithmic: log_time };
    match output.filter(|path| path != Path::new("-")) {
        Some(path) => std::fs::write(&path, chart.to_string())
            .map_err(|error| Failure::cannot_write(&path, &error)),
        None => print(chart),
    }
}

fn read(path: &Path) -> Result<Vec<TracePoint>, Failure> {
    let file = path.display();
    let text = std::fs::read_to_string(path)
        .map_err(|error| Failure::Usage(format!("cannot read {file}: {error}")))?;
    let mut points: Vec<TracePoint> = Vec::new();
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let fault = |cause: &str| Failure::Usage(format!("{file}, line {}: {cause}", index + 1));
        match serde_json::from_str::<TracePoint>(line) {
            Ok(point) if point.seconds < points.last().map_or(0.0, |last| last.seconds) => {
                return Err(fault("time runs backwards"));
            }
            Ok(point) => points.push(point),
            Err(_) if line.trim().is_empty() => (),
            // The run is still writing this line, or was killed as it did.
            Err(error) if error.is_eof() && !line.ends_with('\n') && !points.is_empty() => (),
            Err(error) => {
                let cause = error.to_string();
                let cause = cause.split(" at line ").next().unwrap_or_default();
                return Err(fault(&format!("this is no line of a trace: {cause}")));
            }
        }
    }
    if points.iter().all(|point| point.objective.or(point.bound).is_none()) {
        return Err(Failure::Usage(format!("{file} has no solution and no bound to draw")));
    }
    Ok(points)
}
