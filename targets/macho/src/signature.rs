//! An ad-hoc signature: the hash of each page before it, with no certificate. It is big-endian.

use sha2::{Digest, Sha256};

pub(crate) const ALIGNMENT: usize = 16;

const SIGNATURE_MAGIC: u32 = 0xfade_0cc0;
const DIRECTORY_MAGIC: u32 = 0xfade_0c02;
const DIRECTORY_SLOT: u32 = 0;
/// The first that describes the executable segment.
const DIRECTORY_VERSION: u32 = 0x2_0400;
const AD_HOC: u32 = 0x2;
/// Lets `codesign` and `strip` replace the signature without being forced to.
const LINKER_SIGNED: u32 = 0x2_0000;
const MAIN_BINARY: u64 = 1;
const SHA_256: u8 = 2;
const HASH_SIZE: usize = 32;
const PAGE_SHIFT: u8 = 12;

/// After the signature's header and its one index entry, padded for the directory's 64-bit fields.
const DIRECTORY_OFFSET: usize = 24;
const DIRECTORY_HEADER_SIZE: usize = 88;
/// An identifier is `scm-`, the UUID in hexadecimal and a zero byte, so the file's name is not in it.
const HASHES_OFFSET: usize = (DIRECTORY_HEADER_SIZE + 4 + 32 + 1).next_multiple_of(8);

/// The size of the signature of `signed_size` bytes.
pub(crate) fn size(signed_size: usize) -> usize {
    DIRECTORY_OFFSET + HASHES_OFFSET + signed_size.div_ceil(1 << PAGE_SHIFT) * HASH_SIZE
}

/// The signature of `signed`, whose first `text_size` bytes are the executable segment.
pub(crate) fn sign(signed: &[u8], text_size: u64, uuid: [u8; 16]) -> Vec<u8> {
    let numbers = |numbers: &[u32]| -> Vec<u8> { numbers.iter().flat_map(|number| number.to_be_bytes()).collect() };
    let pages = signed.chunks(1 << PAGE_SHIFT);
    let size = size(signed.len());
    let mut signature = numbers(&[SIGNATURE_MAGIC, size as u32, 1, DIRECTORY_SLOT, DIRECTORY_OFFSET as u32]);
    signature.resize(DIRECTORY_OFFSET, 0);

    let (special_slots, platform, text_offset) = (0, 0, 0);
    signature.extend(numbers(&[
        DIRECTORY_MAGIC,
        (size - DIRECTORY_OFFSET) as u32,
        DIRECTORY_VERSION,
        AD_HOC | LINKER_SIGNED,
    ]));
    signature.extend(numbers(&[HASHES_OFFSET as u32, DIRECTORY_HEADER_SIZE as u32]));
    signature.extend(numbers(&[special_slots, pages.len() as u32, signed.len() as u32]));
    signature.extend([HASH_SIZE as u8, SHA_256, platform, PAGE_SHIFT]);
    // No scatter table, no team and no 64-bit limit, among spare fields.
    signature.extend(numbers(&[0; 6]));
    signature.extend([text_offset, text_size, MAIN_BINARY].into_iter().flat_map(u64::to_be_bytes));
    signature.extend(format!("scm-{:032x}", u128::from_be_bytes(uuid)).bytes());
    signature.resize(DIRECTORY_OFFSET + HASHES_OFFSET, 0);
    signature.extend(pages.flat_map(Sha256::digest));
    signature
}
