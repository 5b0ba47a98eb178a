//! The immutable language: top-level variables have link names, and no other variable is assigned.
//! The simplifier works in it, and inline information holds it.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    extends purified;
    serialized;

    pub struct Unit {
        pub library: Symbol,
        pub variables: Variables,
        /// In the order of evaluation. None is used before it has been evaluated.
        pub definitions: Vec<Definition>,
    }

    pub struct Definition {
        pub name: Global,
        pub exported: bool,
        pub assigned: bool,
        pub value: Expr,
    }

    #[without(Reference, Imported, Assign)]
    pub enum Expr {
        #[bare]
        Reference(Variable),
        /// A top-level variable that keeps its first value.
        Global(Global),
        /// A top-level variable that may be assigned.
        Cell(Global),
        SetCell(Global, Box<Expr>),
        /// The object or closed procedure at `Global::value`.
        Static(Global),
        /// Has a number of operands that the primitive `lowers_with`.
        #[headless]
        Operate(Option<Site>, Primitive, Vec<Expr>),
        /// Binds the values of the first expression to required variables and a rest variable.
        Receive(Option<Site>, Box<Expr>, Vec<Variable>, Option<Variable>, Box<Expr>),
    }
}
