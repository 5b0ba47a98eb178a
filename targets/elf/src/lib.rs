//! ELF: relocatable objects that hold atoms, and static executables. docs/linking.md has the format.

mod executable;
mod format;
mod read;
mod write;

pub use executable::{Executable, ExecutableSymbol, Segments, place_segments, write_executable};
pub use read::{AtomView, Error, Name, ObjectFile, Reference, SiteView, read_object};
pub use write::write_object;
