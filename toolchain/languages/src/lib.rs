//! The intermediate languages, from what the expander writes to what the code generator reads.

pub mod closed;
pub mod core;
mod variables;

pub use variables::{Variable, Variables};
