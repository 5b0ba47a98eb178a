//! `verify`: shows that a version's binaries are what its source compiles to.

use scm_model::ABI_VERSION;
use scm_pkg::{Binary, Wanted};
use scm_reader::Diagnostic;
use scm_target::TARGETS;

use super::archives::{self, PublishedSource};
use super::interface::{Verify, parse_release};
use crate::binary::BuiltAgainst;
use crate::build::with_session;
use crate::console::Console;
use crate::environment::Home;
use crate::project::Project;
use crate::{Error, Result, targets};

pub(super) fn verify(arguments: &Verify, console: &Console) -> Result<()> {
    let (name, version) = parse_release(&arguments.release)?;
    let chosen = if arguments.targets.is_empty() { TARGETS.into() } else { targets::find_all(&arguments.targets)? };
    let home = Home::find()?;
    let (registries, id) = arguments.registry.find(&home, arguments.common.resolution.offline)?;
    let releases = registries.open(id, "verify")?.releases(&name)?;
    let release = releases.iter().find(|release| release.version.cmp_precedence(&version).is_eq());
    let release = release.ok_or_else(|| Error::new(format!("{name} {version} is not published")))?;
    let source = PublishedSource::download(&registries, id, release)?;

    let mut comparable = Vec::new();
    for binary @ Binary { target, abi, .. } in &release.binaries {
        match chosen.iter().find(|known| known.name == target && *abi == ABI_VERSION) {
            Some(&target) => comparable.push((target, binary)),
            None if arguments.targets.is_empty() => {
                console.progress("Skipped", format_args!("the {}, which this scm cannot build", binary.kind()));
            }
            None => {}
        }
    }
    let lacking = chosen.iter().find(|target| comparable.iter().all(|(other, _)| other != *target));
    if let Some(target) = lacking.filter(|_| comparable.is_empty() || !arguments.targets.is_empty()) {
        return Err(Error::new(format!("{name} {version} has no binary for {}, ABI {ABI_VERSION}", target.name)));
    }

    with_session(&home, &arguments.common, Default::default(), console, |session| {
        let mut faults = Vec::new();
        for (target, binary) in comparable {
            let published = registries.download(&Wanted::binary(id, release, binary), &|_| {})?;
            let pins = BuiltAgainst::in_archive(&published).map(BuiltAgainst::all).unwrap_or_default();
            let project = Project::of_published(&source.manifest, id, &pins, registries.clone())?;
            let rebuilt = archives::build(&project, session, target, console)?.binary;
            match &archives::differences(&rebuilt, &published)[..] {
                [] => console.progress("Verified", format_args!("{name} {version} ({})", binary.kind())),
                paths => faults.push(
                    Diagnostic::error(format!(
                        "the binary of {name} {version} for {} does not match its source",
                        target.name
                    ))
                    .note(format!("these differ from a rebuild: {}", paths.join(", ")))
                    .note("it was built from other source, or by another version of scm"),
                ),
            }
        }
        if faults.is_empty() { Ok(()) } else { Err(Error(faults)) }
    })
}
