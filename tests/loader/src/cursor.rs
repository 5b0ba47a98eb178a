//! Reads fields in order, and never beyond the end.

use crate::Result;

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    /// For errors.
    pub what: &'static str,
    pub rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    pub fn take(&mut self, size: u64) -> Result<&'a [u8]> {
        self.rest.split_off(..size as usize).ok_or_else(|| format!("{} is cut short", self.what))
    }

    /// A cursor further on.
    pub fn at(mut self, offset: u64) -> Result<Self> {
        self.take(offset).map(|_| self)
    }

    /// Little-endian numbers of `size` bytes each.
    pub fn numbers<const COUNT: usize>(&mut self, size: u64) -> Result<[u64; COUNT]> {
        let mut numbers = [0; COUNT];
        for number in &mut numbers {
            *number = self.take(size)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte));
        }
        Ok(numbers)
    }

    pub fn big_endian<const COUNT: usize>(&mut self, size: u64) -> Result<[u64; COUNT]> {
        Ok(self.numbers(size)?.map(|number| number.swap_bytes() >> (64 - 8 * size)))
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// An unsigned LEB128 number.
    pub fn variable(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(format!("{} has a number of more than 64 bits", self.what))
    }

    /// Up to a zero byte.
    pub fn string(&mut self) -> Result<String> {
        let size = self.rest.iter().position(|&byte| byte == 0).unwrap_or(self.rest.len());
        Ok(String::from_utf8_lossy(&self.take(size as u64 + 1)?[..size]).into())
    }

    /// A segment's or a section's.
    pub fn name(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(self.take(16)?).trim_end_matches('\0').into())
    }
}
