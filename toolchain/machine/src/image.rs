//! A linked program for the portable machine, in the form that is cached.
//!
//! Starting a machine copies the text and the data and decodes nothing: even the table of names is
//! searched where it lies. The bytes are a header of `u32`s, the text, the data, a hash table of
//! `u32` offsets, and the entries that those point to: an address, a length and a name.

use std::ops::Range;
use std::sync::Arc;

use scm_linker::{Addresses, Input, Keep, Program};
use scm_model::layout::symbol_hash;
use scm_model::{ABI_VERSION, Global, names};
use scm_target::{PORTABLE_32, PORTABLE_64, Target};

use crate::{Error, memory};

const MAGIC: u32 = u32::from_le_bytes(*b"\0scm");
/// Covers the bytecode and the memory map as well as this file.
const VERSION: u32 = 1;
const HEADER_WORDS: usize = 9;
const EMPTY_SLOT: u32 = u32::MAX;

pub(crate) const SERVER: &str = "(scm os serve)";

/// Cheap to clone.
#[derive(Clone)]
pub struct Image {
    bytes: Arc<Vec<u8>>,
    pub(crate) target: &'static Target,
    pub(crate) start: u64,
    text: Range<usize>,
    data: Range<usize>,
    slots: Range<usize>,
}

/// A link-time name, in a form that needs no `symbol_value` to be built and interned for a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key<'a> {
    Symbol(&'a str),
    Other(&'a str),
}

impl Key<'_> {
    pub(crate) fn of(name: &str) -> Key<'_> {
        names::symbol_of_value(name).map_or(Key::Other(name), Key::Symbol)
    }

    fn hash(self) -> usize {
        let (Key::Symbol(text) | Key::Other(text)) = self;
        symbol_hash(text) as usize
    }
}

fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    bytes.get(offset..)?.first_chunk().copied().map(u32::from_le_bytes)
}

impl Image {
    /// What `Machine::start` takes: all of the standard libraries and the stubs, compiled for `target.portable()`.
    pub fn boot(target: &Target, inputs: &[Input]) -> Result<Image, Error> {
        Image::link(target.portable(), inputs, &[Global::new(SERVER, "serve")], Keep::Everything)
    }

    /// What `run_program` takes. The arguments are those of `scm_linker::link_executable`.
    pub fn program(target: &Target, inputs: &[Input], invocations: &[Global]) -> Result<Image, Error> {
        Image::link(target.portable(), inputs, invocations, Keep::Reachable)
    }

    fn link(target: &Target, inputs: &[Input], invocations: &[Global], keep: Keep) -> Result<Image, Error> {
        let addresses = Addresses { text: memory::TEXT, data: memory::DATA, context: memory::CONTEXT };
        let program = Program::new(target, inputs, invocations, keep)?;
        let linked = program.relocate(addresses)?;
        let mut names: Vec<(&str, u64)> = program.names(addresses).collect();
        names.sort_unstable_by_key(|&(name, address)| (address, name));

        let mut slots = vec![EMPTY_SLOT; names.len() * 2 + 1];
        let mut entries = Vec::new();
        for (name, address) in names {
            let mut slot = Key::of(name).hash() % slots.len();
            while slots[slot] != EMPTY_SLOT {
                slot = (slot + 1) % slots.len();
            }
            slots[slot] = entries.len() as u32;
            entries
                .extend([address as u32, name.len() as u32].into_iter().flat_map(u32::to_le_bytes).chain(name.bytes()));
        }
        let slots: Vec<u8> = slots.into_iter().flat_map(u32::to_le_bytes).collect();
        let parts = [linked.text, linked.data, slots, entries];
        let header = [MAGIC, VERSION, ABI_VERSION, target.word.bits(), program.start(addresses) as u32];
        let header = header.into_iter().chain(parts.iter().map(|part| part.len() as u32));
        let mut bytes: Vec<u8> = header.flat_map(u32::to_le_bytes).collect();
        parts.iter().for_each(|part| bytes.extend(part));
        Image::from_bytes(bytes)
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Result<Image, Error> {
        let header: [u32; HEADER_WORDS] = std::array::from_fn(|index| u32_at(&bytes, index * 4).unwrap_or(0));
        let [MAGIC, VERSION, ABI_VERSION, bits, start, sizes @ ..] = header else { return Err(Error::BadImage) };
        let target = [&PORTABLE_32, &PORTABLE_64]
            .into_iter()
            .find(|target| target.word.bits() == bits)
            .ok_or(Error::BadImage)?;
        let mut end = HEADER_WORDS * 4;
        let [text, data, slots, _entries] = sizes.map(|size| {
            let start = end;
            end = end.saturating_add(size as usize);
            start..end
        });
        if end != bytes.len() || slots.len() < 4 {
            return Err(Error::BadImage);
        }
        if text.len() as u64 > memory::DATA - memory::TEXT || data.len() as u64 > memory::HEAP - memory::DATA {
            return Err(Error::OutOfMemory);
        }
        Ok(Image { bytes: Arc::new(bytes), target, start: start.into(), text, data, slots })
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.bytes[self.text.clone()]
    }

    pub(crate) fn data(&self) -> &[u8] {
        &self.bytes[self.data.clone()]
    }

    fn slot_count(&self) -> usize {
        self.slots.len() / 4
    }

    /// The name and address in a slot that is not empty.
    fn entry(&self, slot: usize) -> Option<(&str, u32)> {
        let offset = u32_at(&self.bytes, self.slots.start + slot * 4).filter(|&offset| offset != EMPTY_SLOT)?;
        let entry = self.bytes[self.slots.end..].get(offset as usize..)?;
        Some((str::from_utf8(entry.get(8..)?.get(..u32_at(entry, 4)? as usize)?).ok()?, u32_at(entry, 0)?))
    }

    pub(crate) fn address(&self, key: Key) -> Option<u32> {
        let first = key.hash() % self.slot_count();
        let mut probes = (first..self.slot_count()).chain(0..first).map_while(|slot| self.entry(slot));
        probes.find(|entry| Key::of(entry.0) == key).map(|entry| entry.1)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = (&str, u32)> {
        (0..self.slot_count()).filter_map(|slot| self.entry(slot))
    }
}
