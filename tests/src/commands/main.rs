//! End-to-end tests of the commands, each in a folder and with a registry of its own.

mod apple_headers;
mod bad_input;
mod building;
mod devices;
mod evaluation;
mod exhaustion;
mod expansion;
mod groups;
mod incremental;
mod macos;
mod packages;
#[path = "../process.rs"]
mod process;
mod random_edits;
#[path = "../readers.rs"]
mod readers;
mod visibility;
mod workshop;
