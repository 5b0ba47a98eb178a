//! The host's view of the guest: its memory as Scheme data, and its link-time names.
//!
//! Whatever the host makes goes at the end of the static data, so it never moves, making it cannot
//! start a collection, and it lasts as long as the machine.

use rustc_hash::FxHashMap;
use scm_linker::statics::Statics;
use scm_linker::{Addresses, Input, Program};
use scm_model::WordSize;
use scm_model::layout::{self, Header, immediate, tag};

use crate::image::Key;
use crate::memory::{self, Memory};
use crate::{Error, Image};

/// A Scheme value in one machine. One that the guest allocated moves when the guest next runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub(crate) u64);

impl Value {
    pub const FALSE: Value = Value(immediate::FALSE as u64);
    pub const TRUE: Value = Value(immediate::TRUE as u64);
    pub const NULL: Value = Value(immediate::NULL as u64);
    pub const UNSPECIFIED: Value = Value(immediate::UNSPECIFIED as u64);
    pub const EOF: Value = Value(immediate::EOF as u64);

    pub fn boolean(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    pub fn char(character: char) -> Value {
        Value(immediate::char(character) as u64)
    }
}

/// One level of a value.
#[derive(Clone, Debug, PartialEq)]
pub enum View {
    Fixnum(i64),
    Flonum(f64),
    Boolean(bool),
    Char(char),
    Null,
    Unspecified,
    Eof,
    Pair(Value, Value),
    Vector(Vec<Value>),
    String(String),
    Symbol(String),
    Bytevector(Vec<u8>),
    Procedure,
    /// A record, a bignum or anything else.
    Other,
}

pub struct Guest {
    pub(crate) memory: Memory,
    image: Image,
    /// What is not in the image.
    added_names: FxHashMap<Box<str>, u32>,
    added_symbols: FxHashMap<Box<str>, u32>,
    text_end: u64,
    pub(crate) data_end: u64,
}

impl Guest {
    pub(crate) fn new(image: &Image) -> Result<Guest, Error> {
        let mut memory = Memory::new()?;
        memory.write(memory::TEXT, image.text())?;
        memory.write(memory::DATA, image.data())?;
        let (text_end, data_end) = (memory::TEXT + image.text().len() as u64, memory::DATA + image.data().len() as u64);
        Ok(Guest {
            memory,
            image: image.clone(),
            added_names: FxHashMap::default(),
            added_symbols: FxHashMap::default(),
            text_end,
            data_end,
        })
    }

    pub fn word_size(&self) -> WordSize {
        self.image.target.word
    }

    pub(crate) fn address(&self, name: &str) -> Option<u32> {
        self.find(Key::of(name))
    }

    fn find(&self, key: Key) -> Option<u32> {
        let added = match key {
            Key::Symbol(name) => self.added_symbols.get(name),
            Key::Other(name) => self.added_names.get(name),
        };
        added.copied().or_else(|| self.image.address(key))
    }

    /// An address in the text, as the name at or before it and a distance.
    pub(crate) fn describe_code(&self, address: u64) -> String {
        let added = self.added_names.iter().map(|(name, &at)| (&**name, at));
        let before =
            self.image.names().chain(added).map(|(name, at)| (u64::from(at), name)).filter(|entry| entry.0 <= address);
        match before.max().filter(|_| (memory::TEXT..self.text_end).contains(&address)) {
            Some((start, name)) => format!("{name}+{}", address - start),
            None => format!("{address:#x}"),
        }
    }

    pub(crate) fn load(&mut self, inputs: &[Input]) -> Result<(), Error> {
        let [text, data] = [self.text_end, self.data_end].map(|end| end.next_multiple_of(Addresses::ALIGNMENT));
        let addresses = Addresses { text, data, context: memory::CONTEXT };
        let program = Program::extension(self.image.target, inputs, &|name| self.address(name))?;
        let (text_end, data_end) = (text + program.text_size() as u64, data + program.data_size() as u64);
        if text_end > memory::DATA || data_end > memory::HEAP {
            return Err(Error::OutOfMemory);
        }
        let linked = program.relocate(addresses)?;
        self.memory.write(text, &linked.text)?;
        self.memory.write(data, &linked.data)?;
        (self.text_end, self.data_end) = (text_end, data_end);
        for (name, address) in program.names(addresses) {
            match Key::of(name) {
                Key::Symbol(name) => self.added_symbols.insert(name.into(), address as u32),
                Key::Other(name) => self.added_names.insert(name.into(), address as u32),
            };
        }
        Ok(())
    }

    /// Fails if `integer` is not a fixnum at this word size.
    pub fn fixnum(&self, integer: i64) -> Result<Value, Error> {
        let word = self.word_size();
        word.is_fixnum(integer)
            .then(|| Value(word.fixnum(integer) as u64))
            .ok_or_else(|| Error::Host(format!("{integer} is not a fixnum")))
    }

    pub fn flonum(&mut self, number: f64) -> Result<Value, Error> {
        self.make(|statics| statics.flonum(number))
    }

    pub fn string(&mut self, text: &str) -> Result<Value, Error> {
        self.make(|statics| statics.string(text))
    }

    pub fn bytevector(&mut self, bytes: &[u8]) -> Result<Value, Error> {
        self.make(|statics| statics.bytevector(bytes))
    }

    /// The one symbol of this name, which loaded code and `string->symbol` also get.
    pub fn symbol(&mut self, name: &str) -> Result<Value, Error> {
        if let Some(address) = self.find(Key::Symbol(name)) {
            return Ok(Value(address.into()));
        }
        let symbol = self.make(|statics| statics.symbol(name))?;
        self.added_symbols.insert(name.into(), symbol.0 as u32);
        Ok(symbol)
    }

    /// The host has no write barrier, so neither part may be an object that the guest allocated.
    pub(crate) fn pair(&mut self, car: Value, cdr: Value) -> Result<Value, Error> {
        self.make(|statics| statics.pair(car.0, cdr.0))
    }

    fn make(&mut self, build: impl FnOnce(&mut Statics) -> u64) -> Result<Value, Error> {
        let mut bytes = Vec::new();
        let value = build(&mut Statics { word: self.word_size(), address: self.data_end, bytes: &mut bytes });
        if self.data_end + bytes.len() as u64 > memory::HEAP {
            return Err(Error::OutOfMemory);
        }
        self.memory.write(self.data_end, &bytes)?;
        self.data_end += bytes.len() as u64;
        Ok(Value(value))
    }

    /// The word that lies `index` words after `address`, with its sign extended.
    pub(crate) fn word(&self, address: u64, index: u64) -> Result<Value, Error> {
        let size = self.word_size().bytes() as u64;
        let mut bytes = [0; 8];
        bytes[..size as usize].copy_from_slice(self.memory.bytes(address.wrapping_add(index * size), size)?);
        Ok(Value(self.word_size().truncate(i64::from_le_bytes(bytes)) as u64))
    }

    pub fn to_fixnum(&self, value: Value) -> Option<i64> {
        let word = self.word_size();
        (value.0 as i64 & (word.bytes() - 1) == 0).then_some(value.0 as i64 >> word.fixnum_shift())
    }

    /// A fixnum that must not be negative.
    pub(crate) fn size(&self, value: Value) -> Result<u64, Error> {
        self.to_fixnum(value).and_then(|size| size.try_into().ok()).ok_or_else(|| malformed("size"))
    }

    /// The address of the elements of a string or bytevector, and their number.
    pub(crate) fn elements(&self, value: Value, header: Header) -> Result<(u64, u64), Error> {
        let address = value.0.wrapping_sub(tag::OBJECT as u64);
        if value.0 as i64 & tag::MASK != tag::OBJECT || self.word(address, 0)?.0 as i64 != header.word() {
            return Err(malformed("string or bytevector"));
        }
        Ok((address + 2 * self.word_size().bytes() as u64, self.size(self.word(address, 1)?)?))
    }

    pub(crate) fn bytes(&self, bytevector: Value) -> Result<&[u8], Error> {
        let (address, length) = self.elements(bytevector, Header::Bytevector)?;
        self.memory.bytes(address, length)
    }

    pub(crate) fn text(&self, string: Value) -> Result<String, Error> {
        let (address, length) = self.elements(string, Header::String)?;
        let characters = self.memory.bytes(address, length * layout::CHAR_SIZE as u64)?.as_chunks().0.iter();
        characters
            .map(|&bytes| char::from_u32(u32::from_le_bytes(bytes)).ok_or_else(|| malformed("character")))
            .collect()
    }

    pub fn inspect(&self, value: Value) -> Result<View, Error> {
        if let Some(integer) = self.to_fixnum(value) {
            return Ok(View::Fixnum(integer));
        }
        let address = value.0 & !(tag::MASK as u64);
        Ok(match value.0 as i64 & tag::MASK {
            tag::PAIR => View::Pair(self.word(address, 0)?, self.word(address, 1)?),
            tag::FLONUM => {
                let bytes = self.memory.bytes(address.wrapping_add(layout::FLONUM_VALUE as u64), 8)?;
                View::Flonum(f64::from_le_bytes(bytes.as_chunks().0[0]))
            }
            tag::VECTOR => {
                let indexes = 1..=self.size(self.word(address, 0)?)?;
                View::Vector(indexes.map(|index| self.word(address, index)).collect::<Result<_, _>>()?)
            }
            tag::PROCEDURE => View::Procedure,
            tag::IMMEDIATE => match value.0 as i64 {
                immediate::FALSE | immediate::TRUE => View::Boolean(value == Value::TRUE),
                immediate::NULL => View::Null,
                immediate::UNSPECIFIED => View::Unspecified,
                immediate::EOF => View::Eof,
                word if word as u8 == immediate::CHAR_BYTE as u8 => View::Char(
                    char::from_u32((word >> immediate::CHAR_SHIFT) as u32).ok_or_else(|| malformed("character"))?,
                ),
                _ => View::Other,
            },
            tag::OBJECT => match self.word(address, 0)?.0 as i64 {
                header if header == Header::String.word() => View::String(self.text(value)?),
                header if header == Header::Bytevector.word() => View::Bytevector(self.bytes(value)?.to_vec()),
                header if header == Header::Symbol.word() => View::Symbol(self.text(self.word(address, 1)?)?),
                _ => View::Other,
            },
            _ => View::Other,
        })
    }
}

pub(crate) fn malformed(noun: &str) -> Error {
    Error::Fault(format!("a malformed {noun}"))
}
