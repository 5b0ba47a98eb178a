//! The typed language: operands, parameters and results carry what is proved about them.
//!
//! Of the operands of one form, at most one does anything, so their order does not matter. Every
//! local procedure is bound by a `Fix`.

use scm_datum::{Datum, Site, Symbol};
use scm_model::names::Arity;
use scm_model::{Global, Primitive, Type};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    extends looped;

    #[without(Lambda, Operate, SetCell, Call, Jump)]
    pub enum Expr {
        #[headless]
        Primitive(Option<Site>, Primitive, Vec<Operand>),
        SetCell(Global, Operand),
        Call(Option<Site>, Operand, Vec<Expr>),
        Jump(Variable, Vec<Operand>),
        /// Calls a clause of the local procedure with this label, whose closure the expression gives.
        KnownCall(Option<Site>, Global, Arity, Box<Expr>, Vec<Expr>),
    }

    #[headless]
    pub struct Clause {
        pub required: Vec<(Variable, Type)>,
        pub rest: Option<Variable>,
        pub result: Type,
        pub body: Expr,
    }

    #[bare]
    pub struct Operand {
        pub value: Box<Expr>,
        pub known: Type,
    }

    #[headless]
    pub struct Label {
        pub name: Variable,
        pub parameters: Vec<(Variable, Type)>,
        pub body: Expr,
    }
}
