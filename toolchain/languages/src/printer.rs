//! How the terminals of the languages print.

use rustc_hash::FxHashMap;
use scm_datum::{Datum, Site, Symbol};
use scm_model::names::Arity;
use scm_model::{Global, Primitive, Type};
use scm_nanopass::{Print, Tree, deep, pretty};

use crate::{Variable, Variables};

/// Tells apart variables of one name by the order in which they first appear.
pub struct Printer {
    library: Symbol,
    variables: Variables,
    numbers: FxHashMap<Variable, u32>,
    namesakes: FxHashMap<Symbol, u32>,
}

/// Part of the unit of `library`, as an s-expression.
pub fn print(node: &impl Print<Printer>, library: Symbol, variables: &Variables) -> String {
    let (numbers, namesakes) = Default::default();
    pretty(node, &mut Printer { library, variables: variables.clone(), numbers, namesakes })
}

/// Wider types come first, so that a set prints with few names.
const TYPE_NAMES: [(Type, &str); 22] = [
    (Type::NUMBER, "number"),
    (Type::REAL, "real"),
    (Type::BOOLEAN, "boolean"),
    (Type::FIXNUM, "fixnum"),
    (Type::FLONUM, "flonum"),
    (Type::BIGNUM, "bignum"),
    (Type::RATNUM, "ratnum"),
    (Type::COMPNUM, "compnum"),
    (Type::PAIR, "pair"),
    (Type::NULL, "null"),
    (Type::VECTOR, "vector"),
    (Type::STRING, "string"),
    (Type::BYTEVECTOR, "bytevector"),
    (Type::SYMBOL, "symbol"),
    (Type::CHAR, "char"),
    (Type::PROCEDURE, "procedure"),
    (Type::TRUE, "true"),
    (Type::FALSE, "false"),
    (Type::EOF, "eof"),
    (Type::UNSPECIFIED, "unspecified"),
    (Type::OTHER, "other"),
    (Type::WORD, "word"),
];

fn type_names(mut set: Type) -> String {
    let mut names = Vec::new();
    for (member, name) in TYPE_NAMES {
        if member.is_within(set) {
            set = set.without(member);
            names.push(name);
        }
    }
    names.join("|")
}

impl Print<Printer> for Type {
    fn print(&self, _: &mut Printer, out: &mut Vec<Tree>) {
        let (members, others) = (type_names(*self), type_names(Type::ANY.without(*self)));
        match *self {
            Type::ANY => {}
            _ if others.len() < members.len() => out.push(Tree::Atom(format!(":not-{others}"))),
            _ => out.push(Tree::Atom(format!(":{members}"))),
        }
    }
}

impl Print<Printer> for Variable {
    fn print(&self, printer: &mut Printer, out: &mut Vec<Tree>) {
        let name = printer.variables.name(*self);
        let number = *printer.numbers.entry(*self).or_insert_with(|| {
            let count = printer.namesakes.entry(name).or_default();
            *count += 1;
            *count
        });
        out.push(Tree::Atom(if number == 1 { name.to_string() } else { format!("{name}.{number}") }));
    }
}

impl Print<Printer> for Global {
    fn print(&self, printer: &mut Printer, out: &mut Vec<Tree>) {
        out.push(if self.library == printer.library { Tree::atom(self.name) } else { Tree::atom(self) });
    }
}

impl Print<Printer> for Arity {
    fn print(&self, _: &mut Printer, out: &mut Vec<Tree>) {
        out.push(Tree::Atom(format!("#{}{}", self.required, if self.rest { "+" } else { "" })));
    }
}

impl Print<Printer> for Primitive {
    fn print(&self, _: &mut Printer, out: &mut Vec<Tree>) {
        out.push(Tree::atom(self));
    }
}

impl Print<Printer> for Symbol {
    fn print(&self, _: &mut Printer, out: &mut Vec<Tree>) {
        out.push(Tree::atom(self));
    }
}

impl Print<Printer> for Site {
    fn print(&self, _: &mut Printer, _: &mut Vec<Tree>) {}
}

impl Print<Printer> for Variables {
    fn print(&self, _: &mut Printer, _: &mut Vec<Tree>) {}
}

impl Print<Printer> for Datum {
    fn print(&self, _: &mut Printer, out: &mut Vec<Tree>) {
        let mut text =
            String::from(if matches!(self, Datum::Symbol(_) | Datum::List(_) | Datum::Null) { "'" } else { "" });
        write_datum(self, &mut text);
        out.push(Tree::Atom(text));
    }
}

fn write_datum(datum: &Datum, out: &mut String) {
    let (opening, items, tail) = match datum {
        Datum::Vector(items) => ("#(", &items[..], &Datum::Null),
        Datum::List(list) => ("(", &list.items[..], &list.tail),
        Datum::Complex(parts) => {
            write_datum(&parts.0, out);
            out.push('+');
            write_datum(&parts.1, out);
            return out.push('i');
        }
        Datum::Boolean(truth) => return out.push_str(if *truth { "#t" } else { "#f" }),
        Datum::Char(character) => return out.push_str(&format!("#\\{}", character.escape_debug())),
        Datum::Null => return out.push_str("()"),
        Datum::Eof => return out.push_str("#!eof"),
        Datum::Unspecified => return out.push_str("#!unspecified"),
        Datum::Integer(value) => return out.push_str(&value.to_string()),
        Datum::BigInteger(value) => return out.push_str(&value.to_string()),
        Datum::Ratio(parts) => return out.push_str(&format!("{}/{}", parts.0, parts.1)),
        Datum::Flonum(value) => return out.push_str(&format!("{value:?}")),
        Datum::Symbol(name) => return out.push_str(name),
        Datum::String(text) => return out.push_str(&format!("{text:?}")),
        Datum::Bytevector(bytes) => {
            return out.push_str(&format!("#vu8({})", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(" ")));
        }
    };
    out.push_str(opening);
    for (index, item) in items.iter().enumerate() {
        out.push_str(if index == 0 { "" } else { " " });
        deep(|| write_datum(item, out));
    }
    if !matches!(tail, Datum::Null) {
        out.push_str(" . ");
        deep(|| write_datum(tail, out));
    }
    out.push(')');
}
