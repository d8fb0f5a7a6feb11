//! The gRPC protocol between andor's coordinator and its workers.
