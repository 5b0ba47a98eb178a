//! The placed language: what the linker can lay out is apart from what must be computed.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    extends immutable;
    drops Definition;

    pub struct Unit {
        pub library: Symbol,
        pub variables: Variables,
        pub objects: Vec<(Global, Static)>,
        pub cells: Vec<(Global, Static)>,
        /// Each comes after those that it refers to, cycles aside.
        pub items: Vec<Item>,
    }

    pub enum Item {
        /// A procedure that may be used as a value, or by another unit.
        Procedure(Global, Lambda),
        /// A procedure that only this unit calls, always with arguments that it accepts.
        WellKnown(Global, Lambda),
        /// A step of the unit's body: its place among the steps, and the cell that takes its value.
        Step(u32, Option<Global>, Expr),
    }

    pub enum Static {
        #[bare]
        Constant(Datum),
        Word(i64),
        Named(Global),
        Pair(Box<Static>, Box<Static>),
        Vector(Vec<Static>),
        Object(Vec<Static>),
    }

    #[without(Primitive, Linked)]
    pub enum Expr {
        /// Calls a closed procedure whose clauses are unknown.
        LinkedCall(Option<Site>, Global, Vec<Expr>),
    }
}
