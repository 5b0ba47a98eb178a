//! Makes one compiled library, unless the cache has one that is still right.
//!
//! The key covers what is known beforehand: the source, the options and the imports' interfaces.
//! The entry lists what the compilation turned out to need: other libraries' macros, inline
//! information and bodies, and the files that macros read.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use scm_compiler::{Compiled, Options};
use scm_expander::{Expansion, Interface, Libraries, Macros, NoEvaluator, Request};
use scm_languages::core::Unit;
use scm_library::{CompiledLibrary, Contents, EncodedUnit, Facet, Hash};
use scm_reader::{Diagnostic, Source, Span};
use scm_target::Target;

use crate::macros::{Inputs, Reach};
use crate::plan::Step;
use crate::store::{Recorder, Store};
use crate::{Event, Failure, Package, Result, Session, Status};

pub(crate) struct Compiler<'a> {
    pub session: &'a Session<'a>,
    pub target: &'static Target,
    pub store: &'a Store,
}

pub(crate) struct Outcome {
    pub library: Arc<CompiledLibrary>,
    pub status: Status,
    /// The files that its macros read.
    pub inputs: Vec<PathBuf>,
    pub emitted: Option<String>,
}

/// What expansion gives a compiled library.
pub(crate) struct Front<'a> {
    pub interface: &'a Interface,
    pub macros: &'a Macros,
    pub unit: EncodedUnit,
    pub inputs: Inputs,
}

impl Compiler<'_> {
    /// Builds a step and puts it in the store. A standard library has no `package`. One that
    /// `is_grouped` is only expanded, as its machine code will be the group's.
    pub fn build(&self, step: &Step, package: Option<&Package>, is_grouped: bool) -> Result<Outcome> {
        let mut options = self.session.options.compiler.clone();
        options.emit.take_if(|_| !step.is_root || package.is_none());
        if package.is_none() {
            options.disabled.clear();
        }
        let options = (!is_grouped).then_some(&options);
        let key = self.key(step, options, package.is_some());
        let reach = package.map(Reach::of);
        let outcome = match self.cached(key, options, reach.as_ref()) {
            Some(outcome) => outcome,
            None => self.compile(step, key, options, reach)?,
        };
        self.store.insert(outcome.library.clone());
        Ok(outcome)
    }

    fn key(&self, step: &Step, options: Option<&Options>, can_run_macros: bool) -> Hash {
        let source = &step.unit.source;
        let interface = |&import| self.store.get(import).map(|library| library.hash(Facet::Interface));
        Hash::of_value(&(
            (self.target.name, options.map(|options| (&options.disabled, options.verify))),
            can_run_macros.then_some(self.session.source.hash),
            (step.unit.identity, source.site(Span::default()).file, source.text()),
            step.imports.iter().map(interface).collect::<Vec<_>>(),
        ))
    }

    pub fn cached(&self, key: Hash, options: Option<&Options>, reach: Option<&Reach>) -> Option<Outcome> {
        if options.is_some_and(|options| options.emit.is_some()) {
            return None;
        }
        let entry = self.session.cache.get(key)?;
        let (inputs, library): (Inputs, _) = postcard::take_from_bytes(&entry).ok()?;
        let range = entry.len() - library.len()..entry.len();
        let library = CompiledLibrary::read_intact(Arc::new(entry), range).ok()?;
        let is_fresh =
            library.summary().requirements.iter().all(|needed| self.store.meets(needed)) && inputs.are_unchanged(reach);
        is_fresh.then(|| Outcome {
            library: Arc::new(library),
            status: Status::Fresh,
            inputs: inputs.files(),
            emitted: None,
        })
    }

    fn compile(&self, step: &Step, key: Hash, options: Option<&Options>, reach: Option<Reach>) -> Result<Outcome> {
        let Compiler { session, target, .. } = *self;
        let (unit, is_standard) = (&step.unit, reach.is_none());
        if !is_standard {
            (session.report)(Event::Compiling { target, what: &unit.title() });
        }
        let recorder = Recorder::new(self.store);
        let start = Instant::now();
        let (Expansion { interface, macros, unit: body, .. }, inputs) = self.expand(step, &recorder, reach)?;
        session.add_time("expand", start.elapsed());

        let front = Front { interface: &interface, macros: &macros, unit: EncodedUnit::new(&body), inputs };
        let compiled = options.map(|options| self.generate(body, options, &recorder, &unit.source)).transpose()?;
        if is_standard && compiled.as_ref().is_some_and(|compiled| compiled.invoke) {
            let message = format!("{} does work at start-up, which a standard library must not", unit.title());
            return Err(Diagnostic::error(message).at(&unit.source, unit.header.span, "").into());
        }
        self.save(key, front, compiled, &recorder)
    }

    pub fn generate(&self, body: Unit, options: &Options, recorder: &Recorder, source: &Source) -> Result<Compiled> {
        let compiled =
            scm_compiler::compile(body, self.target, &|library| recorder.inline_information(library), options)
                .map_err(|error| explain(error, source))?;
        compiled.timings.iter().for_each(|&(pass, time)| self.session.add_time(pass, time));
        Ok(compiled)
    }

    pub fn save(&self, key: Hash, front: Front, compiled: Option<Compiled>, recorder: &Recorder) -> Result<Outcome> {
        let Front { interface, macros, unit, inputs } = front;
        let object = compiled.as_ref().map(|compiled| scm_linker::encode_object(self.target, &compiled.object));
        let compiled = compiled.unwrap_or_default();
        let contents = Contents {
            target: self.target,
            interface,
            requirements: recorder.requirements(),
            inline_information: &compiled.inline_information,
            macros,
            unit,
            object: &object.unwrap_or_default(),
            has_invoke: compiled.invoke,
            references: compiled.references,
        };
        let mut entry = postcard::to_stdvec(&inputs).map_err(Failure::new)?;
        let start = entry.len();
        entry.extend(contents.encode());
        self.session.cache.put(key, &entry)?;
        let range = start..entry.len();
        let library = Arc::new(CompiledLibrary::read_intact(Arc::new(entry), range).map_err(Failure::new)?);
        Ok(Outcome { library, status: Status::Compiled, inputs: inputs.files(), emitted: compiled.emitted })
    }

    fn expand(&self, step: &Step, recorder: &Recorder, reach: Option<Reach>) -> Result<(Expansion, Inputs)> {
        let imports = step.imports.iter().map(|&import| recorder.interface(import).map_err(Failure::new));
        let imports = &imports.collect::<Result<Vec<_>>>()?;
        let request =
            Request { source: &step.unit.source, library: step.unit.identity, imports, standard: reach.is_none() };
        let (expansion, inputs) = match reach {
            None => (scm_expander::expand(&request, recorder, &mut NoEvaluator).map_err(Failure)?, Inputs::default()),
            Some(reach) => self.session.expand_with_macros(self.target, &request, recorder, reach)?,
        };
        for (libraries, facet) in [(&expansion.visited, Facet::Macros), (&expansion.invoked, Facet::Body)] {
            libraries.iter().for_each(|&library| drop(recorder.record(library, facet)));
        }
        Ok((expansion, inputs))
    }
}

/// The compiler knows only lines and columns; this shows the line itself where it can.
fn explain(error: scm_compiler::Error, source: &Source) -> Diagnostic {
    let diagnostic = Diagnostic::error(error.message);
    let Some(site) = error.site else { return diagnostic.note(format!("while compiling {}", source.path())) };
    let line_start: usize =
        source.text().split_inclusive('\n').take(site.line.saturating_sub(1) as usize).map(str::len).sum();
    match source.text()[line_start..].char_indices().nth(site.column.saturating_sub(1) as usize) {
        Some((offset, first)) if site.file == source.site(Span::default()).file => {
            let start = (line_start + offset) as u32;
            diagnostic.at(source, Span { start, end: start + first.len_utf8() as u32 }, "")
        }
        _ => diagnostic.note(format!(
            "at {}:{}:{}, while compiling {}",
            site.file,
            site.line,
            site.column,
            source.path()
        )),
    }
}
