//! `update`, `fetch` and `clean`, which look after a workspace's lock file and downloads and
//! outputs.

use std::{fs, io};

use scm_pkg::{Graph, LOCK_FILE, LockPolicy};

use super::interface::{Fetch, Update, parse_name};
use crate::console::Console;
use crate::environment::Home;
use crate::project::{self, OUTPUT_FOLDER, Project};
use crate::{Error, Result, targets};

pub(super) fn update(arguments: &Update, console: &Console) -> Result<()> {
    let names = arguments.packages.iter().map(|name| parse_name(name)).collect::<Result<_>>()?;
    let workspace = project::current_workspace()?;
    let mut registries = Home::find()?.registries(arguments.resolution.offline)?;
    let graph = Graph::resolve(&workspace, &mut registries, &LockPolicy::Renew(names))?;
    if arguments.resolution.locked && graph.changes_lock() {
        return Err(Error::new(format!("{LOCK_FILE} would change, which --locked forbids")));
    }
    if !arguments.dry_run {
        graph.save_lock(&workspace)?;
    }
    let changes = graph.changes();
    for (name, gone, come) in &changes {
        match (gone.join(", "), come.join(", ")) {
            (gone, come) if gone.is_empty() => console.progress("Added", format_args!("{name} {come}")),
            (gone, come) if come.is_empty() => console.progress("Removed", format_args!("{name} {gone}")),
            (gone, come) => console.progress("Updated", format_args!("{name} {gone} -> {come}")),
        }
    }
    if arguments.dry_run {
        console.progress("Finished", format_args!("a dry run; {LOCK_FILE} was not written"));
    } else if changes.is_empty() {
        console.progress("Finished", "and no version changes");
    }
    Ok(())
}

pub(super) fn fetch(arguments: &Fetch, console: &Console) -> Result<()> {
    let targets = targets::find_all(&arguments.targets)?;
    let project = Project::resolve(project::current_workspace()?, &Home::find()?, &arguments.resolution, &targets)?;
    project.fetch_all(&targets, console)
}

pub(super) fn clean(console: &Console) -> Result<()> {
    let folder = project::current_workspace()?.folder.join(OUTPUT_FOLDER);
    match fs::remove_dir_all(&folder) {
        Ok(()) => console.progress("Removed", folder.display()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(scm_pkg::Error::io("remove", &folder)(error).into()),
    }
    Ok(())
}
