//! The passes from the core language to the closed language.

mod information;

pub use information::{Imports, InlineInformation};
