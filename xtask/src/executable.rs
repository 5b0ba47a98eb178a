//! Finds the executables that a task should try.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub fn scm(given: Option<PathBuf>, repository: &Path) -> Result<PathBuf> {
    find("scm", given, repository)
}

/// The absolute path of `given`, or else of a release build of the repository's `package`.
pub fn find(package: &str, given: Option<PathBuf>, repository: &Path) -> Result<PathBuf> {
    let path = match given {
        Some(path) => path,
        None => {
            let folder = repository.join("target");
            let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            cargo
                .current_dir(repository)
                .args(["build", "--release", "--package", package, "--target-dir"])
                .arg(&folder);
            ensure!(cargo.status().context("cannot start cargo")?.success(), "{package} did not build");
            folder.join("release").join(package)
        }
    };
    path.canonicalize().with_context(|| format!("cannot find {}", path.display()))
}
