//! The scheduler of andor, with its gRPC server, checkpoints and status page.
