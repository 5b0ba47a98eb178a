//! The core language: what is left of Scheme when every macro has been expanded.

use scm_datum::{Datum, Site, Symbol};
use scm_model::{Global, Primitive};
use serde::{Deserialize, Serialize};

use crate::{Variable, Variables};

/// A library's body, a program, or a transformer expression.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    pub library: Symbol,
    pub variables: Variables,
    /// Evaluated as by `letrec*`. An expression is bound to a variable that nothing uses.
    pub definitions: Vec<(Variable, Expr)>,
    /// The definitions that other units may refer to, directly or through macros, with their `Global` names.
    pub exports: Vec<(Variable, Symbol)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Expr {
    Constant(Datum),
    Reference(Option<Site>, Variable),
    Imported(Global),
    /// `(%linked (library) name)`: a closed procedure of a standard library that is not imported.
    Linked(Global),
    Primitive(Primitive),
    Assign(Variable, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Effects, then the result.
    Sequence(Vec<Expr>, Box<Expr>),
    Lambda(Lambda),
    Let(Vec<(Variable, Expr)>, Box<Expr>),
    Letrec(Vec<(Variable, Expr)>, Box<Expr>),
    LetrecStar(Vec<(Variable, Expr)>, Box<Expr>),
    Call(Option<Site>, Box<Expr>, Vec<Expr>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lambda {
    pub name: Option<Symbol>,
    pub site: Option<Site>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause {
    pub required: Vec<Variable>,
    pub rest: Option<Variable>,
    pub body: Expr,
}
