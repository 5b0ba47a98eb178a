//! Declares intermediate languages as grammars, so that a pass spells out only the forms it changes.
//!
//! Each language is a module that holds one `language!`. Its nonterminals are Rust structs and
//! enums, whose fields are nonterminals, terminals (any other type), and `Box`, `Option`, `Vec` and
//! tuples of them. These lines may come first:
//!
//! | Line | Meaning |
//! |---|---|
//! | `extends m;` | The grammar is a change to that of the sibling module `m` |
//! | `follows m;` | The grammar is complete, and a pass translates `m` to it |
//! | `drops N;` | The change removes the nonterminal `N` |
//! | `printer P;` | Implement [`Print<P>`]. A form may be `#[headless]`, or `#[bare]` of parentheses too |
//! | `terminals A, B;` | Visitors get a method for these |
//! | `serialized;` | Implement serde's traits |
//!
//! The module gets the types, the traits `Visit` and `VisitMut`, and, with a source language, `Translate`:
//!
//! ```
//! mod sugared {
//!     scm_nanopass::language! {
//!         pub enum Expr { Number(i32), Add(Box<Expr>, Box<Expr>), Double(Box<Expr>) }
//!     }
//! }
//! mod plain {
//!     scm_nanopass::language! {
//!         extends sugared;
//!         #[without(Double)]
//!         pub enum Expr { Scale(i32, Box<Expr>) }
//!     }
//! }
//! struct Desugar;
//! impl plain::Translate for Desugar {
//!     fn expr_double(&mut self, operand: Box<sugared::Expr>) -> plain::Expr {
//!         plain::Expr::Scale(2, Box::new(self.translate_expr(*operand)))
//!     }
//! }
//! # fn main() {}
//! ```
//!
//! A pass that forgets a form which its output lacks does not compile:
//!
//! ```compile_fail,E0046
//! # mod sugared {
//! #     scm_nanopass::language! {
//! #         pub enum Expr { Number(i32), Add(Box<Expr>, Box<Expr>), Double(Box<Expr>) }
//! #     }
//! # }
//! # mod plain {
//! #     scm_nanopass::language! {
//! #         extends sugared;
//! #         #[without(Double)]
//! #         pub enum Expr { Scale(i32, Box<Expr>) }
//! #     }
//! # }
//! struct Desugar;
//! impl plain::Translate for Desugar {}
//! # fn main() {}
//! ```

mod print;

pub use print::{Print, Tree, pretty};
pub use scm_nanopass_macro::language;

/// Dropping a tree recurses with no chance to grow the stack, so this much is always left for it.
/// Stack that is not touched costs only address space.
const RESERVE: usize = 64 << 20;

/// Runs one level of a recursion over a tree, on a new stack if this one is running out.
/// Call it around a whole job too, so that the levels within share one stack.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RESERVE, 2 * RESERVE, level)
}
