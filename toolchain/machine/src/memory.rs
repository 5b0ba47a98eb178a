//! The guest's linear memory. Its size is a constant, so a bounds check is one comparison, and it
//! is mapped on demand, so pages that the guest never touches cost nothing.

use memmap2::{MmapMut, MmapOptions};

use crate::Error;

pub(crate) const CONTEXT: u64 = 0x1_0000;
/// The top of the stack on which the runtime starts, before it makes its own.
pub(crate) const FIRST_STACK: u64 = 0x8_0000;
pub(crate) const TEXT: u64 = 1 << 20;
pub(crate) const DATA: u64 = 64 << 20;
pub(crate) const HEAP: u64 = 256 << 20;
pub(crate) const SIZE: usize = 1 << 30;

pub(crate) struct Memory(MmapMut);

impl Memory {
    pub(crate) fn new() -> Result<Memory, Error> {
        let mapping = MmapOptions::new().len(SIZE).no_reserve_swap().map_anon();
        mapping.map(Memory).map_err(|error| Error::NoAddressSpace(error.to_string()))
    }

    pub(crate) fn whole(&mut self) -> &mut [u8; SIZE] {
        self.0.first_chunk_mut().expect("the mapping has this size")
    }

    pub(crate) fn bytes(&self, address: u64, count: u64) -> Result<&[u8], Error> {
        Ok(&self.0[range(address, count)?])
    }

    pub(crate) fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Error> {
        self.0[range(address, bytes.len() as u64)?].copy_from_slice(bytes);
        Ok(())
    }
}

fn range(address: u64, count: u64) -> Result<std::ops::Range<usize>, Error> {
    let end = address.checked_add(count).filter(|&end| end <= SIZE as u64);
    end.map(|end| address as usize..end as usize).ok_or_else(|| Error::Fault(format!("a wild address, {address:#x}")))
}
