//! The types and effects that keep a generated program terminating, and its output determined.

use fastrand::Rng;

use crate::form::Form;

pub(crate) type Type = Form;

/// What evaluating an expression may do. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord)]
pub(crate) enum Effect {
    /// Gives the same value whenever it is evaluated, so it commutes with anything.
    Inert,
    /// Reads state and allocates.
    Total,
    /// May raise a violation. All look alike to the program, so these commute with each other.
    Quiet,
    /// Writes, prints or jumps.
    Loud,
}

impl Effect {
    pub(crate) fn named(name: &str) -> Option<Effect> {
        match name {
            "inert" => Some(Effect::Inert),
            "total" => Some(Effect::Total),
            "quiet" => Some(Effect::Quiet),
            "loud" => Some(Effect::Loud),
            _ => None,
        }
    }
}

/// What code may do. It calls only procedures of a lower rank, and a loop's body has a lower rank
/// than the loop, so no procedure that is stored and fetched can come to call itself.
#[derive(Clone, Copy)]
pub(crate) struct Power {
    pub(crate) effect: Effect,
    pub(crate) rank: u8,
}

const POWERS: [&str; 8] = ["quiet0", "quiet1", "quiet2", "quiet3", "loud0", "loud1", "loud2", "loud3"];
/// The power of a procedure that definitions can call, since it cannot fail.
const MAKER: &str = "maker";

impl Power {
    pub(crate) const ENTRY: Power = Power { effect: Effect::Loud, rank: 4 };

    /// Reads the power in a procedure's type.
    pub(crate) fn of(form: &Form) -> Power {
        if form.head() == MAKER {
            return Power { effect: Effect::Total, rank: 1 };
        }
        let index = POWERS.iter().position(|name| *name == form.head()).expect("a power") as u8;
        Power { effect: if index < 4 { Effect::Quiet } else { Effect::Loud }, rank: index % 4 }
    }

    pub(crate) fn includes(self, other: Power) -> bool {
        other.effect <= self.effect && other.rank <= self.rank
    }
}

pub(crate) fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}

/// Whether a variable can hold it, and any expression can stand for it.
pub(crate) fn is_value(ty: &Type) -> bool {
    !matches!(ty.head(), "void" | "values" | "each" | "statement" | "definition" | "junk" | "index" | "pause")
        && !matches!(ty.head(), "mutable" | "late" | "escape" | "recursion" | "text" | MAKER)
        && !POWERS.contains(&ty.head())
}

/// Whether `equal?` on it is fully specified.
fn is_comparable(ty: &Type) -> bool {
    match ty.head() {
        "small" | "int" | "symbol" | "char" | "boolean" | "string" | "bytevector" => true,
        "list" | "pair" | "vector" => ty.rest().iter().all(is_comparable),
        _ => false,
    }
}

/// Whether printing it shows all that went into it.
fn is_printable(ty: &Type) -> bool {
    !matches!(ty.head(), "procedure" | "variadic" | "table") && ty.rest().iter().all(is_printable)
}

/// Whether a constant or a `lambda` can have this type.
pub(crate) fn has_inert_leaf(ty: &Type) -> bool {
    match ty.head() {
        "pair" | "vector" | "cell" | "link" | "table" | "buffer" | "bytevector" => false,
        "maybe" => has_inert_leaf(&ty.rest()[0]),
        "each" | "values" => ty.rest().iter().all(has_inert_leaf),
        _ => true,
    }
}

pub(crate) fn is_subtype(ty: &Type, wanted: &Type) -> bool {
    ty == wanted
        || match (ty.head(), wanted.head()) {
            (_, "any") => is_value(ty),
            (_, "maybe") => is_subtype(ty, &wanted.rest()[0]),
            ("small", "int") | ("small" | "int" | "flonum" | "nonzero", "real") | ("buffer", "string") => true,
            ("link", "cell") => ty.rest()[0] == wanted.rest()[0],
            _ => false,
        }
}

/// The values of a rule's type variables. A variable's name says what it ranges over.
#[derive(Clone, Default)]
pub(crate) struct Bindings(Vec<(&'static str, Type)>);

impl Bindings {
    pub(crate) fn get(&self, name: &str) -> Option<&Type> {
        self.0.iter().find(|(bound, _)| *bound == name).map(|(_, ty)| ty)
    }

    /// Binds variables so that `pattern` is `ty`, or binds nothing.
    pub(crate) fn unify(&mut self, pattern: &Type, ty: &Type) -> bool {
        let before = self.0.len();
        let unified = match pattern {
            Form::Atom(name) if is_variable(name) => match self.get(name) {
                Some(bound) => bound == ty,
                None => {
                    self.0.push((name, ty.clone()));
                    match *name {
                        "T" | "U" => is_value(ty),
                        "C" => is_value(ty) && !matches!(ty.head(), "any" | "maybe"),
                        "D" => is_value(ty) && is_printable(ty),
                        "E" => is_comparable(ty),
                        "R" | "S" => is_value(ty) || matches!(ty.head(), "void" | "values"),
                        _ => true,
                    }
                }
            },
            Form::Atom(_) => pattern == ty,
            _ => {
                let (patterns, types) = (pattern.items(), ty.items());
                patterns.len() == types.len() && patterns.iter().zip(types).all(|(a, b)| self.unify(a, b))
            }
        };
        if !unified {
            self.0.truncate(before);
        }
        unified
    }

    pub(crate) fn apply(&self, pattern: &Type) -> Type {
        match pattern {
            Form::Atom(name) => self.get(name).unwrap_or(pattern).clone(),
            _ => Form::List(pattern.items().iter().map(|item| self.apply(item)).collect()),
        }
    }
}

/// The few types that one program mostly uses, so that its variables often fit its holes.
pub(crate) struct Palette(Vec<Type>);

impl Palette {
    pub(crate) fn new(random: &mut Rng) -> Palette {
        const ATOMS: &str = "int int int int small small flonum flonum flonum real real any boolean symbol char \
                             string buffer bytevector";
        let atoms: Vec<&str> = ATOMS.split_whitespace().collect();
        let mut palette =
            Palette((0..random.usize(1..=3)).map(|_| Form::Atom(atoms[random.usize(..atoms.len())])).collect());
        for _ in 0..random.usize(1..=5) {
            let compound = palette.compound(random);
            palette.0.push(compound);
        }
        palette
    }

    pub(crate) fn value(&self, random: &mut Rng) -> Type {
        // The earlier, simpler types come up more often.
        self.0[random.usize(..self.0.len()).min(random.usize(..self.0.len() + 2))].clone()
    }

    fn compound(&self, random: &mut Rng) -> Type {
        let (head, arity) = match random.u8(..16) {
            0..5 => return self.procedure(random),
            5 => return Form::tagged("variadic", ["K", "T", "R"].map(|name| self.for_variable(name, random))),
            6 | 7 => return Form::tagged("maybe", [self.checkable(random)]),
            8 | 9 => ("pair", 2),
            10 | 11 => ("list", 1),
            12 | 13 => ("vector", 1),
            _ => [("cell", 1), ("link", 2), ("table", 1)][random.usize(..3)],
        };
        Form::tagged(head, (0..arity).map(|_| self.value(random)))
    }

    pub(crate) fn procedure(&self, random: &mut Rng) -> Type {
        Form::tagged("procedure", ["K", "As", "R"].map(|name| self.for_variable(name, random)))
    }

    /// A procedure that makes a procedure, or an object that holds some.
    pub(crate) fn maker(&self, random: &mut Rng) -> Type {
        let parameters = [self.procedure(random), self.value(random)].into_iter().filter(|_| random.bool());
        let parameters = Form::tagged("each", parameters.collect::<Vec<_>>());
        let result = match random.u8(..4) {
            0 => Form::tagged(["link", "pair"][random.usize(..2)], [self.procedure(random), self.procedure(random)]),
            _ => self.procedure(random),
        };
        Form::tagged("procedure", [Form::Atom(MAKER), parameters, result])
    }

    fn checkable(&self, random: &mut Rng) -> Type {
        Some(self.value(random)).filter(|ty| !matches!(ty.head(), "any" | "maybe")).unwrap_or(Form::Atom("int"))
    }

    /// A type in the range of the variable `name`.
    pub(crate) fn for_variable(&self, name: &str, random: &mut Rng) -> Type {
        let several = |count: usize, random: &mut Rng| Form::tagged("each", (0..count).map(|_| self.value(random)));
        match name {
            "T" | "U" => self.value(random),
            "C" => self.checkable(random),
            "D" => (0..100).map(|_| self.value(random)).find(is_printable).unwrap_or(Form::Atom("int")),
            "E" => Some(self.value(random)).filter(is_comparable).unwrap_or(Form::Atom("int")),
            "R" | "S" => match random.u8(..12) {
                0 => Form::Atom("void"),
                1 => Form::tagged("values", [self.for_variable("As", random)]),
                _ => self.value(random),
            },
            "K" | "L" => Form::Atom(POWERS[random.usize(..4).min(random.usize(..5)) + 4 * usize::from(random.bool())]),
            "As" | "Bs" if random.u8(..12) == 0 => several(random.usize(4..=11), random),
            "As" | "Bs" => several([0, 1, 1, 1, 2, 2, 3][random.usize(..7)], random),
            "Ms" => several(random.usize(5..=16), random),
            "Fs" => Form::tagged("each", vec![Form::Atom("flonum"); random.usize(3..=18)]),
            "Is" => Form::tagged("each", vec![Form::Atom("int"); random.usize(3..=16)]),
            _ => panic!("{name} is not a type variable"),
        }
    }
}
