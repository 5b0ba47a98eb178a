//! Chooses versions with PubGrub: locked versions first, then the newest.
//!
//! A graph holds one version of each compatible series of a package (1.x, 0.3.x, 0.0.7), so
//! the solver's packages are series. A requirement that spans several goes through a `Choice`.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use pubgrub::{
    DefaultStringReporter, Dependencies, DependencyProvider, PackageResolutionStatistics, PubGrubError, Ranges,
    Reporter,
};
use semver::{Version, VersionReq};

use crate::registry::no_such_package;
use crate::{Error, PackageName, Place, Registries, RegistryId, Release, Result};

/// What a local package asks of a registry.
pub(crate) struct Demand {
    pub registry: RegistryId,
    pub name: PackageName,
    pub requirement: VersionReq,
    pub place: Place,
}

pub(crate) type Pinned = BTreeSet<(RegistryId, PackageName, Version)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Root(PackageName),
    Series(RegistryId, PackageName, [u64; 3]),
    Choice(RegistryId, PackageName, VersionReq),
}

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Subject::Root(name) | Subject::Series(_, name, _) => write!(out, "{name}"),
            Subject::Choice(_, name, requirement) => write!(out, "{name} ({requirement})"),
        }
    }
}

fn series(version: &Version) -> [u64; 3] {
    match (version.major, version.minor) {
        (0, 0) => [0, 0, version.patch],
        (0, minor) => [0, minor, 0],
        (major, _) => [major, 0, 0],
    }
}

type Constraints = pubgrub::DependencyConstraints<Subject, Ranges<Version>>;
type Releases = Rc<[Release]>;

struct Provider<'a> {
    registries: &'a Registries,
    pinned: &'a Pinned,
    demands: &'a [Demand],
    root_version: &'a Version,
    /// In order of version.
    index: RefCell<BTreeMap<(RegistryId, PackageName), Releases>>,
}

/// The releases that meet `demands`, and all that they need.
pub(crate) fn resolve(
    root: (&PackageName, &Version),
    demands: &[Demand],
    pinned: &Pinned,
    registries: &Registries,
) -> Result<Vec<(RegistryId, Release)>> {
    let provider = Provider { registries, pinned, demands, root_version: root.1, index: Default::default() };
    let solution = match pubgrub::resolve(&provider, Subject::Root(root.0.clone()), root.1.clone()) {
        Ok(solution) => solution,
        Err(PubGrubError::NoSolution(mut reasons)) => {
            reasons.collapse_no_versions();
            let reasons = DefaultStringReporter::report(&reasons);
            return Err(Error::new(format!("no choice of versions meets every requirement:\n{reasons}")));
        }
        Err(
            PubGrubError::ErrorRetrievingDependencies { source, .. }
            | PubGrubError::ErrorChoosingVersion { source, .. }
            | PubGrubError::ErrorInShouldCancel(source),
        ) => return Err(source),
    };
    let mut chosen = Vec::new();
    for (subject, version) in solution {
        if let Subject::Series(registry, name, _) = subject {
            let releases = provider.releases(registry, &name)?;
            chosen.extend(
                releases.iter().find(|release| release.version == version).map(|release| (registry, release.clone())),
            );
        }
    }
    Ok(chosen)
}

impl Provider<'_> {
    fn releases(&self, registry: RegistryId, name: &PackageName) -> Result<Releases> {
        let key = (registry, name.clone());
        if let Some(releases) = self.index.borrow().get(&key) {
            return Ok(releases.clone());
        }
        let mut releases = self.registries.open(registry, &format!("look up `{name}`"))?.releases(name)?;
        releases.retain(|release| !release.yanked || self.is_pinned(registry, release));
        releases.sort_by(|a, b| a.version.cmp(&b.version));
        Ok(self.index.borrow_mut().entry(key).or_insert(releases.into()).clone())
    }

    fn is_pinned(&self, registry: RegistryId, release: &Release) -> bool {
        self.pinned.contains(&(registry, release.name.clone(), release.version.clone()))
    }

    /// Adds one requirement to `constraints`, or says why nothing can meet it.
    fn constrain(
        &self,
        constraints: &mut Constraints,
        registry: RegistryId,
        name: &PackageName,
        requirement: &VersionReq,
    ) -> Result<Option<String>> {
        let releases = self.releases(registry, name)?;
        let matches = |release: &&Release| release.name == *name && requirement.matches(&release.version);
        let (Some(first), Some(last)) = (releases.iter().find(matches), releases.iter().rfind(matches)) else {
            return Ok(Some(match releases.last() {
                None => no_such_package(&*self.registries.open(registry, "look up a package")?, name),
                Some(newest) if newest.name != *name => {
                    format!("no package is named `{name}`; did you mean `{}`?", newest.name)
                }
                Some(newest) => {
                    format!("no version of `{name}` matches {requirement}; the newest is {}", newest.version)
                }
            }));
        };
        let (first, last) = (&first.version, &last.version);
        let mut range = Ranges::from_range_bounds(first.clone()..=last.clone());
        for excluded in releases.iter().filter(|release| !matches(release)) {
            range = range.intersection(&Ranges::singleton(excluded.version.clone()).complement());
        }
        let subject = if series(first) == series(last) {
            Subject::Series(registry, name.clone(), series(first))
        } else {
            Subject::Choice(registry, name.clone(), requirement.clone())
        };
        constraints.entry(subject).and_modify(|known| *known = known.intersection(&range)).or_insert(range);
        Ok(None)
    }
}

impl DependencyProvider for Provider<'_> {
    type P = Subject;
    type V = Version;
    type VS = Ranges<Version>;
    type M = String;
    type Err = Error;
    /// The name breaks ties, so that the result does not depend on the order of a hash table.
    type Priority = (u32, Reverse<String>);

    fn prioritize(
        &self,
        subject: &Subject,
        _: &Ranges<Version>,
        statistics: &PackageResolutionStatistics,
    ) -> Self::Priority {
        (statistics.conflict_count(), Reverse(format!("{subject:?}")))
    }

    fn choose_version(&self, subject: &Subject, range: &Ranges<Version>) -> Result<Option<Version>> {
        let (Subject::Series(registry, name, _) | Subject::Choice(registry, name, _)) = subject else {
            return Ok(range.contains(self.root_version).then(|| self.root_version.clone()));
        };
        let releases = self.releases(*registry, name)?;
        let allowed = releases.iter().filter(|release| range.contains(&release.version));
        Ok(allowed.max_by_key(|release| self.is_pinned(*registry, release)).map(|release| release.version.clone()))
    }

    fn get_dependencies(
        &self,
        subject: &Subject,
        version: &Version,
    ) -> Result<Dependencies<Subject, Ranges<Version>, String>> {
        let mut constraints = Constraints::default();
        match subject {
            Subject::Root(_) => {
                for Demand { registry, name, requirement, place } in self.demands {
                    let fault = self.constrain(&mut constraints, *registry, name, requirement);
                    if let Some(fault) = fault.map_err(|error| error.or_at(place))? {
                        return Err(place.error(fault));
                    }
                }
            }
            Subject::Choice(registry, name, _) => {
                constraints.insert(
                    Subject::Series(*registry, name.clone(), series(version)),
                    Ranges::singleton(version.clone()),
                );
            }
            Subject::Series(registry, name, _) => {
                let releases = self.releases(*registry, name)?;
                let release = releases.iter().find(|release| release.version == *version);
                for needed in release.iter().flat_map(|release| &release.dependencies) {
                    if let Some(fault) =
                        self.constrain(&mut constraints, *registry, &needed.name, &needed.requirement)?
                    {
                        return Ok(Dependencies::Unavailable(fault));
                    }
                }
            }
        }
        Ok(Dependencies::Available(constraints))
    }
}
