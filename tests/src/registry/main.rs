//! End-to-end tests of `scm registry`. Each starts servers of its own on loopback.

mod api;
mod browser;
mod faults;
#[path = "../hostile_archives.rs"]
mod hostile_archives;
mod http;
mod operation;
mod package;
mod pages;
#[path = "../process.rs"]
#[allow(dead_code, reason = "these tests use only part of it")]
mod process;
mod s3;
mod server;
mod uploads;
mod with_client;
