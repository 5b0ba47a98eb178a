//! Puts inline information into words, for `scm inspect`.

use scm_datum::Symbol;
use scm_languages::immutable::Expr;
use scm_languages::{Variables, print};
use scm_model::Type;

use crate::check_calls::{counted_arguments, noun};
use crate::environment::{Binding, Signature};

/// One line, as in `f: procedure of 1 argument (a pair), inlinable at size 2`.
pub(crate) fn describe(name: &str, hidden: bool, binding: &Binding, library: Symbol, variables: &Variables) -> String {
    let holding = |what: &str, kind| if kind == Type::ANY { what.into() } else { format!("{what}, {}", noun(kind)) };
    let description = match binding {
        Binding::Copy(atom @ Expr::Constant(_)) => format!("constant {}", print(atom, library, variables).trim_end()),
        Binding::Copy(Expr::Static(other) | Expr::Linked(other)) if other.library == library => {
            format!("same as {}", other.name)
        }
        Binding::Copy(Expr::Static(other) | Expr::Linked(other)) => format!("same as {other}"),
        Binding::Copy(atom) => format!("same as {}", print(atom, library, variables).trim_end()),
        Binding::Procedure(signatures) => {
            format!("procedure of {}", signatures.iter().map(clause).collect::<Vec<_>>().join("; or of "))
        }
        Binding::Object(_) => "static object".into(),
        Binding::Record(_) => "static record of known procedures".into(),
        Binding::Variable(kind) => holding("variable", *kind),
        Binding::Unknown => "assigned variable".into(),
    };
    format!("{name}{}: {description}", if hidden { " (hidden)" } else { "" })
}

fn clause(Signature { arity, contract, result, template, .. }: &Signature) -> String {
    let mut text = counted_arguments([*arity].into_iter());
    if contract.parameters.iter().any(|&kind| kind != Type::ANY) {
        text += &format!(" ({})", contract.parameters.iter().map(|&kind| noun(kind)).collect::<Vec<_>>().join("; "));
    }
    match result.get() {
        Type::ANY => {}
        Type::NONE => text += ", never returning",
        kind => text += &format!(", returning {}", noun(kind)),
    }
    text + &template.as_ref().map_or(", not inlinable".into(), |it| format!(", inlinable at size {}", it.size))
}
