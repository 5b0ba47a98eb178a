//! The passes from the core language to the closed language. `scm-compiler` puts them in order,
//! and docs/passes.md describes them.

mod bind_values;
mod check_calls;
mod check_letrec;
mod convert_assignments;
mod convert_closures;
mod describe;
mod environment;
mod forms;
mod free_variables;
mod graph;
mod information;
mod normalize_arities;
mod order_operands;
mod place_definitions;
mod publish;
mod purify_letrec;
mod recognize_loops;
mod recover_types;
mod simplify;
mod template;
mod trace_sites;

pub use bind_values::bind_values;
pub use check_calls::{Warning, check_calls};
pub use check_letrec::check_letrec;
pub use convert_assignments::convert_assignments;
pub use convert_closures::convert_closures;
pub use environment::{Environment, Optimizations};
pub use information::{Imports, InlineInformation};
pub use normalize_arities::normalize_arities;
pub use order_operands::order_operands;
pub use place_definitions::{MisusedIntrinsic, place_definitions};
pub use publish::publish;
pub use purify_letrec::purify_letrec;
pub use recognize_loops::recognize_loops;
pub use recover_types::recover_types;
pub use simplify::simplify;
pub use trace_sites::trace_sites;
