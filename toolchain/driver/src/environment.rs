//! The environment variables, and what is kept under `SCM_HOME`.

use std::env;
use std::path::{Path, PathBuf};

use scm_pkg::{Registries, Settings};

use crate::console::write_remark;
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
        self.cache().join("programs")
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    pub fn registries(&self, offline: bool) -> Result<Registries> {
        let text = |name| {
            let value = variable(name).map(|value| value.into_os_string().into_string());
            value.transpose().map_err(|_| Error::new(format!("{name} is not UTF-8")))
        };
        let (default_registry, token) = (text("SCM_REGISTRY")?, text("SCM_TOKEN")?);
        let warn = |text: &str| write_remark(format_args!("warning: {text}"));
        Ok(Registries::new(Settings { home: self.0.clone(), default_registry, token, offline, warn })?)
    }
}
