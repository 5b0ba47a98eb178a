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
use scm_languages::core::{Expr, Lambda, Unit, VisitMut};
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
    /// Of inline information, the bindings that were looked up. Nothing else in it matters.
    pub names: Vec<Symbol>,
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
    interface_hash: Hash,
    macros_hash: Hash,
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
        // The rest matters only to those who run its body or use its macros, which have hashes of their own.
        let interface_hash = Hash::of_value(&(library, &name, &interface.version, &interface.exports));
        let macros_hash = Hash::of(&macros);
        let interface = encode(interface);
        let summary =
            encode(&Summary { library, name, has_invoke, references, requirements, interface_hash, macros_hash });
        container::write(target.name, [&pair(&summary, &interface), inline, &pair(&macros, &unit.0), object])
    }
}

pub type Buffer = Arc<dyn AsRef<[u8]> + Send + Sync>;

pub struct CompiledLibrary {
    /// May hold other libraries too.
    buffer: Buffer,
    range: Range<usize>,
    layout: container::Layout,
    summary: Summary,
    body_hash: OnceLock<Hash>,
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
    pub fn read_intact(buffer: Buffer, range: Range<usize>) -> Result<CompiledLibrary, Error> {
        CompiledLibrary::open(buffer, range, false)
    }

    fn open(buffer: Buffer, range: Range<usize>, verify: bool) -> Result<CompiledLibrary, Error> {
        let bytes = (*buffer).as_ref().get(range.clone()).ok_or(Error::Length)?;
        let layout = container::read(bytes, verify)?;
        let summary = decode_half(&bytes[layout.parts[Part::Interface as usize].clone()], Part::Interface, 0)?;
        let (body_hash, interface, inline_information, macros, unit) = Default::default();
        Ok(CompiledLibrary { buffer, range, layout, summary, body_hash, interface, inline_information, macros, unit })
    }

    /// The whole file.
    pub fn bytes(&self) -> &[u8] {
        &(*self.buffer).as_ref()[self.range.clone()]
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
        match facet {
            Facet::Body => *self.body_hash.get_or_init(|| self.hash_body().unwrap_or_else(|_| Hash::of(self.bytes()))),
            Facet::Interface => self.summary.interface_hash,
            Facet::Macros => self.summary.macros_hash,
            Facet::Inline => Hash::of(self.part(Part::Inline)),
        }
    }

    /// What a `Requirement` holds.
    pub fn hash_of(&self, facet: Facet, names: &[Symbol]) -> Hash {
        if facet != Facet::Inline {
            return self.hash(facet);
        }
        let information = self.inline_information();
        Hash::of_value(&names.iter().map(|name| information.entry(name).map(Hash::of)).collect::<Vec<_>>())
    }

    /// Leaves out places in the source, which a macro cannot see.
    fn hash_body(&self) -> Result<Hash, Error> {
        let mut unit = self.decode_unit()?;
        ForgetSites.visit_unit(&mut unit);
        Ok(Hash::of_value(&(EncodedUnit::new(&unit).0, &self.interface()?.invoke_requirements)))
    }

    pub fn is_made_from(&self, interface: &Interface, macros: &Macros, unit: &EncodedUnit) -> bool {
        self.part(Part::Core) == pair(&encode(macros), &unit.0) && self.interface().is_ok_and(|own| *own == *interface)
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

struct ForgetSites;

impl VisitMut for ForgetSites {
    fn visit_expr(&mut self, expr: &mut Expr) {
        if let Expr::Reference(site, _) | Expr::Call(site, ..) | Expr::Lambda(Lambda { site, .. }) = expr {
            *site = None;
        }
        expr.walk_mut(self);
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
