//! What a library tells its importers about its bindings.

use std::sync::Arc;

use scm_datum::Symbol;
use serde::{Deserialize, Serialize};

/// Finds the inline information of a library by its `Global::library`. It is asked only about
/// libraries that the unit imports, directly or through others. `None` is always safe.
pub type Imports<'a> = &'a dyn Fn(Symbol) -> Option<Arc<InlineInformation>>;

/// A library's inlinable part. It stays encoded, and each binding is decoded when first used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct InlineInformation(Vec<u8>);

impl InlineInformation {
    pub fn from_bytes(bytes: Vec<u8>) -> InlineInformation {
        InlineInformation(bytes)
    }

    /// Equal for equal inputs, and free of source positions.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}
