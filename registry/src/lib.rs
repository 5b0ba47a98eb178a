//! The registry's server and its store. The server keeps no state of its own, so any number of
//! instances can share a store. docs/registry.md tells how to run one.

mod catalog;
mod http;
mod owners;
mod packages;
mod s3;
mod store;
mod tokens;
mod uploads;

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, Write};
use std::net::SocketAddr;

use scm_pkg::protocol::{Refusal, UserName};
use scm_pkg::{Error, PackageName};
use tokio::runtime::Runtime;

use crate::store::Store;
pub use crate::tokens::{Revocation, TokenSummary};

type Result<T> = std::result::Result<T, Refusal>;

pub struct StoreOptions<'a> {
    /// A folder, or `s3://BUCKET/PREFIX`.
    pub location: &'a OsStr,
    /// Whether S3's credentials may come from the machine's metadata service.
    pub instance_credentials: bool,
    /// Whether to start an empty registry if there is none.
    pub create: bool,
}

/// An open store, and what its operator can do with it.
pub struct Registry {
    runtime: Runtime,
    store: Store,
}

impl Registry {
    pub fn open(options: &StoreOptions) -> scm_pkg::Result<Registry> {
        let runtime = Runtime::new().map_err(|error| Error::new(format!("cannot start threads: {error}")))?;
        let store = runtime.block_on(Store::open(options))?;
        Ok(Registry { runtime, store })
    }

    /// Runs until the process is told to stop. `ready` gets the address that was bound.
    /// If `private`, reads need a token too.
    pub fn serve(self, address: SocketAddr, private: bool, ready: impl FnOnce(SocketAddr)) -> scm_pkg::Result<()> {
        self.runtime.block_on(async {
            self.store.check_conditional_writes().await?;
            http::serve(self.store, address, private, ready).await
        })
    }

    /// The token cannot be recovered later.
    pub fn create_token(&self, user: &UserName) -> scm_pkg::Result<String> {
        Ok(self.runtime.block_on(tokens::create(&self.store, user))?)
    }

    pub fn tokens(&self) -> scm_pkg::Result<Vec<TokenSummary>> {
        Ok(self.runtime.block_on(tokens::list(&self.store))?)
    }

    /// Returns the tokens that were revoked, and fails if there are none.
    pub fn revoke(&self, which: &Revocation) -> scm_pkg::Result<Vec<TokenSummary>> {
        Ok(self.runtime.block_on(tokens::revoke(&self.store, which))?)
    }

    /// Adds an owner, without the consent of the present ones.
    pub fn grant(&self, name: &PackageName, user: &UserName) -> scm_pkg::Result<()> {
        Ok(self.runtime.block_on(owners::add(&self.store, name, None, user)).map(drop)?)
    }
}

/// A line for the operator. A log that cannot be written does not stop the server.
fn log(line: impl Display) {
    // Text from an upload must not pass for a line of its own.
    let line = line.to_string().replace(char::is_control, " ");
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Runs `work` where it holds up no request.
async fn in_background<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| scm_pkg::protocol::Code::Internal.because(error.to_string()))?
}
