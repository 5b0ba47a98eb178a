//! Mach-O: relocatable objects that hold atoms, and signed executables that use libSystem.
//! docs/linking.md has the format.

mod commands;
mod dyld_info;
mod executable;
mod read;
mod relocations;
mod signature;
mod symbols;
mod write;

pub use executable::{place_segments, write_executable};
pub use read::open_object;
pub use write::write_object;
