//! Turns the solver's proof that no versions fit into sentences. It speaks of requirements as they
//! were written and of versions that exist, and leaves out the steps that only join ranges.

use std::collections::BTreeMap;

use pubgrub::{DerivationTree, Derived, External, Ranges, Term};
use semver::Version;

use crate::resolve::{Provider, Subject};
use crate::{PackageName, RegistryId, Release, VersionReq};

/// The end of a longer proof is nearest to what the user wrote.
const MAX_SENTENCES: usize = 24;

type Tree = DerivationTree<Subject, Ranges<Version>, usize>;

struct Writer<'a> {
    provider: &'a Provider<'a>,
    /// Each is its reasons and its conclusion.
    sentences: Vec<(Vec<String>, String)>,
    /// The conclusions of the steps that the proof uses more than once.
    shared: BTreeMap<usize, Option<Claim>>,
}

#[derive(Clone)]
enum Claim {
    Fact(String),
    /// The conclusion of the sentence with this number.
    Concluded(usize),
}

pub(crate) fn explain(provider: &Provider, proof: &Tree) -> String {
    let mut writer = Writer { provider, sentences: Vec::new(), shared: BTreeMap::new() };
    let mut text = "no choice of versions meets every requirement".to_string();
    if let Some(Claim::Fact(fact)) = writer.prove(proof) {
        return format!("{text}: {fact}");
    }
    let skipped = writer.sentences.len().saturating_sub(MAX_SENTENCES);
    if skipped > 0 {
        text += &format!("\n({skipped} earlier steps are left out.)");
    }
    for (reasons, conclusion) in &writer.sentences[skipped..] {
        text += &match reasons.as_slice() {
            [] => format!("\nSo {conclusion}."),
            [only] => format!("\nAnd because {only}, {conclusion}."),
            _ => format!("\nBecause {}, {conclusion}.", reasons.join(" and ")),
        };
    }
    text
}

impl Writer<'_> {
    /// `None` for a step that says nothing to a reader.
    fn prove(&mut self, tree: &Tree) -> Option<Claim> {
        let derived = match tree {
            DerivationTree::External(external) => return self.fact(external).map(Claim::Fact),
            DerivationTree::Derived(derived) => derived,
        };
        if let Some(known) = derived.shared_id.and_then(|id| self.shared.get(&id)) {
            return known.clone();
        }
        let claim = stacker::maybe_grow(64 << 10, 1 << 20, || self.derive(derived));
        self.shared.extend(derived.shared_id.map(|id| (id, claim.clone())));
        claim
    }

    fn derive(&mut self, derived: &Derived<Subject, Ranges<Version>, usize>) -> Option<Claim> {
        let claims = match (self.prove(&derived.cause1), self.prove(&derived.cause2)) {
            (Some(first), Some(second)) => [first, second],
            (only, None) | (None, only) => return only,
        };
        let reasons = claims.into_iter().filter_map(|claim| match claim {
            Claim::Fact(fact) => Some(fact),
            Claim::Concluded(number) if number + 1 == self.sentences.len() => None,
            Claim::Concluded(number) => Some(self.sentences[number].1.clone()),
        });
        self.sentences.push((reasons.collect(), self.conclusion(derived)));
        Some(Claim::Concluded(self.sentences.len() - 1))
    }

    fn fact(&self, external: &External<Subject, Ranges<Version>, usize>) -> Option<String> {
        let leads_to = |subject: &Subject, registry: RegistryId, name: &PackageName, requirement: &VersionReq| {
            self.provider
                .constraint(registry, name, requirement)
                .is_ok_and(|found| found.is_some_and(|(found, _)| found == *subject))
        };
        match external {
            External::NotRoot(..) | External::NoVersions(..) | External::FromDependencyOf(Subject::Choice(..), ..) => {
                None
            }
            External::FromDependencyOf(Subject::Root, _, subject, _) => {
                let demands = self.provider.demands.iter();
                let demands =
                    demands.filter(|demand| leads_to(subject, demand.registry, &demand.name, &demand.requirement));
                let mut facts: Vec<_> = demands
                    .map(|demand| format!("{} requires {} {}", demand.asker.name, demand.name, demand.requirement))
                    .collect();
                facts.sort();
                facts.dedup();
                Some(facts.join(" and "))
            }
            External::FromDependencyOf(dependent, versions, subject, _) => {
                let (registry, release) = (dependent.package()?.0, self.releases(dependent, versions).pop()?);
                let needs = release
                    .dependencies
                    .iter()
                    .filter(|needed| leads_to(subject, registry, &needed.name, &needed.requirement));
                let needs: Vec<_> = needs.map(|needed| format!("{} {}", needed.name, needed.requirement)).collect();
                Some(format!("{} requires {}", self.describe(dependent, versions), needs.join(" and ")))
            }
            External::Custom(dependent, versions, position) => {
                let (registry, release) = (dependent.package()?.0, self.releases(dependent, versions).pop()?);
                let needed = release.dependencies.get(*position)?;
                let fault = self.provider.explain_absence(registry, &needed.name, &needed.requirement).ok()?;
                Some(format!("{} requires {} ({fault})", self.describe(dependent, versions), needed.name))
            }
        }
    }

    fn conclusion(&self, derived: &Derived<Subject, Ranges<Version>, usize>) -> String {
        let (mut used, mut needed) = (Vec::new(), Vec::new());
        for (subject, term) in derived.terms.iter().filter(|(subject, _)| **subject != Subject::Root) {
            match term {
                Term::Positive(versions) => used.push(self.describe(subject, versions)),
                Term::Negative(versions) => needed.push(self.describe(subject, versions)),
            }
        }
        used.sort();
        needed.sort();
        let (count, used, needed) = (used.len(), used.join(" and "), needed.join(" or "));
        match (count, needed.is_empty()) {
            (0, true) => "they cannot all be met".into(),
            (0, false) => format!("{needed} is needed"),
            (1, true) => format!("{used} cannot be used"),
            (1, false) => format!("{used} needs {needed}"),
            (_, true) => format!("{used} cannot be used together"),
            (_, false) => format!("{used} together need {needed}"),
        }
    }

    fn releases(&self, subject: &Subject, versions: &Ranges<Version>) -> Vec<Release> {
        let known = subject.package().and_then(|(registry, name)| self.provider.known(registry, name).ok());
        let all = known.iter().flat_map(|known| &known.eligible);
        all.filter(|release| versions.contains(&release.version)).cloned().collect()
    }

    fn describe(&self, subject: &Subject, versions: &Ranges<Version>) -> String {
        let name = subject.package().map_or("", |(_, name)| name.as_str());
        match self.releases(subject, versions).as_slice() {
            [] => format!("an unpublished version of {name}"),
            [only] => format!("{name} {}", only.version),
            [first, last] => format!("{name} {} or {}", first.version, last.version),
            [first, .., last] => format!("{name} {} to {}", first.version, last.version),
        }
    }
}
