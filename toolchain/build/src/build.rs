//! The work for one target: packages are added, dependencies first, and then roots are built.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use scm_datum::Symbol;
use scm_expander::LibraryName;
use scm_library::{CompiledLibrary, Requirement};
use scm_machine::Image;
use scm_target::Target;

use crate::catalog::Catalog;
use crate::compile::{Compiler, Outcome};
use crate::link::Linkage;
use crate::plan::{Found, Plan, SourceUnit};
use crate::standard::Standard;
use crate::store::Store;
use crate::{Event, Failure, Grouping, Package, PackageId, Result, Session, Status, eval, schedule};

pub struct Build<'a> {
    session: &'a Session<'a>,
    target: &'static Target,
    standard: Arc<Standard>,
    catalog: Catalog,
    store: Store,
    grouping: Grouping,
}

/// A library or a program that was asked for.
pub struct Built {
    pub compiled: Arc<CompiledLibrary>,
    /// The files that its macros read.
    pub inputs: Vec<PathBuf>,
    /// The libraries that it names in calls of `environment`.
    named: Vec<Symbol>,
}

impl Built {
    pub fn is_program(&self) -> bool {
        self.compiled.summary().name.0.is_empty()
    }
}

impl<'a> Build<'a> {
    pub fn new(session: &'a Session<'a>, target: &'static Target) -> Result<Build<'a>> {
        let standard = session.standard(target)?;
        let (store, catalog, grouping) = (Store::above(standard.clone()), Catalog::default(), Grouping::default());
        Ok(Build { session, target, standard, catalog, store, grouping })
    }

    pub fn set_grouping(&mut self, grouping: Grouping) {
        self.grouping = grouping;
    }

    pub fn target(&self) -> &'static Target {
        self.target
    }

    /// Its libraries are compiled when something imports them.
    pub fn add_source(&mut self, package: Package) -> Result<PackageId> {
        self.catalog.add_source(package, &self.standard)
    }

    /// Adds a package as it was compiled elsewhere, or says why that would not be what compiling
    /// it here gives.
    pub fn add_precompiled(
        &mut self,
        package: Package,
        libraries: Vec<CompiledLibrary>,
    ) -> Result<std::result::Result<PackageId, String>> {
        let prefix = package.identity_prefix();
        for library in &libraries {
            let summary = library.summary();
            if library.target() != self.target.name || !summary.library.starts_with(&prefix) {
                return Ok(Err(format!("its binary holds {} for {}", summary.library, library.target())));
            }
        }
        let requirements = libraries.iter().flat_map(|library| &library.summary().requirements);
        let foreign: Vec<&Requirement> = requirements.filter(|needed| !needed.library.starts_with(&prefix)).collect();
        let unbuilt: BTreeSet<_> =
            foreign.iter().map(|needed| needed.library).filter(|&needed| self.store.get(needed).is_none()).collect();
        if !unbuilt.is_empty() {
            self.run(&self.catalog.sources_of(&unbuilt), false)?;
        }
        if let Some(Requirement { library, facet, .. }) = foreign.into_iter().find(|needed| !self.store.meets(needed)) {
            return Ok(Err(match self.store.get(*library) {
                Some(_) => format!("its binary was not built against the present {facet} of {library}"),
                None => format!("its binary was built against {library}, which this build does not have"),
            }));
        }

        let libraries: Vec<_> = libraries.into_iter().map(Arc::new).collect();
        let id = self.catalog.add_precompiled(package, &libraries)?;
        for library in libraries {
            self.report(&library.summary().name, id, Status::Precompiled);
            self.store.insert(library);
        }
        Ok(Ok(id))
    }

    pub fn public_names(&self, package: PackageId) -> Vec<String> {
        self.catalog.public_names(package).map(LibraryName::to_string).collect()
    }

    /// Builds `files` as part of `package`, then every library of the package if `whole`, and
    /// returns them in that order.
    pub fn build(&mut self, package: PackageId, files: &[impl AsRef<Path>], whole: bool) -> Result<Vec<Built>> {
        let mut roots =
            files.iter().map(|file| self.catalog.add_file(package, file.as_ref())).collect::<Result<Vec<_>>>()?;
        if whole {
            let is_new = |unit: &&Arc<SourceUnit>| !roots.iter().any(|root| root.identity == unit.identity);
            roots.extend(self.catalog.sources(package).filter(is_new).cloned().collect::<Vec<_>>());
        }
        let mut built = self.run(&roots, true)?;
        for (root, built) in roots.iter().zip(&mut built).filter(|(_, built)| built.is_program()) {
            built.named = self.build_named(root, &built.compiled)?;
            // `eval` needs every export, and invokes each library by itself.
            let compiler = Compiler { session: self.session, target: self.target, store: &self.store };
            for library in built.named.iter().filter_map(|&library| self.store.get(library)) {
                compiler.ungroup(library, &root.source)?;
            }
            built.compiled = compiler.ungroup(built.compiled.clone(), &root.source)?;
        }
        Ok(built)
    }

    /// Builds the libraries that `eval` reaches without an import. One that is missing is left for
    /// `environment` to report.
    fn build_named(&mut self, root: &SourceUnit, program: &Arc<CompiledLibrary>) -> Result<Vec<Symbol>> {
        let mut named = Vec::new();
        let Some(mut import) = root.header.imports.first().cloned() else { return Ok(named) };
        while eval::may_be_reached(program, &self.store) {
            let mut unbuilt = Vec::new();
            for name in eval::named_libraries(program, &named, &self.store) {
                import.name = name;
                let (library, source) = match self.catalog.find(root, &import, &self.standard) {
                    Ok(Found::Ready(library)) => (library, None),
                    Ok(Found::Source(unit)) => (unit.identity, Some(unit)),
                    Err(_) => continue,
                };
                if !named.contains(&library) {
                    named.push(library);
                    unbuilt.push(source.filter(|_| self.store.get(library).is_none()));
                }
            }
            if unbuilt.is_empty() {
                break;
            }
            self.run(&unbuilt.into_iter().flatten().collect::<Vec<_>>(), false)?;
        }
        Ok(named)
    }

    fn run(&mut self, roots: &[Arc<SourceUnit>], may_emit: bool) -> Result<Vec<Built>> {
        let Build { session, target, ref standard, ref mut catalog, ref store, grouping } = *self;
        let mut plan = Plan::new(roots, &mut |importer, import| match catalog.find(importer, import, standard)? {
            Found::Source(unit) if store.get(unit.identity).is_some() => Ok(Found::Ready(unit.identity)),
            found => Ok(found),
        });
        if !plan.errors.is_empty() && !session.options.keep_going {
            return Err(Failure(plan.errors));
        }
        plan.steps.iter_mut().for_each(|step| step.is_root &= may_emit);

        let compiler = Compiler { session, target, store };
        let has_program = roots.iter().any(|root| root.header.name.is_none());
        let results = schedule::run(&plan.steps, session.options.jobs, session.options.keep_going, |step| {
            let package = step.unit.package.map(|id| catalog.package(id));
            let is_member = |&import| store.get(import).is_some_and(|library| !library.has_machine_code());
            let is_grouped = has_program && package.is_some_and(|package| grouping.takes(package))
                || step.imports.iter().any(is_member);
            let own = compiler.build(step, package, is_grouped)?;
            if !is_grouped || step.unit.header.name.is_some() || eval::may_be_reached(&own.library, store) {
                return Ok(own);
            }
            Ok(Outcome { inputs: own.inputs, ..compiler.build_group(&own.library, &step.unit.source, grouping)? })
        });
        let mut errors = plan.errors;
        let mut built = rustc_hash::FxHashMap::default();
        for (step, result) in plan.steps.iter().zip(results) {
            match result {
                Some(Ok(outcome)) => {
                    if let (Some(name), Some(package)) = (&step.unit.header.name, step.unit.package) {
                        self.report(name, package, outcome.status);
                    }
                    outcome.emitted.iter().for_each(|text| (session.report)(Event::Emitted(text)));
                    built.insert(
                        Arc::as_ptr(&step.unit),
                        Built { compiled: outcome.library, inputs: outcome.inputs, named: Vec::new() },
                    );
                }
                Some(Err(failure)) => errors.extend(failure.0),
                None => {}
            }
        }
        if !errors.is_empty() {
            return Err(Failure(errors));
        }
        Ok(roots.iter().filter_map(|root| built.remove(&Arc::as_ptr(root))).collect())
    }

    fn report(&self, name: &LibraryName, package: PackageId, status: Status) {
        (self.session.report)(Event::Library { name, package: self.catalog.package(package).name(), status });
    }

    /// With `stressed`, the executable collects at every opportunity.
    pub fn link_executable(&self, program: &Built, stressed: bool) -> Result<Vec<u8>> {
        let start = Instant::now();
        let linkage = self.linkage(program, stressed)?;
        let executable = scm_linker::link_executable(self.target, &linkage.inputs(), &linkage.invocations);
        self.session.add_time("link", start.elapsed());
        executable.map_err(Failure::new)
    }

    /// As `link_executable`, for a portable target.
    pub fn link_image(&self, program: &Built, stressed: bool) -> Result<Image> {
        let linkage = self.linkage(program, stressed)?;
        Image::program(self.target, &linkage.inputs(), &linkage.invocations).map_err(Failure::new)
    }

    fn linkage(&self, program: &Built, stressed: bool) -> Result<Linkage> {
        let mut linkage = Linkage::of_runtime(self.target, &self.standard, stressed);
        linkage.add_program(&program.compiled, &self.store)?;
        self.session.link_eval(self.target, &mut linkage, &program.compiled, &program.named, &self.store)?;
        Ok(linkage)
    }
}
