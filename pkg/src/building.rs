//! The manifest's tables that say how a package is compiled. docs/builds.md describes them.

use crate::Result;
use crate::fields::Table;

/// The top-level keys that `Building` reads.
pub(crate) const KEYS: &[&str] = &["profile"];

#[derive(Clone, Debug, Default)]
pub struct Building {
    /// Whether a release build compiles registry dependencies together with the program.
    pub lto: bool,
}

impl Building {
    pub(crate) fn read(root: &Table) -> Result<Building> {
        Ok(Building { lto: lto(root)? })
    }
}

fn lto(root: &Table) -> Result<bool> {
    let Some(profiles) = root.get("profile") else { return Ok(false) };
    let profiles = profiles.table()?;
    profiles.allow_only(&["release"])?;
    let Some(release) = profiles.get("release") else { return Ok(false) };
    let release = release.table()?;
    release.allow_only(&["lto"])?;
    release.get("lto").map_or(Ok(false), |lto| lto.item.as_bool().ok_or_else(|| lto.wrong_type("true or false")))
}
