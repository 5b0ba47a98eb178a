//! `new`: the smallest package that builds.

use std::fs;

use scm_pkg::{MANIFEST_FILE, PackageName, files};

use crate::console::Console;
use crate::{Error, Result, interface};

const PROGRAM: &str = "(import (rnrs))\n\n(display \"Hello, world!\")\n(newline)\n";

pub(crate) fn new(arguments: &interface::New, console: &Console) -> Result<()> {
    let folder = &arguments.folder;
    let name: PackageName =
        folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().parse().map_err(Error::new)?;
    if fs::symlink_metadata(folder).is_ok() {
        return Err(Error::new(format!("{} already exists", folder.display())));
    }
    let (kind, path, source) = if arguments.lib {
        let library = format!(
            "(library ({name})\n  (export greeting)\n  (import (rnrs))\n\n  (define (greeting name)\n    (string-append \"Hello, \" name \"!\")))\n"
        );
        ("library", format!("src/{name}.sls"), library)
    } else {
        ("program", "src/main.sps".into(), PROGRAM.into())
    };
    let manifest = format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n\n[dependencies]\n");
    for (path, text) in [(path.as_str(), source.as_str()), (".gitignore", "/target\n"), (MANIFEST_FILE, &manifest)] {
        files::replace(&folder.join(path), text.as_bytes())?;
    }
    console.progress("Created", format_args!("the {kind} package `{name}`"));
    Ok(())
}
