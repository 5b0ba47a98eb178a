//! Chooses what goes into a program, and the order in which its libraries' bodies run.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use scm_datum::Symbol;
use scm_library::{CompiledLibrary, Part};
use scm_linker::Input;
use scm_model::Global;
use scm_target::Target;

use crate::standard::{INTRINSICS, Standard};
use crate::store::Store;
use crate::{Failure, Result};

/// What a linker needs.
pub(crate) struct Linkage {
    /// The objects that belong to no library, by name.
    objects: Vec<(&'static str, Vec<u8>)>,
    libraries: Vec<Arc<CompiledLibrary>>,
    pub invocations: Vec<Global>,
    /// The libraries that are in `libraries`, or on their way there.
    included: FxHashSet<Symbol>,
}

impl Linkage {
    /// The standard libraries reach each other with no import, so all are offered to the linker.
    pub fn of_runtime(target: &Target, standard: &Standard, stressed: bool) -> Linkage {
        let stubs = scm_linker::encode_object(target, &scm_compiler::stubs(target, stressed));
        let libraries = standard.libraries.clone();
        let included = libraries.iter().map(|library| library.summary().library).chain([INTRINSICS.into()]).collect();
        Linkage { objects: vec![("the start-up code", stubs)], libraries, invocations: Vec::new(), included }
    }

    pub fn add_object(&mut self, name: &'static str, object: Vec<u8>) {
        self.objects.push((name, object));
    }

    /// Lets the linker use a library, without invoking it.
    pub fn offer(&mut self, library: Arc<CompiledLibrary>) {
        if self.included.insert(library.summary().library) {
            self.libraries.push(library);
        }
    }

    pub fn add_program(&mut self, program: &Arc<CompiledLibrary>, store: &Store) -> Result<()> {
        let first = self.libraries.len();
        self.invoke(program.clone(), store)?;
        // Inlined code can refer to libraries that need no invoking.
        let mut next = first;
        while let Some(library) = self.libraries.get(next).cloned() {
            for &reference in &library.summary().references {
                if self.included.insert(reference) {
                    self.libraries.extend(store.get(reference));
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// A library runs after those whose variables it uses. One that nothing uses never runs.
    fn invoke(&mut self, library: Arc<CompiledLibrary>, store: &Store) -> Result<()> {
        let identity = library.summary().library;
        let interface =
            library.interface().map_err(|error| Failure::new(format!("cannot link {identity}: {error}")))?;
        for &needed in &interface.invoke_requirements {
            if self.included.insert(needed) {
                let needed = store
                    .get(needed)
                    .ok_or_else(|| Failure::new(format!("{identity} needs {needed}, which was not built")))?;
                stacker::maybe_grow(128 << 10, 4 << 20, || self.invoke(needed, store))?;
            }
        }
        self.invocations.extend(library.summary().has_invoke.then(|| Global::invoke(identity)));
        self.libraries.push(library);
        Ok(())
    }

    pub fn inputs(&self) -> Vec<Input<'_>> {
        let objects = self
            .libraries
            .iter()
            .map(|library| Input { name: library.summary().library.as_str(), bytes: library.part(Part::Machine) });
        self.objects.iter().map(|(name, bytes)| Input { name, bytes }).chain(objects).collect()
    }
}
