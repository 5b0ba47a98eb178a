//! The core language: what is left of Scheme when every macro has been expanded.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};

use crate::{Printer, Variable, Variables};

scm_nanopass::language! {
    printer Printer;
    terminals Variable, Global;
    serialized;

    /// A library's body, a program, or a transformer expression.
    pub struct Unit {
        pub library: Symbol,
        pub variables: Variables,
        /// Evaluated as by `letrec*`. An expression is bound to a variable that nothing uses.
        pub definitions: Vec<(Variable, Expr)>,
        /// The definitions that other units may refer to, directly or through macros, with their `Global` names.
        pub exports: Vec<(Variable, Symbol)>,
    }

    pub enum Expr {
        #[bare]
        Constant(Datum),
        #[bare]
        Reference(Option<Site>, Variable),
        Imported(Global),
        /// `(%linked (library) name)`: a closed procedure of a standard library that is not imported.
        Linked(Global),
        #[bare]
        Primitive(Primitive),
        Assign(Variable, Box<Expr>),
        If(Box<Expr>, Box<Expr>, Box<Expr>),
        /// Effects, then the result.
        Sequence(Vec<Expr>, Box<Expr>),
        #[bare]
        Lambda(Lambda),
        Let(Vec<(Variable, Expr)>, Box<Expr>),
        Letrec(Vec<(Variable, Expr)>, Box<Expr>),
        LetrecStar(Vec<(Variable, Expr)>, Box<Expr>),
        Call(Option<Site>, Box<Expr>, Vec<Expr>),
    }

    pub struct Lambda {
        pub name: Option<Symbol>,
        pub site: Option<Site>,
        pub clauses: Vec<Clause>,
    }

    #[headless]
    pub struct Clause {
        pub required: Vec<Variable>,
        pub rest: Option<Variable>,
        pub body: Expr,
    }
}
