//! Solves a model through the library, shows its progress, and stops at Enter.
//!
//!     cargo run --release --example library -- examples/pedigree.uai.gz

use std::time::Duration;

use andor::{Canceller, Model, Objective, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::load(std::env::args_os().nth(1).ok_or("usage: library MODEL")?)?;

    let canceller = Canceller::new();
    let solver = Solver::new().time_limit(Duration::from_secs(60)).canceller(&canceller);
    std::thread::spawn(move || {
        if std::io::stdin().lines().next().is_some() {
            canceller.cancel();
        }
    });

    let show = |value: Option<Objective>| value.map_or("-".to_owned(), |value| value.to_string());
    let outcome = solver.solve_with_progress(&model, |progress| {
        let (objective, bound) = (show(progress.objective), show(progress.bound));
        println!("{:>8.2?}  objective {objective}  bound {bound}", progress.elapsed);
    })?;
    println!("{:?} after {} nodes", outcome.progress.status, outcome.progress.nodes);
    Ok(())
}
