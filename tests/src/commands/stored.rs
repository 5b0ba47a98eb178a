//! What an earlier `scm` stored must still work. Each folder of `tests/stored` is a registry with one
//! package, and a project that has it locked; none is ever made again.

use std::fs;
use std::path::Path;

use crate::workshop::Workshop;

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir_all(to).unwrap();
    fs::read_dir(from).unwrap().map(Result::unwrap).for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
}

/// If this fails in linking or in running, compiled code has changed and `ABI_VERSION` must go up.
#[test]
fn stored_projects_build_from_their_binaries_or_else_their_sources() {
    let folders: Vec<_> = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("stored")).unwrap().collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let shop = Workshop::new(&[]).with_own_downloads();
        copy(&folder.unwrap().path(), &shop.path(""));
        for target in ["x86_64", "i686"] {
            shop.scm("garden", &format!("run --locked --target {target}")).prints(&shop.read(&format!("{target}.out")));
        }
    }
}
