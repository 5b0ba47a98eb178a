//! Tokens. Each is 256 random bits, and the store holds only its SHA-256, as the name of a file
//! that says whose it is. Nothing is cached, so a revocation holds at once on every instance.

use ring::rand::{self, SystemRandom};
use scm_pkg::Checksum;
use scm_pkg::protocol::{Code, UserName};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::store::Store;

const FOLDER: &str = "private/tokens";
const FORMAT: u32 = 1;
/// Lets a scanner recognize a leaked token.
const PREFIX: &str = "scm_";
const ID_DIGITS: usize = 12;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    user: UserName,
}

pub struct TokenSummary {
    /// The start of the token's hash.
    pub id: String,
    pub user: UserName,
    /// The day, as in 2026-01-31.
    pub created: String,
    path: String,
}

pub enum Revocation {
    /// A token, or its identifier.
    One(String),
    AllOf(UserName),
}

fn path_of(token: &str) -> String {
    format!("{FOLDER}/{}", Checksum::of(token.as_bytes()).to_string().trim_start_matches("sha256:"))
}

/// A record of a later format may restrict its token in a way unknown here, so it counts for nothing.
fn user_in(record: &[u8]) -> Option<UserName> {
    serde_json::from_slice(record).ok().filter(|record: &Record| record.format == FORMAT).map(|record| record.user)
}

pub(crate) async fn create(store: &Store, user: &UserName) -> Result<String> {
    let random = rand::generate::<[u8; 32]>(&SystemRandom::new());
    let random = random.map_err(|_| Code::Internal.because("the system gives no random numbers"))?;
    let token = PREFIX.to_string() + &random.expose().map(|byte| format!("{byte:02x}")).concat();
    let record = serde_json::json!(Record { format: FORMAT, user: user.clone() });
    store.write(&path_of(&token), format!("{record}\n").into()).await?;
    Ok(token)
}

pub(crate) async fn user_of(store: &Store, token: &str) -> Result<UserName> {
    let user = store.read(&path_of(token)).await?.and_then(|record| user_in(&record));
    user.ok_or_else(|| Code::Unauthenticated.because("the token is unknown to this registry, or has been revoked"))
}

/// In order of user, then of age.
pub(crate) async fn list(store: &Store) -> Result<Vec<TokenSummary>> {
    let mut files = store.list(FOLDER).await?;
    files.sort_by(|a, b| (a.last_modified, &a.location).cmp(&(b.last_modified, &b.location)));
    let records = store.read_all(files).await?.into_iter().filter_map(|(file, record)| {
        Some(TokenSummary {
            id: file.location.filename()?.get(..ID_DIGITS)?.into(),
            user: user_in(&record)?,
            created: file.last_modified.date_naive().to_string(),
            path: file.location.into(),
        })
    });
    let mut tokens: Vec<_> = records.collect();
    tokens.sort_by(|a, b| a.user.cmp(&b.user));
    Ok(tokens)
}

pub(crate) async fn revoke(store: &Store, which: &Revocation) -> Result<Vec<TokenSummary>> {
    let mut tokens = list(store).await?;
    tokens.retain(|token| match which {
        Revocation::One(text) => token.id == *text || token.path == path_of(text),
        Revocation::AllOf(user) => token.user == *user,
    });
    if tokens.is_empty() {
        return Err(Code::NotFound.because(match which {
            Revocation::One(_) => "there is no such token; `scm registry tokens` lists them".into(),
            Revocation::AllOf(user) => format!("{user} has no token"),
        }));
    }
    for token in &tokens {
        store.delete(&token.path).await?;
    }
    Ok(tokens)
}
