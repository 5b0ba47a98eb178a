//! The environment variables, and what is kept under `SCM_HOME`.

use std::env;
use std::path::{Path, PathBuf};

use scm_pkg::{Downloads, Registries};

use crate::{Error, Result};

pub(crate) struct Home(PathBuf);

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

impl Home {
    pub fn find() -> Result<Home> {
        let folder = variable("SCM_HOME").or_else(|| Some(env::home_dir()?.join(".scm")));
        folder.map(Home).ok_or_else(|| Error::new("there is no home folder to keep caches in; set SCM_HOME"))
    }

    pub fn cache(&self) -> PathBuf {
        self.0.join("cache")
    }

    /// Where executables go that belong to no package.
    pub fn programs(&self) -> PathBuf {
        self.0.join("programs")
    }

    pub fn downloads(&self) -> Downloads {
        Downloads::new(self.0.join("downloads/1"))
    }

    /// `chosen` takes the place of the default registry.
    pub fn registries(&self, chosen: Option<&Path>, offline: bool) -> Registries {
        let default = chosen.map(PathBuf::from).or_else(|| variable("SCM_REGISTRY"));
        Registries::new(&default.unwrap_or_else(|| self.0.join("registry")), offline)
    }
}
