//! The purified language: only procedures are bound recursively.
//!
//! From here on, `Let` binds one variable after another, as `let*` does.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    extends core;

    #[without(Letrec, LetrecStar)]
    pub enum Expr {
        /// Procedures that refer to each other. Their variables are never assigned.
        Fix(Vec<(Variable, Lambda)>, Box<Expr>),
    }
}
