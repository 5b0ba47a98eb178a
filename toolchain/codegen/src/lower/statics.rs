//! Lays out constants, static objects and cells as data atoms.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use scm_atoms::{Atom, Relocation, RelocationKind, Section};
use scm_datum::{BigInt, Datum, Symbol};
use scm_languages::closed::Static;
use scm_model::layout::{FLONUM_VALUE, Header, immediate, tag};
use scm_model::names::symbol_value;
use scm_model::{Global, WordSize};

use crate::function::Temp;
use crate::operation::Operand;

/// A word that is known by link time.
#[derive(Clone, Copy)]
pub(super) enum Word {
    Bits(i64),
    Pointer(Symbol, i32),
}

impl From<Word> for Operand<Temp> {
    fn from(word: Word) -> Operand<Temp> {
        match word {
            Word::Bits(bits) => Operand::Immediate(bits),
            Word::Pointer(name, offset) => Operand::Symbol(name, offset),
        }
    }
}

pub(super) fn immediate_of(datum: &Datum, word: WordSize) -> Option<i64> {
    Some(match *datum {
        Datum::Boolean(true) => immediate::TRUE,
        Datum::Boolean(false) => immediate::FALSE,
        Datum::Char(character) => immediate::char(character),
        Datum::Null => immediate::NULL,
        Datum::Eof => immediate::EOF,
        Datum::Unspecified => immediate::UNSPECIFIED,
        Datum::Integer(value) if word.is_fixnum(value) => word.fixnum(value),
        _ => return None,
    })
}

/// What makes two constants one object.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Shared(*const ()),
    Integer(i64),
    Flonum(u64),
}

/// An object before it is placed: its tag, its leading words, and the bytes after them.
struct Layout(i64, Vec<Word>, Vec<u8>);

pub(super) struct Statics {
    library: Symbol,
    word: WordSize,
    atoms: Vec<Atom>,
    /// Keeps each datum alive, so that its address stays its own.
    constants: FxHashMap<Identity, (Word, Datum)>,
}

impl Statics {
    pub fn new(library: Symbol, word: WordSize) -> Statics {
        Statics { library, word, atoms: Vec::new(), constants: FxHashMap::default() }
    }

    pub fn into_atoms(self) -> Vec<Atom> {
        self.atoms
    }

    pub fn define_closure(&mut self, label: Global) {
        self.define(label, Layout(tag::PROCEDURE, vec![Word::Pointer(label.entry(), 0)], Vec::new()));
    }

    pub fn define_object(&mut self, name: Global, object: &Static) {
        if let Some(layout) = self.layout(object) {
            self.define(name, layout);
        }
    }

    pub fn define_cell(&mut self, name: Global, value: &Static) {
        let value = self.static_word(value);
        let atom = self.atom(name.cell(), &[value], &[], self.word.bytes());
        self.atoms.push(atom);
    }

    pub fn constant(&mut self, datum: &Datum) -> Word {
        if let Some(bits) = immediate_of(datum, self.word) {
            return Word::Bits(bits);
        }
        let identity = match datum {
            Datum::Symbol(name) => return Word::Pointer(symbol_value(name), 0),
            Datum::Integer(value) => Identity::Integer(*value),
            Datum::Flonum(value) => Identity::Flonum(value.to_bits()),
            Datum::BigInteger(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::Ratio(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::Complex(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::String(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::Bytevector(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::Vector(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            Datum::List(shared) => Identity::Shared(Arc::as_ptr(shared).cast()),
            _ => unreachable!("every other datum is an immediate"),
        };
        if let Some(&(word, _)) = self.constants.get(&identity) {
            return word;
        }
        let layout = crate::deep(|| self.constant_layout(datum));
        let word = self.place(layout.expect("a datum with an identity is an object"));
        self.constants.insert(identity, (word, datum.clone()));
        word
    }

    fn constant_layout(&mut self, datum: &Datum) -> Option<Layout> {
        let word = self.word;
        let sized = |header: Header, length: i64, bytes| {
            Layout(tag::OBJECT, vec![Word::Bits(header.word()), Word::Bits(word.fixnum(length))], bytes)
        };
        let bignum = |value: &BigInt| {
            let bytes = value.magnitude().to_bytes_le();
            let digits = bytes.len().div_ceil(word.bytes() as usize) as i64;
            sized(Header::Bignum, if *value < BigInt::ZERO { -digits } else { digits }, bytes)
        };
        let mut two_parts = |header: Header, one: &Datum, other: &Datum| {
            Layout(tag::OBJECT, vec![Word::Bits(header.word()), self.constant(one), self.constant(other)], Vec::new())
        };
        Some(match datum {
            Datum::Integer(value) => bignum(&BigInt::from(*value)),
            Datum::BigInteger(value) => bignum(value),
            Datum::Ratio(parts) => {
                two_parts(Header::Ratnum, &Datum::integer(parts.0.clone()), &Datum::integer(parts.1.clone()))
            }
            Datum::Complex(parts) => two_parts(Header::Compnum, &parts.0, &parts.1),
            Datum::Flonum(value) => {
                let padding = vec![0; (FLONUM_VALUE - word.bytes()) as usize];
                Layout(
                    tag::FLONUM,
                    vec![Word::Bits(Header::Flonum.word())],
                    [&padding[..], &value.to_le_bytes()].concat(),
                )
            }
            Datum::String(text) => {
                let bytes = text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
                sized(Header::String, text.chars().count() as i64, bytes)
            }
            Datum::Bytevector(bytes) => sized(Header::Bytevector, bytes.len() as i64, bytes.to_vec()),
            Datum::Vector(items) => {
                let items = items.iter().map(|item| self.constant(item)).collect();
                self.vector(items)
            }
            Datum::List(list) => {
                let items: Vec<Word> = list.items.iter().map(|item| self.constant(item)).collect();
                let tail = self.constant(&list.tail);
                // The pairs after the first share an atom, each pointing at the next.
                let name = self.next_name();
                let pair = |index: usize| {
                    if index < items.len() {
                        Word::Pointer(name, ((index as i64 - 1) * word.align(1) + tag::PAIR) as i32)
                    } else {
                        tail
                    }
                };
                let rest: Vec<Word> = (1..items.len()).flat_map(|index| [items[index], pair(index + 1)]).collect();
                if !rest.is_empty() {
                    self.place(Layout(tag::PAIR, rest, Vec::new()));
                }
                Layout(tag::PAIR, vec![items[0], pair(1)], Vec::new())
            }
            _ => return None,
        })
    }

    fn vector(&self, mut items: Vec<Word>) -> Layout {
        items.insert(0, Word::Bits(self.word.fixnum(items.len() as i64)));
        Layout(tag::VECTOR, items, Vec::new())
    }

    fn static_word(&mut self, value: &Static) -> Word {
        match value {
            Static::Constant(datum) => self.constant(datum),
            Static::Word(bits) => Word::Bits(*bits),
            Static::Named(name) => Word::Pointer(name.value(), 0),
            object => {
                let layout = crate::deep(|| self.layout(object));
                self.place(layout.expect("every other static value is an object"))
            }
        }
    }

    fn layout(&mut self, object: &Static) -> Option<Layout> {
        let mut words = |items: &[Static]| items.iter().map(|item| self.static_word(item)).collect();
        Some(match object {
            Static::Constant(datum) => return self.constant_layout(datum),
            Static::Word(_) | Static::Named(_) => return None,
            Static::Pair(car, cdr) => Layout(tag::PAIR, vec![self.static_word(car), self.static_word(cdr)], Vec::new()),
            Static::Vector(items) => {
                let items = words(items);
                self.vector(items)
            }
            Static::Object(items) => Layout(tag::OBJECT, words(items), Vec::new()),
        })
    }

    fn next_name(&self) -> Symbol {
        format!("{}:#{}", self.library, self.atoms.len()).as_str().into()
    }

    fn place(&mut self, Layout(tag, words, bytes): Layout) -> Word {
        let name = self.next_name();
        self.atoms.push(self.atom(name, &words, &bytes, self.word.align(1)));
        Word::Pointer(name, tag as i32)
    }

    fn define(&mut self, name: Global, layout: Layout) {
        let label = (name.value(), layout.0 as u32);
        self.place(layout);
        self.atoms.last_mut().into_iter().for_each(|atom| atom.labels.push(label));
    }

    fn atom(&self, name: Symbol, words: &[Word], bytes: &[u8], alignment: i64) -> Atom {
        let mut atom = Atom::new(name, Section::Data, alignment as u32);
        let kind = if self.word == WordSize::Bits64 { RelocationKind::Absolute64 } else { RelocationKind::Absolute32 };
        for &word in words {
            let bits = match word {
                Word::Bits(bits) => bits,
                Word::Pointer(target, addend) => {
                    atom.relocations.push(Relocation { offset: atom.bytes.len() as u32, kind, target, addend });
                    0
                }
            };
            atom.bytes.extend(&bits.to_le_bytes()[..self.word.bytes() as usize]);
        }
        atom.bytes.extend(bytes);
        atom.bytes.resize(atom.bytes.len().next_multiple_of(alignment as usize), 0);
        atom
    }
}
