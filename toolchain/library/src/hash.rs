//! Content hashes, which are the identity of everything that is compiled.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hash(pub [u8; 32]);

impl Hash {
    pub fn of(bytes: &[u8]) -> Hash {
        Hash(Sha256::digest(bytes).into())
    }

    pub fn of_value(value: &impl Serialize) -> Hash {
        Hash::of(&crate::encode(value))
    }
}

/// The first half, in hexadecimal: enough for a file name.
impl fmt::Display for Hash {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0[..16].iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }
}
