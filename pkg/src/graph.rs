//! A project's packages: the local ones, found by path, and the versions chosen from registries.
//! While the lock file meets every manifest, no registry is read.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use semver::{Version, VersionReq};

use crate::lock::{LOCK_FILE, Lock, Locked};
use crate::resolve::{Demand, Pinned, resolve};
use crate::{
    Binary, Checksum, Dependency, Error, MANIFEST_FILE, Manifest, PackageName, Registries, RegistryId, Result, Source,
    files,
};

#[derive(Debug)]
pub struct Graph {
    /// Each package follows those that it depends on, so the root is last.
    pub packages: Vec<Package>,
    /// The lock file's path and new text, if it must change.
    lock_update: Option<(PathBuf, String)>,
}

#[derive(Clone, Debug)]
pub struct Package {
    pub name: PackageName,
    pub version: Version,
    pub origin: Origin,
    /// Indexes into `Graph::packages`.
    pub dependencies: Vec<usize>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    Local(Box<Manifest>),
    Registry { registry: RegistryId, source: Checksum, binaries: Vec<Binary> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LockPolicy {
    /// Change the lock file as little as the manifests allow.
    Update,
    /// It is an error if the lock file must change.
    Keep,
}

/// A name and a version, which are unique in a graph.
type Key = String;

fn key(name: &PackageName, version: &Version) -> Key {
    format!("{name} {version}")
}

/// Packages and their dependencies, before they are ordered.
type Nodes = BTreeMap<Key, (Package, Vec<Key>)>;

/// The packages that paths reach, and what each asks of a registry.
#[derive(Default)]
struct Locals {
    nodes: Nodes,
    folders: BTreeMap<Key, PathBuf>,
    demands: Vec<Demand>,
    /// Whose each of `demands` is.
    askers: Vec<Key>,
}

impl Graph {
    pub fn resolve(root: &Manifest, registries: &mut Registries, policy: LockPolicy) -> Result<Graph> {
        let lock_path = root.folder().join(LOCK_FILE);
        let previous = Lock::read(&lock_path)?;
        let empty = Lock::default();
        let lock = previous.as_ref().unwrap_or(&empty);
        let stale = || Error::new(format!("{} must change, which --locked forbids", lock_path.display()));

        let mut locals = Locals::default();
        let root_key = locals.add(root.clone(), registries)?;
        let nodes = match locked_nodes(&locals, lock, registries) {
            Some(nodes) => nodes,
            None if policy == LockPolicy::Keep => return Err(stale()),
            None => resolved_nodes(root, &locals, lock, registries)?,
        };
        let mut packages = Vec::new();
        order(&root_key, &nodes, &mut Vec::new(), &mut BTreeMap::new(), &mut packages)?;

        let lock = lock_of(&packages, registries);
        let lock_update = (previous.as_ref() != Some(&lock)).then(|| (lock_path.clone(), lock.text()));
        if lock_update.is_some() && policy == LockPolicy::Keep {
            return Err(stale());
        }
        Ok(Graph { packages, lock_update })
    }

    pub fn save_lock(&self) -> Result<()> {
        self.lock_update.as_ref().map_or(Ok(()), |(path, text)| files::replace(path, text.as_bytes()))
    }
}

impl Locals {
    fn add(&mut self, manifest: Manifest, registries: &mut Registries) -> Result<Key> {
        let own_key = key(&manifest.name, &manifest.version);
        let folder = Path::new(".").join(manifest.folder());
        let folder = fs::canonicalize(&folder).map_err(Error::io("find", &folder))?;
        match self.folders.insert(own_key.clone(), folder.clone()) {
            Some(known) if known == folder => return Ok(own_key),
            Some(known) => {
                return Err(Error::new(format!("both {} and {} are {own_key}", known.display(), folder.display())));
            }
            None => {}
        }
        let mut needs = Vec::new();
        for dependency in &manifest.dependencies {
            let Dependency { name, requirement, source, place } = dependency.clone();
            match source {
                Source::Path(path) => {
                    let found = read_dependency(dependency, &manifest.folder().join(path));
                    needs.push(
                        found.and_then(|found| self.add(found, registries)).map_err(|error| error.or_at(&place))?,
                    );
                }
                Source::Registry(registry) => {
                    let registry = registries.find(manifest.folder(), registry.as_deref());
                    self.demands.push(Demand { registry, name, requirement: requirement.unwrap_or_default(), place });
                    self.askers.push(own_key.clone());
                }
            }
        }
        let (name, version) = (manifest.name.clone(), manifest.version.clone());
        let package = Package { name, version, origin: Origin::Local(Box::new(manifest)), dependencies: Vec::new() };
        self.nodes.insert(own_key.clone(), (package, needs));
        Ok(own_key)
    }
}

fn read_dependency(dependency: &Dependency, folder: &Path) -> Result<Manifest> {
    let manifest = Manifest::read(&folder.join(MANIFEST_FILE))?;
    let Manifest { name, version, .. } = &manifest;
    if *name != dependency.name {
        return Err(Error::new(format!("the package in {} is `{name}`, not `{}`", folder.display(), dependency.name)));
    }
    match &dependency.requirement {
        Some(requirement) if !requirement.matches(version) => {
            Err(Error::new(format!("{} holds {name} {version}, which does not match {requirement}", folder.display())))
        }
        _ => Ok(manifest),
    }
}

fn registry_package(
    name: &PackageName,
    version: &Version,
    registry: RegistryId,
    source: &Checksum,
    binaries: &[Binary],
) -> Package {
    let origin = Origin::Registry { registry, source: source.clone(), binaries: binaries.into() };
    Package { name: name.clone(), version: version.clone(), origin, dependencies: Vec::new() }
}

/// The graph as the lock file has it, if that still meets every demand.
fn locked_nodes(locals: &Locals, lock: &Lock, registries: &Registries) -> Option<Nodes> {
    let entries: BTreeMap<Key, &Locked> =
        lock.packages.iter().map(|entry| (key(&entry.name, &entry.version), entry)).collect();
    let mut nodes = locals.nodes.clone();
    let mut pending = Vec::new();
    for (demand, asker) in locals.demands.iter().zip(&locals.askers) {
        // A local package keeps its choices when its own version changes.
        let (package, needs) = nodes.get_mut(asker)?;
        let renumbered = || lock.packages.iter().find(|entry| entry.source.is_none() && entry.name == package.name);
        let meets = |entry: &&Locked| entry.name == demand.name && demand.requirement.matches(&entry.version);
        let chosen = &entries.get(asker).copied().or_else(renumbered)?.dependencies;
        let chosen = chosen.iter().find(|key| entries.get(*key).is_some_and(meets))?;
        needs.push(chosen.clone());
        pending.push((chosen, demand.registry));
    }
    while let Some((key, registry)) = pending.pop() {
        let entry = entries.get(key).filter(|entry| entry.source == Some(registries.label(registry)))?;
        if locals.nodes.contains_key(key) {
            return None;
        }
        let package =
            registry_package(&entry.name, &entry.version, registry, entry.checksum.as_ref()?, &entry.binaries);
        if nodes.insert(key.clone(), (package, entry.dependencies.clone())).is_none() {
            pending.extend(entry.dependencies.iter().map(|key| (key, registry)));
        }
    }
    Some(nodes)
}

fn resolved_nodes(root: &Manifest, locals: &Locals, lock: &Lock, registries: &Registries) -> Result<Nodes> {
    let mut pins = BTreeMap::new();
    for registry in locals.demands.iter().map(|demand| demand.registry).collect::<BTreeSet<_>>() {
        let source = Some(registries.label(registry));
        for entry in lock.packages.iter().filter(|entry| entry.source == source) {
            pins.insert((registry, entry.name.clone(), entry.version.clone()), entry);
        }
    }
    let pinned: Pinned = pins.keys().cloned().collect();
    let mut releases = resolve((&root.name, &root.version), &locals.demands, &pinned, registries)?;
    releases.sort_by(|a, b| (a.0, &a.1.name, &a.1.version).cmp(&(b.0, &b.1.name, &b.1.version)));
    let newest_match = |registry: RegistryId, name: &PackageName, requirement: &VersionReq| {
        let end = releases.partition_point(|(id, release)| (*id, &release.name) <= (registry, name));
        let found = releases[..end].iter().rfind(|(_, release)| requirement.matches(&release.version));
        key(name, &found.expect("the solution meets every requirement").1.version)
    };

    let mut nodes = locals.nodes.clone();
    for (demand, asker) in locals.demands.iter().zip(&locals.askers) {
        let chosen = newest_match(demand.registry, &demand.name, &demand.requirement);
        nodes.entry(asker.clone()).and_modify(|(_, needs)| needs.push(chosen));
    }
    for (registry, release) in &releases {
        let own_key = key(&release.name, &release.version);
        let pin = pins.get(&(*registry, release.name.clone(), release.version.clone()));
        if pin.is_some_and(|pin| {
            pin.checksum.as_ref() != Some(&release.checksum)
                || pin.binaries.iter().any(|binary| !release.binaries.contains(binary))
        }) {
            return Err(Error::new(format!(
                "the registry's checksums for {own_key} are not those in {LOCK_FILE}: it is another registry, or it has been altered"
            )));
        }
        let needs =
            release.dependencies.iter().map(|needed| newest_match(*registry, &needed.name, &needed.requirement));
        let package =
            registry_package(&release.name, &release.version, *registry, &release.checksum, &release.binaries);
        if nodes.insert(own_key.clone(), (package, needs.collect())).is_some() {
            return Err(Error::new(format!(
                "{own_key} would come from two places; every dependency on it must name the same one"
            )));
        }
    }
    Ok(nodes)
}

/// Appends `key` to `packages` after all that it needs, and returns its index.
fn order<'a>(
    key: &'a str,
    nodes: &'a Nodes,
    path: &mut Vec<&'a str>,
    placed: &mut BTreeMap<&'a str, usize>,
    packages: &mut Vec<Package>,
) -> Result<usize> {
    if let Some(&index) = placed.get(key) {
        return Ok(index);
    }
    if let Some(start) = path.iter().position(|&ancestor| ancestor == key) {
        return Err(Error::new(format!(
            "packages depend on each other in a cycle: {} -> {key}",
            path[start..].join(" -> ")
        )));
    }
    let (package, needs) = &nodes[key];
    let needs: BTreeSet<&Key> = needs.iter().collect();
    path.push(key);
    let dependencies =
        needs.into_iter().map(|needed| order(needed, nodes, path, placed, packages)).collect::<Result<_>>()?;
    path.pop();
    placed.insert(key, packages.len());
    packages.push(Package { dependencies, ..package.clone() });
    Ok(packages.len() - 1)
}

fn lock_of(packages: &[Package], registries: &Registries) -> Lock {
    let entry = |package: &Package| {
        let (source, checksum, binaries) = match package.origin.clone() {
            Origin::Local(_) => (None, None, Vec::new()),
            Origin::Registry { registry, source, binaries } => {
                (Some(registries.label(registry)), Some(source), binaries)
            }
        };
        let dependencies =
            package.dependencies.iter().map(|&index| key(&packages[index].name, &packages[index].version)).collect();
        Locked {
            name: package.name.clone(),
            version: package.version.clone(),
            source,
            checksum,
            dependencies,
            binaries,
        }
    };
    let mut entries: Vec<Locked> = packages.iter().map(entry).collect();
    entries.sort_by(|a, b| (&a.name, &a.version).cmp(&(&b.name, &b.version)));
    Lock { packages: entries }
}
