//! `add`: the manifest changes only once the new dependency is known to resolve.

use std::fs;
use std::path::Path;

use scm_pkg::files::{self, relative_path};
use scm_pkg::{Graph, LockPolicy, Manifest, NewDependency, PackageName, Source, VersionReq, with_dependency};

use crate::console::Console;
use crate::environment::Home;
use crate::{Error, Result, interface, project};

pub(crate) fn add(arguments: &interface::Add, console: &Console) -> Result<()> {
    let (name, requirement) = match arguments.package.split_once('@') {
        Some((name, requirement)) => (name, Some(requirement)),
        None => (arguments.package.as_str(), None),
    };
    let name: PackageName = name.parse().map_err(Error::new)?;
    if let Some(text) = requirement {
        VersionReq::parse(text)
            .map_err(|error| Error::new(format!("`{text}` is not a version requirement such as 1.4: {error}")))?;
    }
    let manifest = project::current_manifest()?;
    let mut registries = Home::find()?.registries(None, false);
    let written = |folder: &Option<_>| folder.as_deref().map(|folder| written_path(&manifest, folder)).transpose();
    let mut dependency = NewDependency {
        name: name.clone(),
        version: requirement.map(String::from),
        path: written(&arguments.path)?,
        registry: written(&arguments.registry)?,
    };

    // As in Cargo, adding a dependency again changes only what is asked for.
    let mut is_wanted = true;
    if let Some(previous) = manifest.dependencies.iter().find(|previous| previous.name == name)
        && dependency.path.is_none()
        && dependency.registry.is_none()
    {
        is_wanted = requirement.is_some();
        match &previous.source {
            Source::Path(path) => dependency.path = Some(path.to_string_lossy().into()),
            Source::Registry(registry) => dependency.registry = registry.clone(),
        }
    }
    if is_wanted && dependency.path.is_none() && dependency.version.is_none() {
        let id = registries.find(manifest.folder(), dependency.registry.as_deref());
        dependency.version = Some(registries.newest_version(id, &name)?.to_string());
    }

    let edited = if is_wanted { with_dependency(&manifest, &dependency)? } else { manifest };
    // A place would point into text that is never written.
    let graph = Graph::resolve(&edited, &mut registries, LockPolicy::Update).map_err(|mut error| {
        error.place.take_if(|place| is_wanted && place.path == edited.file.path);
        error
    })?;
    files::replace(&edited.file.path, edited.file.text.as_bytes())?;
    graph.save_lock()?;
    let direct =
        graph.packages.last().into_iter().flat_map(|root| &root.dependencies).map(|&index| &graph.packages[index]);
    for package in direct.filter(|package| package.name == name) {
        console.progress(if is_wanted { "Added" } else { "Kept" }, format_args!("{name} {}", package.version));
    }
    Ok(())
}

/// A folder named on the command line, as the manifest must write it.
fn written_path(manifest: &Manifest, folder: &Path) -> Result<String> {
    let real =
        |folder: &Path| fs::canonicalize(Path::new(".").join(folder)).map_err(scm_pkg::Error::io("find", folder));
    let is_url = folder.to_string_lossy().contains("://");
    let path = if folder.is_absolute() || is_url {
        folder.into()
    } else {
        relative_path(&real(manifest.folder())?, &real(folder)?)
    };
    let text =
        path.to_str().ok_or_else(|| Error::new(format!("a manifest cannot hold the path {}", path.display())))?;
    Ok(if text.contains('/') { text.into() } else { format!("./{text}") })
}
