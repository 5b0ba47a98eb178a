//! What a client and a registry's server say to each other. docs/protocol.md specifies it.

use std::fmt;
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use crate::index::{blob_path, index_path};
use crate::{Error, PackageName, Version};

pub const CONFIGURATION_PATH: &str = "config.json";
/// Whoever writes to a registry's folder, client or server, holds this file's lock.
pub const LOCK_PATH: &str = "publish.lock";
/// The layout of a registry's files.
pub const STORE_FORMAT: u32 = 1;
pub const API_VERSION: u32 = 1;
pub const MAX_UPLOAD_BYTES: usize = 256 << 20;

pub const SEARCH_PATH: &str = "api/v1/search";
pub const USER_PATH: &str = "api/v1/user";

pub fn version_path(name: &PackageName, version: &Version) -> String {
    format!("api/v1/packages/{name}/versions/{version}")
}

pub fn binaries_path(name: &PackageName, version: &Version) -> String {
    format!("{}/binaries", version_path(name, version))
}

pub fn yank_path(name: &PackageName, version: &Version) -> String {
    format!("{}/yank", version_path(name, version))
}

pub fn owners_path(name: &PackageName) -> String {
    format!("api/v1/packages/{name}/owners")
}

pub fn owner_path(name: &PackageName, user: &UserName) -> String {
    format!("{}/{user}", owners_path(name))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Configuration {
    pub format: u32,
    /// The versions of the API that are served; none for a folder or a mirror.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub api: Vec<u32>,
}

impl Configuration {
    /// What a new store's file holds.
    pub fn stored() -> Vec<u8> {
        format!("{{\"format\":{STORE_FORMAT}}}\n").into()
    }

    /// Fails on a format that this `scm` would misread. `registry` is for messages.
    pub fn parse(bytes: &[u8], registry: &str) -> crate::Result<Configuration> {
        match serde_json::from_slice(bytes) {
            Ok(configuration @ Configuration { format: STORE_FORMAT, .. }) => Ok(configuration),
            Ok(Configuration { format, .. }) => Err(Error::new(format!(
                "the registry {registry} has format {format}, and this scm reads only {STORE_FORMAT}"
            ))),
            Err(error) => {
                Err(Error::new(format!("the {CONFIGURATION_PATH} of {registry} is not a registry's: {error}")))
            }
        }
    }
}

/// Up to 64 lower-case ASCII letters, digits and `-_.@+`, starting with a letter or a digit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct UserName(String);

impl TryFrom<String> for UserName {
    type Error = String;

    /// Case is ignored.
    fn try_from(name: String) -> Result<UserName, String> {
        let is_valid = name.len() <= 64
            && name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.@+".contains(c));
        is_valid.then(|| UserName(name.to_ascii_lowercase())).ok_or_else(|| {
            format!(
                "{name:?} is not a user name: use up to 64 ASCII letters, digits and `-_.@+`, \
                 starting with a letter or a digit"
            )
        })
    }
}

impl FromStr for UserName {
    type Err = String;

    fn from_str(name: &str) -> Result<UserName, String> {
        name.to_string().try_into()
    }
}

impl fmt::Display for UserName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub user: UserName,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Owners {
    pub owners: Vec<UserName>,
}

/// Why a request failed; the body of every error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    pub code: Code,
    /// For the user.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    Invalid,
    Unauthenticated,
    NotOwner,
    NotFound,
    WrongMethod,
    TooSlow,
    NameTaken,
    VersionExists,
    BinaryExists,
    LastOwner,
    TooLarge,
    Unavailable,
    /// A fault of the registry, or a code of a later `scm`.
    #[serde(other)]
    Internal,
}

impl Code {
    pub fn http_status(self) -> u16 {
        match self {
            Code::Invalid => 400,
            Code::Unauthenticated => 401,
            Code::NotOwner => 403,
            Code::NotFound => 404,
            Code::WrongMethod => 405,
            Code::TooSlow => 408,
            Code::NameTaken | Code::VersionExists | Code::BinaryExists | Code::LastOwner => 409,
            Code::TooLarge => 413,
            Code::Internal => 500,
            Code::Unavailable => 503,
        }
    }

    pub fn because(self, message: impl Into<String>) -> Refusal {
        Refusal { code: self, message: message.into() }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        Error::new(refusal.message)
    }
}

/// The body of an upload. `heading` is a `Release` for a new version, or the `Binary`s to add to one.
pub fn encode_upload(heading: &impl Serialize, archives: &[Vec<u8>]) -> Vec<u8> {
    let heading = serde_json::to_vec(heading).expect("a heading has only string keys");
    let mut body = Vec::new();
    for frame in [&heading].into_iter().chain(archives) {
        body.extend((frame.len() as u64).to_le_bytes());
        body.extend(frame);
    }
    body
}

pub fn decode_upload<T: DeserializeOwned>(mut body: &[u8]) -> Result<(T, Vec<&[u8]>), Refusal> {
    const MAX_HEADING_BYTES: usize = 1 << 20;
    const MAX_ARCHIVES: usize = 64;
    let mut frames = Vec::new();
    while frames.is_empty() || !body.is_empty() {
        let frame = body
            .split_first_chunk()
            .and_then(|(length, rest)| rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?));
        let (frame, rest) = frame.ok_or_else(|| Code::Invalid.because("the upload is cut short"))?;
        if frames.len() > MAX_ARCHIVES {
            return Err(Code::TooLarge.because(format!("the upload has more than {MAX_ARCHIVES} archives")));
        }
        frames.push(frame);
        body = rest;
    }
    let heading = frames.remove(0);
    if heading.len() > MAX_HEADING_BYTES {
        return Err(Code::TooLarge.because("the upload's heading is larger than 1 MiB"));
    }
    let heading = serde_json::from_slice(heading)
        .map_err(|error| Code::Invalid.because(format!("the upload's heading is unreadable: {error}")))?;
    Ok((heading, frames))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upload_is_read_back_whole() {
        let body = encode_upload(&"heading", &[b"one".into()]);
        assert_eq!(decode_upload(&body), Ok(("heading".to_string(), vec![&b"one"[..]])));
        for cut in [&body[..0], &body[..5], &body[..body.len() - 1], &[0xff; 9]] {
            assert_eq!(decode_upload::<String>(cut).unwrap_err().message, "the upload is cut short");
        }
    }

    #[test]
    fn an_unknown_code_keeps_its_message() {
        let refusal: Refusal = serde_json::from_str(r#"{"code":"novel","message":"why","more":1}"#).unwrap();
        assert_eq!(refusal, Code::Internal.because("why"));
    }
}
