//! Says which library an import means. A package sees the public standard libraries, its own
//! libraries, those that its direct dependencies export, and then those in its search folders.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use scm_datum::Symbol;
use scm_expander::{Import, LibraryName};
use scm_library::CompiledLibrary;
use scm_reader::{Diagnostic, Form, Label, Source};

use crate::plan::{Found, SourceUnit, identity};
use crate::search::{LIBRARY_EXTENSIONS, candidates, files_under, read_source};
use crate::standard::Standard;
use crate::{Failure, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PackageId(usize);

#[derive(Clone, Debug, Default)]
pub struct Package {
    /// Its name and version. `None` for the files around a lone program.
    pub release: Option<(String, String)>,
    /// Holds `src`, and is where its macros read files.
    pub root: PathBuf,
    /// The public libraries' names, as a manifest writes them; `None` if all are public.
    pub exports: Option<Vec<(String, Label)>>,
    pub dependencies: Vec<PackageId>,
    /// Where more of its libraries are looked for by path.
    pub search: Vec<PathBuf>,
    /// Whether it is a registry's, compiled or not.
    pub is_downloaded: bool,
}

impl Package {
    pub(crate) fn name(&self) -> Option<&str> {
        self.release.as_ref().map(|(name, _)| name.as_str())
    }

    pub(crate) fn identity_prefix(&self) -> String {
        self.release.as_ref().map_or("local/".into(), |(name, version)| format!("{name}-{version}/"))
    }

    fn title(&self) -> String {
        self.release.as_ref().map_or("this program".into(), |(name, version)| format!("{name} {version}"))
    }
}

struct Group {
    package: Package,
    /// The source of each, or `None` if it came compiled.
    members: BTreeMap<LibraryName, Option<Arc<SourceUnit>>>,
    public: BTreeSet<LibraryName>,
}

#[derive(Default)]
pub(crate) struct Catalog {
    groups: Vec<Group>,
}

impl Group {
    fn new(package: Package, members: BTreeMap<LibraryName, Option<Arc<SourceUnit>>>) -> Result<Group> {
        let Some(exports) = &package.exports else {
            return Ok(Group { public: members.keys().cloned().collect(), package, members });
        };
        let mut public = BTreeSet::new();
        for (text, label) in exports {
            let error = |message| Diagnostic::error(message).at(&label.source, label.span, "");
            let name = parse_name(text)
                .ok_or_else(|| error(format!("`{text}` is not a library's name, such as `(geo vec)`")))?;
            if !members.contains_key(&name) {
                return Err(error(format!("{name} is exported, but no file under `src` declares it")).into());
            }
            public.insert(name);
        }
        Ok(Group { package, members, public })
    }

    fn found(&self, name: &LibraryName) -> Option<Found> {
        Some(match self.members.get(name)? {
            Some(unit) => Found::Source(unit.clone()),
            None => Found::Ready(identity(&self.package.identity_prefix(), name)),
        })
    }
}

fn parse_name(text: &str) -> Option<LibraryName> {
    let forms = scm_reader::read_all(&Source::new("", "", text)).ok()?;
    let [form] = forms.as_slice() else { return None };
    Some(LibraryName(form.list()?.iter().map(Form::symbol).collect::<Option<_>>()?))
}

impl Catalog {
    pub fn package(&self, id: PackageId) -> &Package {
        &self.groups[id.0].package
    }

    pub fn public_names(&self, id: PackageId) -> impl Iterator<Item = &LibraryName> {
        self.groups[id.0].public.iter()
    }

    pub fn sources(&self, id: PackageId) -> impl Iterator<Item = &Arc<SourceUnit>> {
        self.groups[id.0].members.values().flatten()
    }

    /// The sources of those of `identities` that have one.
    pub fn sources_of(&self, identities: &BTreeSet<Symbol>) -> Vec<Arc<SourceUnit>> {
        let all = self.groups.iter().flat_map(|group| group.members.values().flatten());
        all.filter(|unit| identities.contains(&unit.identity)).cloned().collect()
    }

    pub fn add_precompiled(&mut self, package: Package, libraries: &[Arc<CompiledLibrary>]) -> Result<PackageId> {
        let members = libraries.iter().map(|library| (library.summary().name.clone(), None)).collect();
        self.groups.push(Group::new(package, members)?);
        Ok(PackageId(self.groups.len() - 1))
    }

    /// Reads the header of every library under the package's `src`.
    pub fn add_source(&mut self, package: Package, standard: &Standard) -> Result<PackageId> {
        let id = PackageId(self.groups.len());
        let files = if package.release.is_some() { files_under(&package.root, "src")? } else { Vec::new() };
        let mut members = BTreeMap::new();
        let mut errors = Vec::new();
        for file in files {
            match read_member(&package, id, &file) {
                Ok(None) => {}
                Ok(Some((name, unit))) => {
                    let error = |message| Diagnostic::error(message).at(&unit.source, unit.header.span, "");
                    if standard.find_public(&name).is_some() {
                        errors.push(error(format!("{name} is a standard library; give this one another name")));
                    } else if let Some(Some(first)) = members.insert(name.clone(), Some(unit.clone())) {
                        errors.push(error(format!("two files declare {name}")).at(
                            &first.source,
                            first.header.span,
                            "the other",
                        ));
                    }
                }
                Err(error) => errors.push(error),
            }
        }
        if !errors.is_empty() {
            return Err(Failure(errors));
        }
        self.groups.push(Group::new(package, members)?);
        Ok(id)
    }

    /// Reads a file that was asked for by its path. If it is a library, imports of its name mean it.
    pub fn add_file(&mut self, id: PackageId, path: &Path) -> Result<Arc<SourceUnit>> {
        let Group { package, members, .. } = &mut self.groups[id.0];
        let within_package = || {
            package.release.as_ref()?;
            let root = fs::canonicalize(Path::new(".").join(&package.root)).ok()?;
            Some(fs::canonicalize(path).ok()?.strip_prefix(root).ok()?.into())
        };
        let name: PathBuf = within_package().unwrap_or_else(|| path.file_name().unwrap_or_default().into());
        let unit = SourceUnit::read(read_source(path, &name)?, Some(id), &package.identity_prefix())?;
        members.extend(unit.header.name.clone().map(|name| (name, Some(unit.clone()))));
        Ok(unit)
    }

    pub fn find(
        &mut self,
        importer: &SourceUnit,
        import: &Import,
        standard: &Standard,
    ) -> std::result::Result<Found, Diagnostic> {
        let name = &import.name;
        if let Some(library) = standard.find_public(name) {
            return Ok(Found::Ready(library));
        }
        let id = importer.package.expect("only the standard libraries have no package");
        let group = &self.groups[id.0];
        if let Some(own) = group.found(name) {
            return Ok(own);
        }
        let dependencies = group.package.dependencies.iter().map(|dependency| &self.groups[dependency.0]);
        let mut exporters = dependencies.filter(|dependency| dependency.public.contains(name));
        match (exporters.next(), exporters.next()) {
            (Some(first), Some(second)) => {
                let (first, second) = (first.package.title(), second.package.title());
                Err(importer.error_at(import, format!("both {first} and {second} export the library {name}")))
            }
            (exporter, _) => match exporter.and_then(|exporter| exporter.found(name)) {
                Some(found) => Ok(found),
                None => self
                    .search(id, importer, import)?
                    .ok_or_else(|| self.explain_absence(id, importer, import, standard)),
            },
        }
    }

    fn search(
        &mut self,
        id: PackageId,
        importer: &SourceUnit,
        import: &Import,
    ) -> std::result::Result<Option<Found>, Diagnostic> {
        let Group { package, members, .. } = &mut self.groups[id.0];
        let files = candidates(&import.name);
        let mut impostor = None;
        for (folder, file) in package.search.iter().flat_map(|folder| files.iter().map(move |file| (folder, file))) {
            let path = folder.join(file);
            if !path.is_file() {
                continue;
            }
            let unit = SourceUnit::read(read_source(&path, file.as_ref())?, Some(id), &package.identity_prefix())?;
            if unit.header.name.as_ref() == Some(&import.name) {
                members.insert(import.name.clone(), Some(unit.clone()));
                return Ok(Some(Found::Source(unit)));
            }
            impostor.get_or_insert(unit);
        }
        let Some(unit) = impostor else { return Ok(None) };
        let held = unit.header.name.as_ref().map_or("a program".into(), LibraryName::to_string);
        let message = format!("cannot find the library {}: {} holds {held}", import.name, unit.source.path());
        Err(importer.error_at(import, message).at(&unit.source, unit.header.span, ""))
    }

    fn explain_absence(
        &self,
        id: PackageId,
        importer: &SourceUnit,
        import: &Import,
        standard: &Standard,
    ) -> Diagnostic {
        let (name, package) = (&import.name, self.package(id));
        if let Some(owner) = self.groups.iter().find(|group| group.public.contains(name)) {
            let (owner, title) = (&owner.package, package.title());
            let message = format!("{name} belongs to {}, which is not a direct dependency of {title}", owner.title());
            return importer
                .error_at(import, message)
                .help(format!("run `scm add {}`", owner.name().unwrap_or_default()));
        }
        if let Some(owner) = self.groups.iter().find(|group| group.members.contains_key(name)) {
            let message = format!("{name} is private to {}", owner.package.title());
            return importer.error_at(import, message).note("that package's `exports` does not list it");
        }
        if standard.get(identity("", name)).is_some() {
            return importer.error_at(import, format!("{name} is private to the standard libraries"));
        }
        let error = importer.error_at(import, format!("cannot find the library {name}"));
        if package.release.is_some() {
            return error.help("declare it in a file under `src`, or `scm add` the package that exports it");
        }
        let shown =
            |folder: &PathBuf| if folder.as_os_str().is_empty() { ".".into() } else { folder.display().to_string() };
        let folders: Vec<String> = package.search.iter().map(shown).collect();
        error
            .note(format!("looked for {} in {}", candidates(name)[0], folders.join(", ")))
            .help("add its folder with `-L`")
    }
}

/// The library in `file`, if it holds one.
fn read_member(
    package: &Package,
    id: PackageId,
    file: &Path,
) -> std::result::Result<Option<(LibraryName, Arc<SourceUnit>)>, Diagnostic> {
    let Some(extension) = file.extension().filter(|found| LIBRARY_EXTENSIONS.iter().any(|known| found == known)) else {
        return Ok(None);
    };
    let source = read_source(&package.root.join(file), file)?;
    // `.ss` and `.scm` are also used for fragments that macros include.
    let may_be_fragment = (extension == "ss" || extension == "scm") && !source.text().contains("(library");
    match SourceUnit::read(source, Some(id), &package.identity_prefix()) {
        Ok(unit) => Ok(unit.header.name.clone().map(|name| (name, unit))),
        Err(_) if may_be_fragment => Ok(None),
        Err(error) => Err(error),
    }
}
