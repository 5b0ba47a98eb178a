//! Lays out Scheme objects in static data. The portable machine's host makes its objects here too.

use scm_model::WordSize;
use scm_model::layout::{self, Header, immediate, tag};

/// Appends whole objects to data that starts at an address aligned for objects.
pub struct Statics<'a> {
    pub word: WordSize,
    pub address: u64,
    pub bytes: &'a mut Vec<u8>,
}

impl Statics<'_> {
    /// Each method returns the tagged value of the object that it adds.
    pub fn symbol(&mut self, name: &str) -> u64 {
        let string = self.string(name) as i64;
        let fields = Header::Symbol.fields().iter().map(|&field| match field {
            "name" => string,
            "hash" => self.word.fixnum(layout::symbol_hash(name).into()),
            _ => immediate::FALSE,
        });
        let words: Vec<i64> = [Header::Symbol.word()].into_iter().chain(fields).collect();
        self.object(tag::OBJECT, words, [])
    }

    pub fn string(&mut self, text: &str) -> u64 {
        let length = self.word.fixnum(text.chars().count() as i64);
        self.object(tag::OBJECT, [Header::String.word(), length], text.chars().flat_map(|c| u32::from(c).to_le_bytes()))
    }

    pub fn bytevector(&mut self, bytes: &[u8]) -> u64 {
        self.object(
            tag::OBJECT,
            [Header::Bytevector.word(), self.word.fixnum(bytes.len() as i64)],
            bytes.iter().copied(),
        )
    }

    pub fn flonum(&mut self, value: f64) -> u64 {
        let padding = std::iter::repeat_n(0, (layout::FLONUM_VALUE - self.word.bytes()) as usize);
        self.object(tag::FLONUM, [Header::Flonum.word()], padding.chain(value.to_le_bytes()))
    }

    pub fn pair(&mut self, car: u64, cdr: u64) -> u64 {
        self.object(tag::PAIR, [car as i64, cdr as i64], [])
    }

    pub(crate) fn vector(&mut self, elements: &[u64]) -> u64 {
        let length = self.word.fixnum(elements.len() as i64);
        self.object(tag::VECTOR, [length].into_iter().chain(elements.iter().map(|&element| element as i64)), [])
    }

    fn object(&mut self, tag: i64, words: impl IntoIterator<Item = i64>, raw: impl IntoIterator<Item = u8>) -> u64 {
        let value = self.address + self.bytes.len() as u64 + tag as u64;
        for word in words {
            self.bytes.extend(&word.to_le_bytes()[..self.word.bytes() as usize]);
        }
        self.bytes.extend(raw);
        self.bytes.resize(self.word.align(self.bytes.len() as i64) as usize, 0);
        value
    }
}

/// The bytes that `Statics::symbol` adds. Its value is in the last `symbol_object_size` of them.
pub(crate) fn symbol_size(word: WordSize, name: &str) -> usize {
    word.align(2 * word.bytes() + name.chars().count() as i64 * layout::CHAR_SIZE) as usize + symbol_object_size(word)
}

pub(crate) fn symbol_object_size(word: WordSize) -> usize {
    word.align((1 + Header::Symbol.fields().len() as i64) * word.bytes()) as usize
}

/// How far the field that holds a symbol's name lies before the symbol's end.
pub(crate) fn symbol_name_distance(word: WordSize) -> usize {
    let field = Header::Symbol.fields().iter().take_while(|&&field| field != "name").count();
    symbol_object_size(word) - (1 + field) * word.bytes() as usize
}

pub(crate) fn vector_size(word: WordSize, length: usize) -> usize {
    word.align((1 + length as i64) * word.bytes()) as usize
}
