//! The cluster's secret, and the other files that guard it.

use std::path::{Path, PathBuf};

use andor_proto::{Credentials, Token};

use crate::Failure;

const VARIABLE: &str = "ANDOR_TOKEN";

/// No flag takes the token itself, since other users can read a command line.
#[derive(Debug, clap::Args)]
pub struct Secret {
    /// A file with the cluster's secret [default: the value of ANDOR_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl Secret {
    pub fn credentials(&self) -> Result<Credentials, Failure> {
        let parse = |source: &str, bytes: &[u8]| {
            let token = String::from_utf8_lossy(bytes).parse::<Token>();
            token.map_err(|error| Failure::Usage(format!("{source}: {error}")))
        };
        let token = match &self.token_file {
            Some(path) => Some(parse(&path.to_string_lossy(), &read(path)?)),
            None => std::env::var_os(VARIABLE)
                .filter(|value| !value.is_empty())
                .map(|value| parse(VARIABLE, value.as_encoded_bytes())),
        };
        Ok(Credentials { token: token.transpose()? })
    }
}

/// A file of certificates or a key.
pub fn read_pem(path: &Path) -> Result<Vec<u8>, Failure> {
    let bytes = read(path)?;
    if !String::from_utf8_lossy(&bytes).contains("-----BEGIN ") {
        return Err(Failure::Usage(format!("{} is not in the PEM format", path.display())));
    }
    Ok(bytes)
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    std::fs::read(path)
        .map_err(|error| Failure::Usage(format!("cannot read {}: {error}", path.display())))
}
