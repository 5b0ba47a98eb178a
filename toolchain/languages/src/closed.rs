//! The closed language: first-order procedures with explicit closures, ready for lowering.
//!
//! No variable is assigned. Operands may be evaluated in any order. No call or clause has
//! more than `MAX_ARGUMENTS` arguments.

use scm_datum::{Datum, Site, Symbol};
use scm_model::names::Arity;
use scm_model::{Global, Primitive, Type};

use crate::{Printer, Variable, Variables};

pub const MAX_UNBOXED_PARAMETERS: usize = 6;

scm_nanopass::language! {
    follows typed;
    printer Printer;
    terminals Variable, Global;

    pub struct Unit {
        pub library: Symbol,
        pub variables: Variables,
        /// With `Global::invoke` among them, unless the body has nothing left to do.
        pub procedures: Vec<Procedure>,
        /// Objects that the linker lays out, each at its `Global::value`.
        pub objects: Vec<(Global, Static)>,
        /// Each at its `Global::cell`, with its first value. Every export has one.
        pub cells: Vec<(Global, Static)>,
    }

    /// A value that exists before the program starts.
    pub enum Static {
        #[bare]
        Constant(Datum),
        /// A header, or an immediate such as `UNASSIGNED`.
        Word(i64),
        /// One of some unit's `objects`, or a closed procedure.
        Named(Global),
        Pair(Box<Static>, Box<Static>),
        Vector(Vec<Static>),
        /// A header or record type, then the fields.
        Object(Vec<Static>),
    }

    pub struct Procedure {
        pub label: Global,
        /// For error reports.
        pub name: Option<Symbol>,
        pub site: Option<Site>,
        /// How many variables its closures hold. With none, it has one closure, `Static(label)`.
        pub free_count: u32,
        /// Whether only `DirectCall` enters it. Then it has no `Global::entry` and no static closure;
        /// `Closures` may still make its closures.
        pub well_known: bool,
        /// If not, it has one clause, with no rest parameter, and every `Call` of it has the right arguments.
        pub checks_arity: bool,
        /// No two have the same arity.
        pub clauses: Vec<Clause>,
    }

    pub struct Clause {
        /// Bound to what the caller passed as the closure, if the body needs it.
        pub closure: Option<Variable>,
        /// A parameter or result whose type is exactly `FLONUM` travels unboxed. Only a `well_known`
        /// procedure has such, and at most `MAX_UNBOXED_PARAMETERS` of them are parameters.
        pub required: Vec<(Variable, Type)>,
        pub rest: Option<Variable>,
        /// A clause with an unboxed result makes tail calls only to others that have one.
        pub result: Type,
        pub body: Expr,
    }

    pub enum Expr {
        #[bare]
        Constant(Datum),
        #[bare]
        Reference(Variable),
        /// The object or closed procedure at `Global::value`.
        Static(Global),
        Cell(Global),
        SetCell(Global, Operand),
        /// A free variable of a closure.
        Free(Variable, u32),
        If(Box<Expr>, Box<Expr>, Box<Expr>),
        Sequence(Vec<Expr>, Box<Expr>),
        /// Binds one variable after another, as `let*` does.
        Let(Vec<(Variable, Expr)>, Box<Expr>),
        /// Allocates closures that may hold each other.
        Closures(Vec<Closure>, Box<Expr>),
        /// Loops and join points. Every `Jump` to one is in tail position of this whole expression.
        Labels(Vec<Label>, Box<Expr>),
        Jump(Variable, Vec<Operand>),
        /// Has a number of operands that the primitive `lowers_with`.
        #[headless]
        Primitive(Option<Site>, Primitive, Vec<Operand>),
        Call(Option<Site>, Operand, Vec<Expr>),
        /// Enters one clause, with a closure if it needs one. A rest list is the last argument.
        DirectCall(Option<Site>, Global, Arity, Option<Box<Expr>>, Vec<Expr>),
        /// Calls a closed procedure whose clauses are unknown, through its `Global::entry`.
        LinkedCall(Option<Site>, Global, Vec<Expr>),
        /// Binds the values of the first expression to required variables and a rest variable.
        Receive(Option<Site>, Box<Expr>, Vec<Variable>, Option<Variable>, Box<Expr>),
    }

    /// An expression, and what is proved about its value once all the operands beside it have been evaluated.
    #[bare]
    pub struct Operand {
        pub value: Box<Expr>,
        pub known: Type,
    }

    #[headless]
    pub struct Closure {
        pub variable: Variable,
        pub code: Global,
        /// Each is a `Reference`, a `Free` or a part of a pair. Never empty.
        pub free: Vec<Expr>,
    }

    #[headless]
    pub struct Label {
        pub name: Variable,
        /// With what is proved about every value that each receives: flonums and words stay unboxed.
        pub parameters: Vec<(Variable, Type)>,
        pub body: Expr,
    }
}
