//! Checks that an upload is what its heading says. A version can never be replaced, so whatever
//! would fail every consumer is refused here.

mod objects;

use std::fmt::Display;

use bytes::Bytes;
use scm_library::{CompiledLibrary, Envelope};
use scm_pkg::archive::{Archive, Description, Kind};
use scm_pkg::protocol::{Code, Refusal};
use scm_pkg::{Binary, Checksum, MANIFEST_FILE, Manifest, Release, Source};
use tokio::sync::Semaphore;

use crate::{Result, in_background};
use objects::Machine;

const LIBRARIES_FOLDER: &str = "libraries/";

/// Archives that have passed.
pub(crate) type Archives = Vec<(Checksum, Bytes)>;

/// Runs `work`, which unpacks archives. Only a few run at once, since each may fill much memory.
pub(crate) async fn unpacking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    static PLACES: Semaphore = Semaphore::const_new(2);
    let place = PLACES.acquire().await;
    in_background(move || {
        let _held_until_done = place;
        work()
    })
    .await
}

pub(crate) async fn check_release(release: Release, archives: Vec<Bytes>) -> Result<Archives> {
    unpacking(move || {
        let named = release.binaries.iter().map(|binary| &binary.checksum).chain([&release.checksum]);
        let archives = match_archives(named, archives)?;
        let source = unpack(&release, &Kind::Source, &archives[release.binaries.len()].1)?;
        let manifest = manifest_in(&source)?;
        check_entry(&release, manifest)?;
        check_each_binary(&release, manifest, &release.binaries, &archives)?;
        Ok(archives)
    })
    .await
}

pub(crate) async fn check_binaries(
    release: Release,
    source: Bytes,
    binaries: Vec<Binary>,
    archives: Vec<Bytes>,
) -> Result<Archives> {
    unpacking(move || {
        let archives = match_archives(binaries.iter().map(|binary| &binary.checksum), archives)?;
        let source = unpack(&release, &Kind::Source, &source)?;
        check_each_binary(&release, manifest_in(&source)?, &binaries, &archives)?;
        Ok(archives)
    })
    .await
}

/// The archives, in the order of `named`.
fn match_archives<'a>(named: impl Iterator<Item = &'a Checksum>, archives: Vec<Bytes>) -> Result<Archives> {
    let mut unclaimed: Archives = archives.into_iter().map(|bytes| (Checksum::of(&bytes), bytes)).collect();
    let claim = |checksum: &Checksum| match unclaimed.iter().position(|(found, _)| found == checksum) {
        Some(position) => Ok(unclaimed.swap_remove(position)),
        None => Err(Code::Invalid.because(format!("the upload has no archive with the checksum {checksum}"))),
    };
    let archives = named.map(claim).collect::<Result<_>>()?;
    if !unclaimed.is_empty() {
        return Err(Code::Invalid.because("the upload has an archive that its heading does not name"));
    }
    Ok(archives)
}

fn refuse(kind: &Kind, fault: impl Display) -> Refusal {
    Code::Invalid.because(format!("the archive ({kind}) is refused: {fault}"))
}

fn unpack(release: &Release, kind: &Kind, bytes: &[u8]) -> Result<Archive> {
    let archive = Archive::unpack(bytes).map_err(|fault| refuse(kind, fault))?;
    let Description { name, version, kind: found } = &archive.description;
    if (name, version, found) != (&release.name, &release.version, kind) {
        return Err(refuse(kind, format_args!("it says that it is {name} {version} ({found})")));
    }
    Ok(archive)
}

fn manifest_in(archive: &Archive) -> Result<&[u8]> {
    let manifest = archive.files.get(MANIFEST_FILE).map(Vec::as_slice);
    manifest.ok_or_else(|| refuse(&archive.description.kind, format_args!("it has no {MANIFEST_FILE}")))
}

/// The resolver trusts the index and the build trusts the manifest, so they must agree.
fn check_entry(release: &Release, manifest: &[u8]) -> Result<()> {
    const MAX_MANIFEST_BYTES: usize = 1 << 20;
    if manifest.len() > MAX_MANIFEST_BYTES {
        return Err(refuse(&Kind::Source, format_args!("its {MANIFEST_FILE} is larger than 1 MiB")));
    }
    let manifest = Manifest::parse(MANIFEST_FILE.as_ref(), manifest).map_err(|error| refuse(&Kind::Source, error))?;
    if let Some(foreign) = manifest.dependencies.iter().find(|found| found.source != Source::Registry(None)) {
        let fault = format!("`{}` comes from outside this registry", foreign.name);
        return Err(refuse(&Kind::Source, foreign.place.error(fault)));
    }
    let wanted = Release::new(&manifest, release.checksum.clone(), release.binaries.clone(), release.exports.clone());
    if wanted == *release {
        return Ok(());
    }
    let (wanted, found) = (serde_json::json!(wanted), serde_json::json!(release));
    let keys = [&wanted, &found].into_iter().flat_map(|entry| entry.as_object()).flat_map(|entry| entry.keys());
    let key = keys.into_iter().find(|&key| wanted[key] != found[key]).map_or("contents", |key| key);
    Err(Code::Invalid.because(format!("the index entry and {MANIFEST_FILE} differ in `{key}`")))
}

fn check_each_binary(release: &Release, manifest: &[u8], binaries: &[Binary], archives: &Archives) -> Result<()> {
    for (Binary { target, abi, .. }, (_, bytes)) in binaries.iter().zip(archives) {
        let machine = Machine::of_target(target)
            .ok_or_else(|| Code::Invalid.because(format!("this registry knows no target named {target:?}")))?;
        let kind = Kind::Binary { target: target.clone(), abi: *abi };
        let archive = unpack(release, &kind, bytes)?;
        if manifest_in(&archive)? != manifest {
            return Err(refuse(&kind, format_args!("its {MANIFEST_FILE} differs from the source archive's")));
        }
        for (path, bytes) in &archive.files {
            if path.starts_with(LIBRARIES_FOLDER) || CompiledLibrary::has_magic(bytes) {
                check_library(bytes, target, *abi, machine)
                    .map_err(|fault| refuse(&kind, format_args!("{path}: {fault}")))?;
            }
        }
    }
    Ok(())
}

fn check_library(bytes: &[u8], target: &str, abi: u32, machine: Machine) -> std::result::Result<(), String> {
    let library = Envelope::read(bytes).map_err(|error| error.to_string())?;
    if (library.target.as_str(), library.abi) != (target, abi) {
        return Err(format!("it is for {}, ABI {}", library.target.escape_debug(), library.abi));
    }
    machine.check(library.machine_code)
}
