//! What all the builds of one run share: options, the cache, and the standard libraries.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_expander::LibraryName;
use scm_machine::Image;
use scm_reader::Diagnostic;
use scm_target::Target;

use crate::Result;
use crate::cache::Cache;
use crate::standard::Standard;

#[derive(Clone, Debug)]
pub struct Options {
    pub jobs: usize,
    /// Whether to go on, after an error, with the libraries that do not depend on the failed one.
    pub keep_going: bool,
    /// `emit` applies only to the roots of a build.
    pub compiler: scm_compiler::Options,
}

/// The source of the runtime and the standard libraries.
pub struct StandardSource<'a> {
    pub hash: [u8; 32],
    /// The path and text of each library that a target uses.
    pub files: &'a (dyn Fn(&Target) -> Vec<(&'static str, &'static str)> + Sync),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Compiled,
    /// Built on this machine earlier.
    Fresh,
    /// From a registry.
    Precompiled,
}

pub enum Event<'a> {
    CompilingStandard(&'a Target),
    /// Work on a library or program has begun.
    Compiling {
        target: &'a Target,
        what: &'a str,
    },
    /// A generator has started, with this command line.
    Generating(&'a str),
    Warning(&'a Diagnostic),
    /// A library outside the standard ones is ready.
    Library {
        name: &'a LibraryName,
        package: Option<&'a str>,
        status: Status,
    },
    /// The output of the pass that `emit` names.
    Emitted(&'a str),
    /// What the macros of one library wrote.
    MacroOutput(&'a str),
}

/// Values that are made once for each target, by whichever thread needs them first.
pub(crate) struct ByTarget<T>(Mutex<FxHashMap<&'static str, Slot<T>>>);

type Slot<T> = Arc<OnceLock<Result<Arc<T>>>>;

impl<T> ByTarget<T> {
    fn new() -> ByTarget<T> {
        ByTarget(Mutex::default())
    }

    pub fn get(&self, target: &Target, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let slot = self.0.lock().unwrap().entry(target.name).or_default().clone();
        slot.get_or_init(|| make().map(Arc::new)).clone()
    }
}

pub struct Session<'a> {
    pub(crate) options: Options,
    pub(crate) cache: Cache,
    pub(crate) source: StandardSource<'a>,
    pub(crate) report: &'a (dyn Fn(Event) + Sync),
    pub(crate) standard: ByTarget<Standard>,
    pub(crate) macro_image: ByTarget<Image>,
    /// The warnings that have been given, since several programs or targets may have the same.
    warnings: Mutex<FxHashSet<String>>,
    timings: Mutex<Vec<(&'static str, Duration)>>,
    counts: Mutex<Vec<(&'static str, usize, usize)>>,
}

impl<'a> Session<'a> {
    pub fn new(
        cache: &Path,
        source: StandardSource<'a>,
        options: Options,
        report: &'a (dyn Fn(Event) + Sync),
    ) -> Result<Session<'a>> {
        let (standard, macro_image) = (ByTarget::new(), ByTarget::new());
        Ok(Session {
            options,
            cache: Cache::open(cache)?,
            source,
            report,
            standard,
            macro_image,
            warnings: Mutex::default(),
            timings: Mutex::default(),
            counts: Mutex::default(),
        })
    }

    pub(crate) fn warn(&self, warning: &Diagnostic) {
        if self.warnings.lock().unwrap().insert(warning.to_string()) {
            (self.report)(Event::Warning(warning));
        }
    }

    /// The time spent so far in each stage, summed over libraries and threads.
    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.timings.lock().unwrap().clone()
    }

    /// `Compiled::counts`, summed over all that has been compiled but the standard libraries.
    pub fn counts(&self) -> Vec<(&'static str, usize, usize)> {
        self.counts.lock().unwrap().clone()
    }

    pub(crate) fn add_counts(&self, more: &[(&'static str, usize, usize)]) {
        let mut counts = self.counts.lock().unwrap();
        counts.iter_mut().zip(more).for_each(|(total, more)| (total.1, total.2) = (total.1 + more.1, total.2 + more.2));
        let known = counts.len();
        counts.extend(more.iter().skip(known));
    }

    pub(crate) fn add_time(&self, stage: &'static str, time: Duration) {
        let mut timings = self.timings.lock().unwrap();
        match timings.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, total)) => *total += time,
            None => timings.push((stage, time)),
        }
    }
}
