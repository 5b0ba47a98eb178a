//! The words of the warnings.

use scm_model::Type;
use scm_model::names::Arity;

/// Wider types come first, so that a set has few names.
const NOUNS: [(Type, &str); 23] = [
    (Type::NUMBER, "a number"),
    (Type::REAL, "a real number"),
    (Type::EXACT_INTEGER, "an exact integer"),
    (Type::PAIR.or(Type::NULL), "a list"),
    (Type::BOOLEAN, "a boolean"),
    (Type::FIXNUM, "a fixnum"),
    (Type::FLONUM, "a flonum"),
    (Type::BIGNUM, "a bignum"),
    (Type::RATNUM, "an exact fraction"),
    (Type::COMPNUM, "a complex number"),
    (Type::PAIR, "a pair"),
    (Type::NULL, "the empty list"),
    (Type::VECTOR, "a vector"),
    (Type::STRING, "a string"),
    (Type::BYTEVECTOR, "a bytevector"),
    (Type::SYMBOL, "a symbol"),
    (Type::CHAR, "a character"),
    (Type::PROCEDURE, "a procedure"),
    (Type::TRUE, "#t"),
    (Type::FALSE, "#f"),
    (Type::EOF, "the end-of-file object"),
    (Type::UNSPECIFIED, "an unspecified value"),
    (Type::OTHER, "a record or other opaque object"),
];

fn nouns(mut set: Type) -> Vec<&'static str> {
    if set == Type::INTEGER {
        return vec!["an integer"];
    }
    let mut nouns = Vec::new();
    for (member, noun) in NOUNS {
        if member.is_within(set) {
            set = set.without(member);
            nouns.push(noun);
        }
    }
    nouns
}

/// As in "a pair or #f".
pub(crate) fn noun(set: Type) -> String {
    let (members, others) = (nouns(set), nouns(Type::ANY.without(set)));
    match others.len() {
        0 => "anything".into(),
        count if count < members.len() => format!("anything but {}", alternatives(&others)),
        _ => alternatives(&members),
    }
}

fn alternatives(words: &[impl AsRef<str>]) -> String {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words.split_last() {
        Some((last, earlier)) if !earlier.is_empty() => format!("{} or {last}", earlier.join(", ")),
        _ => words.concat(),
    }
}

/// As in "1, 2 or at least 4 arguments".
pub(crate) fn counted_arguments(arities: impl Iterator<Item = Arity>) -> String {
    let mut arities: Vec<Arity> = arities.collect();
    arities.sort_by_key(|arity| (arity.required, arity.rest));
    if let Some(open) = arities.iter().position(|arity| arity.rest) {
        arities.truncate(open + 1);
    }
    while let [.., closed, open] = arities[..]
        && open.rest
        && closed.required + 1 >= open.required
    {
        arities.splice(arities.len() - 2.., [Arity { rest: true, ..closed }]);
    }
    let count = |arity: &Arity| format!("{}{}", if arity.rest { "at least " } else { "" }, arity.required);
    match arities[..] {
        [] => "no number of arguments".into(),
        [Arity { required: 0, rest: true }] => "any number of arguments".into(),
        [only] if only.required == 1 => format!("{} argument", count(&only)),
        _ => format!("{} arguments", alternatives(&arities.iter().map(count).collect::<Vec<_>>())),
    }
}

fn called(name: Option<&str>) -> String {
    name.map_or("this procedure".into(), |name| format!("`{name}`"))
}

pub(super) fn wrong_count(name: Option<&str>, arities: impl Iterator<Item = Arity>, count: usize) -> String {
    format!("wrong number of arguments: {} takes {}, but is given {count}", called(name), counted_arguments(arities))
}

pub(super) fn wrong_type(name: Option<&str>, index: usize, wanted: Type, given: Type) -> String {
    format!("wrong type: argument {} of {} must be {}, but is {}", index + 1, called(name), noun(wanted), noun(given))
}

pub(super) fn not_a_procedure(given: Type) -> String {
    format!("wrong type: only a procedure can be called, but this is {}", noun(given))
}
