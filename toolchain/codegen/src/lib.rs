//! Machine-independent code generation, from the closed language to atoms.

pub mod assembly;
mod backend;
pub mod operation;

pub use backend::{Backend, Constraints, Machine, Operator};
