//! Makes uploads without the compiler, so that they are quick to make and can be wrong in any way.

use object::{Architecture, BinaryFormat, Endianness};
use scm_pkg::archive::{Archive, Description, Kind};
use scm_pkg::protocol::{binaries_path, encode_upload, version_path};
use scm_pkg::{Binary, Checksum, Manifest, Release};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub const LIBRARY: &str = "libraries/1.scmlib";

#[derive(Clone)]
pub struct Package {
    pub manifest: Manifest,
    pub exports: Vec<String>,
    pub source: Archive,
    pub binaries: Vec<Archive>,
}

pub struct Upload {
    pub method: &'static str,
    pub path: String,
    pub heading: Value,
    pub archives: Vec<Vec<u8>>,
}

impl Upload {
    pub fn body(&self) -> Vec<u8> {
        encode_upload(&self.heading, &self.archives)
    }
}

impl Package {
    pub fn new(name: &str, version: &str) -> Package {
        Package::with_manifest(name, version, "")
    }

    /// `more` follows the version in the manifest.
    pub fn with_manifest(name: &str, version: &str, more: &str) -> Package {
        let text = format!("[package]\nname = '{name}'\nversion = '{version}'\n{more}");
        let manifest = Manifest::parse("scm.toml".as_ref(), text.as_bytes()).unwrap();
        let description =
            Description { name: manifest.name.clone(), version: manifest.version.clone(), kind: Kind::Source };
        let source = Archive { description, files: [("scm.toml".into(), text.into())].into() };
        Package { manifest, exports: vec![format!("({name})")], source, binaries: Vec::new() }
    }

    pub fn file(mut self, path: &str, contents: impl Into<Vec<u8>>) -> Package {
        self.source.files.insert(path.into(), contents.into());
        self
    }

    pub fn binary(self, target: &str, abi: u32) -> Package {
        self.binary_holding(target, abi, library(target, abi, &object(target)))
    }

    pub fn binary_holding(mut self, target: &str, abi: u32, library: Vec<u8>) -> Package {
        let kind = Kind::Binary { target: target.into(), abi };
        let files = [("scm.toml".into(), self.manifest.file.text.as_bytes().into()), (LIBRARY.into(), library)];
        let description = Description { kind, ..self.source.description.clone() };
        self.binaries.push(Archive { description, files: files.into() });
        self
    }

    pub fn release(&self) -> Release {
        let binaries = self.binaries.iter().map(|archive| match archive.description.kind.clone() {
            Kind::Binary { target, abi } => Binary { target, abi, checksum: Checksum::of(&archive.pack().unwrap()) },
            Kind::Source => unreachable!(),
        });
        let source = Checksum::of(&self.source.pack().unwrap());
        Release::new(&self.manifest, source, binaries.collect(), self.exports.clone())
    }

    /// The source archive comes first.
    pub fn upload(&self) -> Upload {
        let archives = [&self.source].into_iter().chain(&self.binaries).map(|archive| archive.pack().unwrap());
        let path = version_path(&self.manifest.name, &self.manifest.version);
        Upload { method: "PUT", path, heading: json!(self.release()), archives: archives.collect() }
    }

    pub fn upload_of_binaries(&self) -> Upload {
        let Upload { heading, archives, .. } = self.upload();
        let path = binaries_path(&self.manifest.name, &self.manifest.version);
        Upload { method: "POST", path, heading: heading["binaries"].clone(), archives: archives[1..].into() }
    }
}

/// An empty relocatable object.
pub fn object(target: &str) -> Vec<u8> {
    let (architecture, system) = target.split_once('-').unwrap();
    let architecture = match architecture {
        "i686" => Architecture::I386,
        "aarch64" => Architecture::Aarch64,
        "x32" => Architecture::X86_64_X32,
        _ => Architecture::X86_64,
    };
    let format = if system == "macos" { BinaryFormat::MachO } else { BinaryFormat::Elf };
    object::write::Object::new(format, architecture, Endianness::Little).write().unwrap()
}

/// A compiled library, laid out as docs/packages.md says, with nothing in it but machine code.
pub fn library(target: &str, abi: u32, object: &[u8]) -> Vec<u8> {
    let mut bytes = [b"scm-lib\n", &1_u32.to_le_bytes()[..], &abi.to_le_bytes()].concat();
    bytes.extend(format!("{target:\0<32}").bytes());
    for part in [b"", b"", b"", object] {
        bytes.extend((part.len() as u64).to_le_bytes());
        bytes.extend(Sha256::digest(part));
    }
    bytes.extend(Sha256::digest(&bytes));
    [&bytes, object].concat()
}

/// Bytes that do not compress.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
