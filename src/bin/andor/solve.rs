//! `andor solve`: the coordinator and its workers in one process.

use andor_coordinator::Policy;

use crate::Failure;
use crate::service::RunFlags;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let (session, mut run) = args.run.begin(false)?;
    if let Some(plan) = run.plan(&session.settings, session.resources)? {
        let knowledge = run.knowledge(&plan, session.settings.seed);
        let mut scheduler = run.scheduler(&plan, knowledge, Policy::default());
        run.search_here(&mut scheduler, &plan, session.resources);
    }
    session.close(&run.finish(), None)
}
