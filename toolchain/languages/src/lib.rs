//! The intermediate languages, from what the expander writes to what the code generator reads.
//!
//! In order: `core`, `purified`, `immutable`, `placed`, `looped`, `typed`, `closed`.

pub mod closed;
mod constants;
pub mod core;
pub mod immutable;
pub mod looped;
pub mod placed;
mod printer;
pub mod purified;
pub mod typed;
mod variables;

pub use constants::datum_type;
pub use printer::{Printer, print};
pub use scm_nanopass::{Print, deep};
pub use variables::{Variable, Variables};
