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

use crate::environment::Binding;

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

    pub(crate) fn encode<'a>(bindings: impl Iterator<Item = (Symbol, &'a Binding)>, variables: &Variables) -> Self {
        let mut bindings: Vec<_> = bindings.collect();
        bindings.sort_by_key(|entry| entry.0);
        let start = 4 * (HEADER_WORDS + bindings.len());
        let (mut index, mut entries) = (vec![VERSION, bindings.len() as u32], Vec::new());
        for (name, binding) in bindings {
            let (mut binding, mut names) = (binding.clone(), Variables::default());
            renumber(&mut binding, |old| Some(names.fresh(variables.name(old))));
            index.push((start + entries.len()) as u32);
            entries = postcard::to_extend(&(name.as_str(), names, binding), entries).expect("bindings can be encoded");
        }
        InlineInformation(index.into_iter().flat_map(u32::to_le_bytes).chain(entries).collect())
    }

    /// The binding of `name`, with new variables. Bytes that make no sense tell nothing.
    pub(crate) fn decode(&self, name: &str, variables: &mut Variables) -> Option<Binding> {
        self.word(0).filter(|&version| version == VERSION as usize)?;
        let (mut low, mut high) = (0, self.word(1)?);
        while low < high {
            let middle = low.midpoint(high);
            let entry = self.0.get(self.word(HEADER_WORDS + middle)?..)?;
            let (found, rest) = postcard::take_from_bytes::<&str>(entry).ok()?;
            match found.cmp(name) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => {
                    let (names, mut binding): (Variables, Binding) = postcard::from_bytes(rest).ok()?;
                    let fresh =
                        |old: Variable| ((old.0 as usize) < names.count()).then(|| variables.fresh(names.name(old)));
                    return renumber(&mut binding, fresh).then_some(binding);
                }
            }
        }
        None
    }

    fn word(&self, index: usize) -> Option<usize> {
        Some(u32::from_le_bytes(*self.0.get(4 * index..)?.first_chunk()?) as usize)
    }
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
