//! `andor health`: the health check of an image that holds no other program.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use crate::Failure;
use crate::service::address;

const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The address that the run was given as --http
    #[arg(value_name = "HOST:PORT", value_parser = address)]
    address: SocketAddr,
}

pub fn run(Args { address }: Args) -> Result<(), Failure> {
    ask(address).map_err(|error| Failure::Other(format!("{address} is not healthy: {error}")))
}

fn ask(address: SocketAddr) -> io::Result<()> {
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(format!("GET /healthz HTTP/1.0\r\nHost: {address}\r\n\r\n").as_bytes())?;
    let mut status = [0; b"HTTP/1.0 200".len()];
    stream.read_exact(&mut status)?;
    let is_ok = status.starts_with(b"HTTP/") && status.ends_with(b" 200");
    if is_ok { Ok(()) } else { Err(io::Error::other("/healthz does not answer with 200")) }
}
