//! A compiled library: its interface, inline information, core-language code and machine code.
//! Each part is decoded only when it is first needed. docs/packages.md specifies the format.

mod container;
mod hash;
mod sharing;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use container::{Envelope, FORMAT_VERSION, Part};
pub use hash::Hash;
use scm_datum::Symbol;
use scm_expander::{Interface, LibraryName, Macros};
use scm_languages::core::Unit;
use scm_model::ABI_VERSION;
use scm_optimizer::InlineInformation;
use scm_target::Target;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is not a compiled library")]
    NotALibrary,
    #[error("it has format {0}, and this scm reads only {FORMAT_VERSION}")]
    Format(u32),
    #[error("it is for ABI {0}, and this scm uses {ABI_VERSION}")]
    Abi(u32),
    #[error("it is corrupt: its length is wrong")]
    Length,
    #[error("it is corrupt: its {0} fails its checksum")]
    Corrupt(&'static str),
    #[error("its {0} cannot be decoded")]
    Undecodable(&'static str),
}

/// What of one library another can depend on. Each has its own hash, so that an edit recompiles
/// only the importers that looked at what it changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Facet {
    Interface,
    Inline,
    Macros,
    /// Its body, which a macro ran.
    Body,
}

impl fmt::Display for Facet {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Facet::Interface => "interface",
            Facet::Inline => "inline information",
            Facet::Macros => "macros",
            Facet::Body => "body",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Requirement {
    pub library: Symbol,
    pub facet: Facet,
    pub hash: Hash,
}

/// What the planner needs to know without decoding anything else.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The identity, as in `Global::library`.
    pub library: Symbol,
    pub name: LibraryName,
    /// Whether the machine code defines `Global::invoke`.
    pub has_invoke: bool,
    /// The libraries that the machine code refers to.
    pub references: Vec<Symbol>,
    /// What it was built against, in order.
    pub requirements: Vec<Requirement>,
    hashes: [Hash; 4],
}

/// A library's body, encoded before the compiler consumes it.
#[derive(Default)]
pub struct EncodedUnit(Vec<u8>);

impl EncodedUnit {
    pub fn new(unit: &Unit) -> EncodedUnit {
        EncodedUnit(encode(&(unit, sharing::find(unit))))
    }
}

/// All that a compiled library is made from.
pub struct Contents<'a> {
    pub target: &'a Target,
    pub interface: &'a Interface,
    pub requirements: Vec<Requirement>,
    pub inline_information: &'a InlineInformation,
    pub macros: &'a Macros,
    pub unit: EncodedUnit,
    pub object: &'a [u8],
    pub has_invoke: bool,
    pub references: Vec<Symbol>,
}

impl Contents<'_> {
    pub fn encode(self) -> Vec<u8> {
        let Contents {
            target,
            interface,
            requirements,
            inline_information,
            macros,
            unit,
            object,
            has_invoke,
            references,
        } = self;
        let (library, name) = (interface.library, interface.name.clone());
        let (inline, macros) = (inline_information.as_bytes(), encode(macros));
        // Which libraries a body uses matters only to those who run it, and the linker asks afresh.
        let hashes = [
            Hash::of_value(&Interface { invoke_requirements: Vec::new(), ..interface.clone() }),
            Hash::of(inline),
            Hash::of(&macros),
            Hash::of_value(&(Hash::of(&unit.0), &interface.invoke_requirements)),
        ];
        let interface = encode(interface);
        let summary = encode(&Summary { library, name, has_invoke, references, requirements, hashes });
        container::write(target.name, [&pair(&summary, &interface), inline, &pair(&macros, &unit.0), object])
    }
}

pub struct CompiledLibrary {
    /// May hold other libraries too.
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
    layout: container::Layout,
    summary: Summary,
    interface: OnceLock<Result<Arc<Interface>, Error>>,
    inline_information: OnceLock<Arc<InlineInformation>>,
    macros: OnceLock<Result<Arc<Macros>, Error>>,
    unit: OnceLock<Result<Arc<Unit>, Error>>,
}

impl CompiledLibrary {
    pub fn has_magic(bytes: &[u8]) -> bool {
        bytes.starts_with(container::MAGIC)
    }

    /// Compares every checksum.
    pub fn read(bytes: Vec<u8>) -> Result<CompiledLibrary, Error> {
        let range = 0..bytes.len();
        CompiledLibrary::open(Arc::new(bytes), range, true)
    }

    /// For a library within bytes that the caller has checked already.
    pub fn read_intact(buffer: Arc<Vec<u8>>, range: Range<usize>) -> Result<CompiledLibrary, Error> {
        CompiledLibrary::open(buffer, range, false)
    }

    fn open(buffer: Arc<Vec<u8>>, range: Range<usize>, verify: bool) -> Result<CompiledLibrary, Error> {
        let bytes = buffer.get(range.clone()).ok_or(Error::Length)?;
        let layout = container::read(bytes, verify)?;
        let summary = decode_half(&bytes[layout.parts[Part::Interface as usize].clone()], Part::Interface, 0)?;
        let (interface, inline_information, macros, unit) = Default::default();
        Ok(CompiledLibrary { buffer, range, layout, summary, interface, inline_information, macros, unit })
    }

    /// The whole file.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }

    pub fn part(&self, part: Part) -> &[u8] {
        &self.bytes()[self.layout.parts[part as usize].clone()]
    }

    pub fn target(&self) -> &str {
        &self.layout.target
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// A library that is to be compiled only as part of a group has none.
    pub fn has_machine_code(&self) -> bool {
        !self.part(Part::Machine).is_empty()
    }

    pub fn hash(&self, facet: Facet) -> Hash {
        self.summary.hashes[facet as usize]
    }

    pub fn interface(&self) -> Result<Arc<Interface>, Error> {
        self.interface.get_or_init(|| decode_half(self.part(Part::Interface), Part::Interface, 1)).clone()
    }

    pub fn inline_information(&self) -> Arc<InlineInformation> {
        self.inline_information
            .get_or_init(|| Arc::new(InlineInformation::from_bytes(self.part(Part::Inline).into())))
            .clone()
    }

    pub fn macros(&self) -> Result<Arc<Macros>, Error> {
        self.macros.get_or_init(|| decode_half(self.part(Part::Core), Part::Core, 0)).clone()
    }

    pub fn unit(&self) -> Result<Arc<Unit>, Error> {
        self.unit.get_or_init(|| self.decode_unit().map(Arc::new)).clone()
    }

    /// As `unit`, for a caller that will change it.
    pub fn decode_unit(&self) -> Result<Unit, Error> {
        let (mut unit, copies): (_, Vec<_>) = decode_half(self.part(Part::Core), Part::Core, 1)?;
        sharing::restore(&mut unit, &copies);
        Ok(unit)
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("postcard can encode every stored type")
}

/// Two values in one part: the first one's length, then both.
fn pair(first: &[u8], second: &[u8]) -> Vec<u8> {
    [&(first.len() as u64).to_le_bytes(), first, second].concat()
}

fn decode_half<T: DeserializeOwned>(bytes: &[u8], part: Part, half: usize) -> Result<T, Error> {
    let decode = || {
        let (length, both) = bytes.split_first_chunk()?;
        let (first, second) = both.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        postcard::from_bytes([first, second][half]).ok()
    };
    decode().ok_or(Error::Undecodable(part.name()))
}
