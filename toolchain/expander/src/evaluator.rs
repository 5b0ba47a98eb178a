//! The boundary between the expander and whatever runs procedural transformers.

use scm_datum::{Datum, Symbol};
use scm_languages::Variables;
use scm_languages::core::Expr;
use serde::{Deserialize, Serialize};

use crate::Export;

/// A transformer expression, expanded.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Code {
    pub variables: Variables,
    pub expression: Expr,
    /// The libraries to invoke before it is evaluated.
    pub requirements: Vec<Symbol>,
}

/// The value of a transformer expression, which stays with the evaluator.
#[derive(Clone, Copy, Debug)]
pub struct Transformer {
    pub index: u32,
    /// Whether `make-variable-transformer` made it.
    pub is_variable: bool,
}

/// A wrapped syntax object, which stays with the expander until the expansion ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle(pub u32);

/// A Scheme value that may hold wrapped syntax objects.
#[derive(Debug)]
pub enum Tree {
    Wrapped(Handle),
    /// Anything but a pair or a vector.
    Atom(Datum),
    /// At least one item, and the last pair's cdr.
    List(Vec<Tree>, Box<Tree>),
    Vector(Vec<Tree>),
}

#[derive(Debug)]
pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
    /// The syntax at fault; without it, the macro's use is blamed.
    pub culprit: Option<Handle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The macro rejected its input.
    SyntaxViolation,
    /// The macro itself went wrong.
    Exception,
    /// No more transformers can run.
    Fatal,
}

/// Runs procedural transformers. One serves one call of `expand`.
pub trait Evaluator {
    fn evaluate(&mut self, code: &Code, syntax: &mut dyn SyntaxObjects) -> Result<Transformer, Failure>;

    fn transform(
        &mut self,
        transformer: Transformer,
        form: Handle,
        syntax: &mut dyn SyntaxObjects,
    ) -> Result<Tree, Failure>;

    /// The libraries, other than the standard ones, whose bodies have run.
    fn invoked(&self) -> Vec<Symbol>;

    /// How many instructions have run so far.
    fn steps_taken(&self) -> u64;
}

/// What running code can ask of the expander. After an error, the code must stop.
pub trait SyntaxObjects {
    /// The constant that `syntax` compiled to this library and index.
    fn constant(&mut self, library: Symbol, index: usize) -> Result<Handle, String>;

    fn is_identifier(&self, object: Handle) -> bool;

    /// The outermost list, vector or atom, with its parts still wrapped. An identifier stays wrapped.
    fn open(&mut self, object: Handle) -> Result<Tree, String>;

    /// `syntax->datum`.
    fn strip(&mut self, object: Handle) -> Result<Tree, String>;

    /// `datum->syntax`.
    fn wrap(&mut self, template: Handle, datum: &Tree) -> Result<Handle, String>;

    /// An identifier unlike any other, in this unit or another.
    fn temporary(&mut self) -> Result<Handle, String>;

    /// An identifier for one that `eval` made. It has the marks of `like`, or none, and refers to `binding`.
    fn adopt(&mut self, symbol: Symbol, like: Option<Handle>, binding: Option<Export>) -> Result<Handle, String>;

    /// `bound-identifier=?`.
    fn same_marks(&self, one: Handle, other: Handle) -> Result<bool, String>;

    /// `free-identifier=?`.
    fn same_binding(&self, one: Handle, other: Handle) -> Result<bool, String>;
}

/// An evaluator for code that must use no procedural macro, as the standard libraries must not.
pub struct NoEvaluator;

impl NoEvaluator {
    fn refuse<T>() -> Result<T, Failure> {
        Err(Failure { kind: FailureKind::Fatal, message: "procedural macros cannot run here".into(), culprit: None })
    }
}

impl Evaluator for NoEvaluator {
    fn evaluate(&mut self, _: &Code, _: &mut dyn SyntaxObjects) -> Result<Transformer, Failure> {
        NoEvaluator::refuse()
    }

    fn transform(&mut self, _: Transformer, _: Handle, _: &mut dyn SyntaxObjects) -> Result<Tree, Failure> {
        NoEvaluator::refuse()
    }

    fn invoked(&self) -> Vec<Symbol> {
        Vec::new()
    }

    fn steps_taken(&self) -> u64 {
        0
    }
}
