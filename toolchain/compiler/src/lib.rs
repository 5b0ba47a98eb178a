//! Compiles one unit of the core language to an object for one target.

use std::time::Duration;

use scm_atoms::Object;
use scm_datum::{Site, Symbol};
use scm_languages::core;
pub use scm_optimizer::{Imports, InlineInformation};
use scm_target::Target;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    /// Names from `optimizations`. Standard libraries are always compiled with none disabled.
    pub disabled: Vec<String>,
    /// A name from `passes`, whose output goes to `Compiled::emitted`.
    pub emit: Option<String>,
    /// Whether to run the checkers of the passes that have one.
    pub verify: bool,
}

#[derive(Clone, Debug)]
pub struct Compiled {
    pub object: Object,
    pub inline_information: InlineInformation,
    /// Whether the object defines `Global::invoke`.
    pub invoke: bool,
    /// The other libraries that the object refers to, sorted. They must be linked with it.
    pub references: Vec<Symbol>,
    pub emitted: Option<String>,
    /// In the order of the passes.
    pub timings: Vec<(&'static str, Duration)>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub message: String,
    pub site: Option<Site>,
}

/// Every name that `Options::emit` takes, in order.
pub fn passes() -> Vec<&'static str> {
    Vec::new()
}

/// Every name that `Options::disabled` takes.
pub fn optimizations() -> Vec<&'static str> {
    Vec::new()
}

pub fn compile(_unit: core::Unit, _target: &Target, _imports: Imports, _options: &Options) -> Result<Compiled, Error> {
    Err(Error { message: "the pipeline has no passes".into(), site: None })
}

/// What every program is linked with once: `scm_model::names::stub`. With `stressed`, the
/// program collects at every opportunity.
pub fn stubs(_target: &Target, _stressed: bool) -> Object {
    Object::default()
}
