//! The file's outer layout: a header that locates and checks each part, then the parts.
//! Every format will begin with the same magic and its number.

use std::ops::Range;

use scm_model::ABI_VERSION;

use crate::{Error, Hash};

pub(crate) const MAGIC: &[u8] = b"scm-lib\n";
pub const FORMAT_VERSION: u32 = 1;
const TARGET_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Interface,
    Inline,
    Core,
    Machine,
}

impl Part {
    pub const ALL: [Part; 4] = [Part::Interface, Part::Inline, Part::Core, Part::Machine];

    pub fn name(self) -> &'static str {
        match self {
            Part::Interface => "interface",
            Part::Inline => "inline information",
            Part::Core => "core-language code",
            Part::Machine => "machine code",
        }
    }
}

pub(crate) struct Layout {
    pub target: String,
    /// By `Part`.
    pub parts: [Range<usize>; 4],
}

pub(crate) fn write(target: &str, parts: [&[u8]; 4]) -> Vec<u8> {
    let mut bytes = [MAGIC, &FORMAT_VERSION.to_le_bytes(), &ABI_VERSION.to_le_bytes()].concat();
    bytes.extend(format!("{target:\0<TARGET_BYTES$}").bytes());
    for part in parts {
        bytes.extend((part.len() as u64).to_le_bytes());
        bytes.extend(Hash::of(part).0);
    }
    bytes.extend(Hash::of(&bytes).0);
    parts.into_iter().for_each(|part| bytes.extend_from_slice(part));
    bytes
}

/// What can be known of a library of any ABI, without decoding it.
pub struct Envelope<'a> {
    pub abi: u32,
    pub target: String,
    pub machine_code: &'a [u8],
}

impl Envelope<'_> {
    /// Compares every checksum.
    pub fn read(bytes: &[u8]) -> Result<Envelope<'_>, Error> {
        let (abi, Layout { target, parts }) = read_any_abi(bytes, true)?;
        Ok(Envelope { abi, target, machine_code: &bytes[parts[Part::Machine as usize].clone()] })
    }
}

/// With `verify`, every checksum is compared.
pub(crate) fn read(bytes: &[u8], verify: bool) -> Result<Layout, Error> {
    let (abi, layout) = read_any_abi(bytes, verify)?;
    if abi == ABI_VERSION { Ok(layout) } else { Err(Error::Abi(abi)) }
}

fn read_any_abi(bytes: &[u8], verify: bool) -> Result<(u32, Layout), Error> {
    let mut rest = bytes.strip_prefix(MAGIC).ok_or(Error::NotALibrary)?;
    let format = u32::from_le_bytes(take(&mut rest)?);
    if format != FORMAT_VERSION {
        return Err(Error::Format(format));
    }
    let abi = u32::from_le_bytes(take(&mut rest)?);
    let target = String::from_utf8_lossy(&take::<TARGET_BYTES>(&mut rest)?).trim_end_matches('\0').into();
    let mut table = Vec::new();
    for _ in Part::ALL {
        table.push((u64::from_le_bytes(take(&mut rest)?), Hash(take(&mut rest)?)));
    }
    let header = &bytes[..bytes.len() - rest.len()];
    if Hash(take(&mut rest)?) != Hash::of(header) {
        return Err(Error::Corrupt("header"));
    }

    let mut parts: [Range<usize>; 4] = Default::default();
    for (part, (length, hash)) in Part::ALL.into_iter().zip(table) {
        let start = bytes.len() - rest.len();
        let contents = usize::try_from(length).ok().and_then(|length| rest.split_off(..length)).ok_or(Error::Length)?;
        if verify && Hash::of(contents) != hash {
            return Err(Error::Corrupt(part.name()));
        }
        parts[part as usize] = start..start + contents.len();
    }
    if rest.is_empty() { Ok((abi, Layout { target, parts })) } else { Err(Error::Length) }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], Error> {
    let (first, rest) = bytes.split_first_chunk().ok_or(Error::Length)?;
    *bytes = rest;
    Ok(*first)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PARTS: [&[u8]; 4] = [b"one", b"", b"three", b"four"];

    #[test]
    fn each_part_is_found_again() {
        let bytes = write("i686-linux", PARTS);
        let layout = read(&bytes, true).unwrap();
        assert_eq!((layout.target.as_str(), layout.parts.map(|range| &bytes[range])), ("i686-linux", PARTS));
    }

    #[test]
    fn any_changed_or_missing_byte_is_an_error() {
        let bytes = write("i686-linux", PARTS);
        for index in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[index] ^= 0x10;
            assert!(read(&changed, true).is_err() && read(&bytes[..index], true).is_err(), "byte {index}");
        }
    }
}
