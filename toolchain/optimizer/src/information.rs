//! What a library tells its importers about its bindings, and how that is stored.
//!
//! The bytes are little-endian `u32`s (the version, the number of entries, and the offset of each)
//! and then the entries, sorted by name, so that a lookup decodes only the binding that it finds.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use scm_datum::Symbol;
use scm_languages::immutable::VisitMut;
use scm_languages::{Variable, Variables};
use serde::{Deserialize, Serialize};

use crate::describe::describe;
use crate::environment::Binding;
use crate::forms::stable_name;

const VERSION: u32 = 1;
const HEADER_WORDS: usize = 2;

/// Finds the inline information of a library by its `Global::library`. It is asked only about
/// libraries that the unit imports, directly or through others. `None` is always safe.
pub type Imports<'a> = &'a dyn Fn(Symbol) -> Option<Arc<InlineInformation>>;

/// A library's inlinable part. It stays encoded, and each binding is decoded when first used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct InlineInformation(Vec<u8>);

impl InlineInformation {
    pub fn from_bytes(bytes: Vec<u8>) -> InlineInformation {
        InlineInformation(bytes)
    }

    /// Equal for equal inputs, and free of source positions.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The bytes of one binding, which depend on no other binding.
    pub fn entry(&self, name: &str) -> Option<&[u8]> {
        let (mut low, mut high) = (0, self.count());
        while low < high {
            let middle = low.midpoint(high);
            let (found, bytes) = self.entry_at(middle)?;
            match found.cmp(name) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Some(bytes),
            }
        }
        None
    }

    /// A line for each binding of `library`, in the order of their names.
    pub fn describe(&self, library: Symbol) -> Vec<String> {
        let line = |index| {
            let ((name, bytes), mut variables) = (self.entry_at(index)?, Variables::default());
            let (hidden, binding) = decode_entry(bytes, &mut variables)?;
            Some(describe(name, hidden, &binding, library, &variables))
        };
        (0..self.count()).map_while(line).collect()
    }

    /// Each binding comes with its name, and whether it is hidden.
    pub(crate) fn encode<'a>(
        bindings: impl Iterator<Item = (Symbol, bool, &'a Binding)>,
        variables: &Variables,
    ) -> InlineInformation {
        let mut bindings: Vec<_> = bindings.collect();
        bindings.sort_by_key(|entry| entry.0);
        let start = 4 * (HEADER_WORDS + bindings.len());
        let (mut index, mut entries) = (vec![VERSION, bindings.len() as u32], Vec::new());
        for (name, hidden, binding) in bindings {
            let (mut binding, mut names) = (binding.clone(), Variables::default());
            renumber(&mut binding, |old| Some(names.fresh(stable_name(&variables.name(old)).into())));
            index.push((start + entries.len()) as u32);
            let entry = (name.as_str(), hidden, names, binding);
            entries = postcard::to_extend(&entry, entries).expect("bindings can be encoded");
        }
        InlineInformation(index.into_iter().flat_map(u32::to_le_bytes).chain(entries).collect())
    }

    /// The binding of `name`, with new variables. Bytes that make no sense tell nothing.
    pub(crate) fn decode(&self, name: &str, variables: &mut Variables) -> Option<Binding> {
        decode_entry(self.entry(name)?, variables).map(|(_, binding)| binding)
    }

    fn count(&self) -> usize {
        self.word(1).filter(|_| self.word(0) == Some(VERSION as usize)).unwrap_or(0)
    }

    fn entry_at(&self, index: usize) -> Option<(&str, &[u8])> {
        let end = if index + 1 < self.count() { self.word(HEADER_WORDS + index + 1)? } else { self.0.len() };
        postcard::take_from_bytes(self.0.get(self.word(HEADER_WORDS + index)?..end)?).ok()
    }

    fn word(&self, index: usize) -> Option<usize> {
        Some(u32::from_le_bytes(*self.0.get(4 * index..)?.first_chunk()?) as usize)
    }
}

fn decode_entry(bytes: &[u8], variables: &mut Variables) -> Option<(bool, Binding)> {
    let (hidden, names, mut binding): (bool, Variables, Binding) = postcard::from_bytes(bytes).ok()?;
    let fresh = |old: Variable| ((old.0 as usize) < names.count()).then(|| variables.fresh(names.name(old)));
    renumber(&mut binding, fresh).then_some((hidden, binding))
}

/// Replaces each variable of a binding with what `fresh` first gave for it, and says whether it always gave one.
fn renumber(binding: &mut Binding, fresh: impl FnMut(Variable) -> Option<Variable>) -> bool {
    struct Renumber<F>(FxHashMap<Variable, Option<Variable>>, F);

    impl<F: FnMut(Variable) -> Option<Variable>> VisitMut for Renumber<F> {
        fn visit_variable(&mut self, variable: &mut Variable) {
            *variable = self.0.entry(*variable).or_insert_with(|| self.1(*variable)).unwrap_or(*variable);
        }
    }

    let mut pass = Renumber(FxHashMap::default(), fresh);
    if let Binding::Procedure(signatures) = binding {
        signatures
            .iter_mut()
            .flat_map(|it| &mut it.template)
            .for_each(|template| pass.visit_clause(&mut template.clause));
    }
    pass.0.values().all(Option::is_some)
}
