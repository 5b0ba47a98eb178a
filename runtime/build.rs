//! Embeds `scheme/` with its hash, so that `scm` need not compute one each time it starts.

use std::path::Path;
use std::{env, fs, io};

#[path = "src/folder.rs"]
mod folder;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scheme");
    let sources = folder::read_sources(Path::new("scheme"))?;
    let hash = folder::hash_sources(&sources);
    let code = format!("static SOURCES: &[(&str, &str)] = &{sources:?};\nconst HASH: [u8; 32] = {hash:?};\n");
    fs::write(Path::new(&env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")).join("embedded.rs"), code)
}
