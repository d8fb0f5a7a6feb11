//! `andor solve`: the coordinator and its workers in one process.

use andor_coordinator::{Knowledge, Policy};

use crate::Failure;
use crate::flags::SearchFlags;
use crate::session::Session;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    search: SearchFlags,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut session = Session::open(args.search)?;
    let mut run = session.begin();
    if let Some(plan) = run.plan(&session.settings, session.resources)? {
        let mut scheduler =
            run.scheduler(&plan, Knowledge::new(&plan, session.settings.seed), Policy::default());
        run.search_here(&mut scheduler, &plan, session.resources, |_| ());
    }
    session.close(&run.finish(), None)
}
