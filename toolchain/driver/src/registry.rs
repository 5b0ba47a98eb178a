//! `registry`: runs a server, and manages its store. The comments on the arguments are the text of
//! `scm help registry`.

use std::ffi::OsString;
use std::net::{SocketAddr, ToSocketAddrs};

use clap::{ArgGroup, Args, Subcommand};
use scm_pkg::PackageName;
use scm_pkg::protocol::UserName;
use scm_registry::{Registry, Revocation, StoreOptions, TokenSummary};

use crate::Result;
use crate::console::Console;

#[derive(Subcommand)]
pub(crate) enum Operation {
    /// Serve a store over HTTP
    Serve {
        #[command(flatten)]
        store: Store,
        /// The address to listen on; port 0 picks a free one
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8080", value_parser = socket_address)]
        listen: SocketAddr,
        /// Ask for a token for reads too
        #[arg(long)]
        private: bool,
    },
    /// Print a new token for a user
    Token {
        #[command(flatten)]
        store: Store,
        user: UserName,
    },
    /// List the tokens: identifier, day of creation and user
    Tokens {
        #[command(flatten)]
        store: Store,
    },
    /// Make a token, or all of a user's, stop working
    #[command(group = ArgGroup::new("which").required(true))]
    Revoke {
        #[command(flatten)]
        store: Store,
        /// The token's identifier, or the token itself
        #[arg(group = "which")]
        token: Option<String>,
        /// Revoke every token of this user
        #[arg(long, group = "which")]
        user: Option<UserName>,
    },
    /// Make a user an owner of a package
    Grant {
        #[command(flatten)]
        store: Store,
        name: PackageName,
        user: UserName,
    },
}

#[derive(Args)]
pub(crate) struct Store {
    /// Where the registry's files are
    #[arg(long, value_name = "DIR|s3://BUCKET/PREFIX")]
    store: OsString,
    /// Without AWS_ACCESS_KEY_ID, get S3's credentials from this machine's cloud
    #[arg(long)]
    instance_credentials: bool,
}

impl Store {
    fn open(&self, create: bool) -> scm_pkg::Result<Registry> {
        Registry::open(&StoreOptions { location: &self.store, instance_credentials: self.instance_credentials, create })
    }
}

fn socket_address(text: &str) -> std::result::Result<SocketAddr, String> {
    let mut addresses = text.to_socket_addrs().map_err(|error| format!("{error}; write one such as 127.0.0.1:8080"))?;
    addresses.next().ok_or_else(|| "the host has no address".into())
}

pub(crate) fn perform(operation: Operation, console: &Console) -> Result<()> {
    match operation {
        Operation::Serve { store, listen, private } => store.open(true)?.serve(listen, private, |address| {
            if !address.ip().is_loopback() {
                console.remark("warning: scm sends tokens to other machines only over HTTPS; put a TLS proxy in front");
            }
            _ = console.print(format_args!("listening on http://{address}"));
        })?,
        Operation::Token { store, user } => console.print(store.open(true)?.create_token(&user)?)?,
        Operation::Tokens { store } => {
            for TokenSummary { id, user, created, .. } in store.open(false)?.tokens()? {
                console.print(format_args!("{id}  {created}  {user}"))?;
            }
        }
        Operation::Revoke { store, token, user } => {
            let which = user.map_or_else(|| Revocation::One(token.unwrap_or_default()), Revocation::AllOf);
            for TokenSummary { id, user, .. } in store.open(false)?.revoke(&which)? {
                console.progress("Revoked", format_args!("{id}, a token of {user}"));
            }
        }
        Operation::Grant { store, name, user } => {
            store.open(false)?.grant(&name, &user)?;
            console.progress("Granted", format_args!("{name} to {user}"));
        }
    }
    Ok(())
}
