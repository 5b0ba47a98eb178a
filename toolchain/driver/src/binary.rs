//! What a binary archive holds besides its manifest and notices.

use std::fs;
use std::path::Path;

use scm_library::CompiledLibrary;
use scm_model::ABI_VERSION;
use scm_pkg::archive::{Archive, Kind};
use scm_pkg::{Graph, MANIFEST_FILE, Manifest, Pin, files, plain_identity};
use scm_target::Target;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The folder that holds the compiled libraries.
pub(crate) const LIBRARIES_FOLDER: &str = "libraries";
const DEPENDENCIES_FILE: &str = "dependencies.json";
const FORMAT: u32 = 1;

/// The error says why a binary cannot be used.
pub(crate) type Usable<T> = std::result::Result<T, String>;

pub(crate) fn kind(target: &Target) -> Kind {
    Kind::Binary { target: target.name.into(), abi: ABI_VERSION }
}

/// The versions that a binary was built against.
#[derive(Serialize, Deserialize)]
pub(crate) struct BuiltAgainst {
    format: u32,
    direct: Vec<Pin>,
    indirect: Vec<Pin>,
}

impl BuiltAgainst {
    pub fn of(graph: &Graph, package: usize, target: &Target) -> BuiltAgainst {
        let direct = graph.packages[package].needs(target.name, false);
        let mut indirect = graph.closure(&direct, target.name);
        indirect.retain(|index| !direct.contains(index));
        let [direct, indirect] = [direct, indirect].map(|indexes| {
            let mut pins: Vec<Pin> = indexes.into_iter().map(|index| graph.packages[index].pin()).collect();
            pins.sort();
            pins
        });
        BuiltAgainst { format: FORMAT, direct, indirect }
    }

    pub fn to_file(&self) -> (String, Vec<u8>) {
        (DEPENDENCIES_FILE.into(), serde_json::to_vec(self).expect("it has only string keys"))
    }

    pub fn in_archive(archive: &Archive) -> Option<BuiltAgainst> {
        BuiltAgainst::parse(archive.files.get(DEPENDENCIES_FILE)?)
    }

    fn parse(bytes: &[u8]) -> Option<BuiltAgainst> {
        serde_json::from_slice(bytes).ok().filter(|found: &BuiltAgainst| found.format == FORMAT)
    }

    pub fn all(self) -> Vec<Pin> {
        [self.direct, self.indirect].concat()
    }

    /// Hashes cannot show that a name now means another package, if the old one is in the graph too.
    pub fn check(&self, graph: &Graph, package: usize, target: &Target) -> Usable<()> {
        let needs = graph.packages[package].needs(target.name, false);
        let is_there = |identity: String| needs.iter().any(|&index| graph.packages[index].identity == identity);
        match self.direct.iter().find(|pin| !is_there(plain_identity(&pin.name, &pin.version))) {
            Some(Pin { name, version }) => {
                Err(format!("its binary was built against {name} {version}, whose place another package takes here"))
            }
            None => Ok(()),
        }
    }
}

pub(crate) struct Precompiled {
    pub manifest: Manifest,
    pub libraries: Vec<CompiledLibrary>,
    pub built_against: BuiltAgainst,
}

impl Precompiled {
    /// Reads an unpacked archive. An error means that the folder is damaged.
    pub fn read(folder: &Path) -> Result<Usable<Precompiled>> {
        let read = |path: &Path| fs::read(path).map_err(scm_pkg::Error::io("read", path));
        let manifest = Manifest::read(&folder.join(MANIFEST_FILE))?;
        let Some(built_against) = BuiltAgainst::parse(&read(&folder.join(DEPENDENCIES_FILE))?) else {
            return Ok(Err(format!("its binary is from another scm: {DEPENDENCIES_FILE} is unreadable")));
        };
        let (mut libraries, folder) = (Vec::new(), folder.join(LIBRARIES_FOLDER));
        for path in if folder.exists() { files::list(&folder)? } else { Vec::new() } {
            match CompiledLibrary::read(read(&path)?) {
                Ok(library) => libraries.push(library),
                Err(
                    foreign @ (scm_library::Error::Format(_)
                    | scm_library::Error::Abi(_)
                    | scm_library::Error::Undecodable(_)),
                ) => return Ok(Err(format!("its binary is from another scm: {foreign}"))),
                Err(error) => return Err(Error::new(format!("cannot use {}: {error}", path.display()))),
            }
        }
        Ok(Ok(Precompiled { manifest, libraries, built_against }))
    }
}
