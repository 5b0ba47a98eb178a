//! The looped language: a procedure that always returns to one place is a label there.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    extends placed;

    pub enum Expr {
        /// Every `Jump` to one of the labels is in tail position of this whole expression.
        Labels(Vec<Label>, Box<Expr>),
        Jump(Variable, Vec<Expr>),
    }

    #[headless]
    pub struct Label {
        pub name: Variable,
        pub parameters: Vec<Variable>,
        pub body: Expr,
    }
}
