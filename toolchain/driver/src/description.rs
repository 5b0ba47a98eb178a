//! Tells a build what a manifest says about compiling its package.

use scm_build::{Generator, Package, Rename, Setting};
use scm_pkg::{Manifest, Place};
use scm_target::Target;

use crate::error::label;

/// The caller adds what depends on the package's place in the graph.
pub(crate) fn describe_package(manifest: &Manifest, target: &Target) -> Package {
    let setting = |(text, place): &(String, Place)| Setting { text: text.clone(), place: label(place) };
    let building = &manifest.building;
    Package {
        release: Some((manifest.name.to_string(), manifest.version.to_string())),
        root: manifest.folder().into(),
        exports: manifest.exports.as_ref().map(|names| names.iter().map(setting).collect()),
        renames: (building.renames.iter())
            .map(|it| Rename { dependency: it.dependency.clone(), from: setting(&it.from), to: setting(&it.to) })
            .collect(),
        target_sources: (building.target_sources.iter())
            .map(|(filter, path)| (setting(path), filter.matches(target.name)))
            .collect(),
        generators: (building.generators.iter())
            .map(|it| Generator { program: setting(&it.program), sources: it.sources.iter().map(setting).collect() })
            .collect(),
        ..Package::default()
    }
}
