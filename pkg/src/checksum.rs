//! SHA-256 checksums, which name blobs and pin them in lock files.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Written `sha256:` and 64 hexadecimal digits.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Checksum(String);

const PREFIX: &str = "sha256:";

impl Checksum {
    pub fn of(bytes: &[u8]) -> Checksum {
        Checksum(format!("{:x}", Sha256::digest(bytes)))
    }

    pub(crate) fn digits(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Checksum {
    type Error = String;

    fn try_from(text: String) -> Result<Checksum, String> {
        text.strip_prefix(PREFIX)
            .filter(|digits| {
                digits.len() == 64 && digits.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'))
            })
            .map(|digits| Checksum(digits.into()))
            .ok_or_else(|| format!("a checksum is `{PREFIX}` and 64 hexadecimal digits, not `{text}`"))
    }
}

impl From<Checksum> for String {
    fn from(checksum: Checksum) -> String {
        checksum.to_string()
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{PREFIX}{}", self.0)
    }
}
