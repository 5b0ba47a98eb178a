//! `add` and `remove`. The manifest changes only once it is known to resolve, and before the lock
//! file, which any later command can bring up to date.

use std::path::Path;

use scm_pkg::files::{self, real_path, relative_path};
use scm_pkg::{Graph, Manifest, Reference, Registries, Repository, Section, Source, Workspace, is_url};

use super::interface::{Add, Remove, Table, parse_name, parse_request};
use crate::console::Console;
use crate::environment::Home;
use crate::interface::Resolution;
use crate::{Error, Result, project};

/// A manifest that is being changed.
struct Edit {
    workspace: Workspace,
    member: usize,
    section: Section,
    registries: Registries,
    original: Manifest,
}

pub(super) fn add(arguments: &Add, console: &Console) -> Result<()> {
    let mut edit = Edit::begin(&arguments.table, &arguments.resolution)?;
    let chosen = chosen_source(arguments, edit.original.folder(), &edit.registries)?;
    let mut added = Vec::new();
    for request in &arguments.packages {
        let (name, requirement) = parse_request(request)?;
        let manifest = &mut edit.workspace.members[edit.member];
        // As in Cargo, adding a dependency again changes only what is asked for.
        let previous = edit.section.find(manifest, &name);
        if previous.is_some() && requirement.is_none() && chosen.is_none() {
            added.push(("Kept", name));
            continue;
        }
        let source =
            chosen.clone().or(previous.map(|previous| previous.source.clone())).unwrap_or(Source::Registry(None));
        let requirement = match (requirement, &source) {
            (Some(text), _) => Some(text.to_string()),
            (None, Source::Registry(registry)) => {
                let id = edit.registries.find(manifest.folder(), registry.as_deref())?;
                let mut version =
                    edit.registries.open_index(id, &format!("look up `{name}`"))?.newest(&name, None)?.version;
                version.build = Default::default();
                Some(version.to_string())
            }
            (None, _) => None,
        };
        *manifest = manifest.with_dependency(&edit.section, &name, requirement.as_deref(), &source)?;
        added.push(("Added", name));
    }
    let graph = edit.commit(&arguments.resolution)?;
    let Section { is_dev, target } = &edit.section;
    let edges = &graph.packages[graph.members[edit.member]].dependencies;
    for edge in edges.iter().filter(|edge| edge.is_dev == *is_dev && edge.target == *target) {
        let package = &graph.packages[edge.package];
        if let Some((verb, name)) = added.iter().find(|(_, name)| *name == package.name) {
            console.progress(verb, format_args!("{name} {}", package.version));
        }
    }
    Ok(())
}

pub(super) fn remove(arguments: &Remove, console: &Console) -> Result<()> {
    let mut edit = Edit::begin(&arguments.table, &arguments.resolution)?;
    let manifest = &mut edit.workspace.members[edit.member];
    for name in &arguments.packages {
        *manifest = manifest.without_dependency(&edit.section, &parse_name(name)?)?;
    }
    edit.commit(&arguments.resolution)?;
    arguments.packages.iter().for_each(|name| console.progress("Removed", name));
    Ok(())
}

impl Edit {
    fn begin(table: &Table, resolution: &Resolution) -> Result<Edit> {
        let target = table.target.as_deref().map(str::parse).transpose().map_err(Error::new)?;
        let workspace = project::current_workspace()?;
        let member = project::choose_member(&workspace, &table.member)?;
        let (registries, original) = (Home::find()?.registries(resolution.offline)?, workspace.members[member].clone());
        Ok(Edit { workspace, member, section: Section { is_dev: table.dev, target }, registries, original })
    }

    fn commit(&mut self, resolution: &Resolution) -> Result<Graph> {
        let edited = &self.workspace.members[self.member].file;
        let is_changed = edited.text != self.original.file.text;
        let graph =
            Graph::resolve(&self.workspace, &mut self.registries, &resolution.policy()).map_err(|mut error| {
                // A place would point into text that is never written.
                error.place.take_if(|place| is_changed && place.path == edited.path);
                error
            })?;
        if is_changed {
            files::replace(&edited.path, edited.text.as_bytes())?;
        }
        graph.save_lock(&self.workspace)?;
        Ok(graph)
    }
}

/// The source that the flags name, as the manifest in `folder` must write it.
fn chosen_source(arguments: &Add, folder: &Path, registries: &Registries) -> Result<Option<Source>> {
    let Add { path, git, branch, tag, rev, .. } = arguments;
    Ok(Some(match (&arguments.registry.registry, path, git) {
        (Some(name), ..) if is_url(name) || registries.is_configured(name) || !Path::new(name).is_dir() => {
            Source::Registry(Some(name.clone()))
        }
        (Some(path), ..) => Source::Registry(Some(written_path(folder, path.as_ref())?)),
        (_, Some(path), _) => Source::Path(written_path(folder, path)?.into()),
        (.., Some(url)) => {
            let reference = branch.clone().map(Reference::Branch).or(tag.clone().map(Reference::Tag));
            let reference = reference.or(rev.clone().map(Reference::Revision)).unwrap_or(Reference::Head);
            let url = if Path::new(url).exists() { written_path(folder, url.as_ref())? } else { url.clone() };
            Source::Git(Repository::new(&url, reference)?)
        }
        (None, None, None) => return Ok(None),
    }))
}

/// A path from the current folder, as one from `folder`.
fn written_path(folder: &Path, path: &Path) -> Result<String> {
    let path = if path.is_absolute() { path.into() } else { relative_path(&real_path(folder)?, &real_path(path)?) };
    let text =
        path.to_str().ok_or_else(|| Error::new(format!("a manifest cannot hold the path {}", path.display())))?;
    Ok(if text.contains('/') { text.into() } else { format!("./{text}") })
}
