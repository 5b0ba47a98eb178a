//! Archives that both the client and the server must refuse.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use tar::EntryType;

/// Empty entries, with paths that `tar` would not write.
pub fn crafted(entries: &[(&str, EntryType)]) -> Vec<u8> {
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    for &(path, kind) in entries {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_entry_type(kind);
        header.set_size(0);
        header.set_cksum();
        tar.append(&header, io::empty()).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

/// Unpacks to just over the limit.
pub fn bomb() -> Vec<u8> {
    let mut bomb = GzEncoder::new(Vec::new(), Compression::fast());
    let mebibyte = vec![0; 1 << 20];
    (0..513).for_each(|_| bomb.write_all(&mebibyte).unwrap());
    bomb.finish().unwrap()
}
