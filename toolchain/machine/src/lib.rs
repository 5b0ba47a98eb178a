//! The portable machine, which runs procedural macros in a sandbox. See docs/portable-machine.md.

mod error;
mod guest;
mod image;
mod interpreter;
mod machine;
mod memory;
mod sandbox;
mod services;

pub use error::Error;
pub use guest::{Guest, Value, View};
pub use image::Image;
pub use machine::{Host, Machine, NoHost, Outcome, Root, run_program};
pub use sandbox::{FileInput, Observation, Sandbox};
pub use scm_linker::Input;
