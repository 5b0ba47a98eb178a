//! What the passes over one unit share: the target's word size, and what is known about
//! top-level variables, the unit's own and imported ones alike.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::Symbol;
use scm_languages::immutable::Expr;
use scm_languages::{Variables, core};
use scm_model::names::{Arity, is_atomic_library};
use scm_model::{Global, Type, WordSize};
use serde::{Deserialize, Serialize};

use crate::check_calls::Contract;
use crate::reach::irritants_may_be_read;
use crate::recover_types::{Name, Uses};
use crate::template::Template;
use crate::{Imports, InlineInformation};

/// The work that can be left out without changing what a program does.
#[derive(Clone, Copy, Debug)]
pub struct Optimizations {
    /// Copying procedures into their callers.
    pub inline: bool,
    /// Using the inline information of other libraries.
    pub cross_library: bool,
    /// Passing free variables as arguments, in place of a closure.
    pub lift: bool,
    /// Proving types and ranges.
    pub types: bool,
    /// Following values through the unit's procedures and objects.
    pub flow: bool,
    /// Calling directly where only one procedure can be called.
    pub direct_calls: bool,
    /// Leaving out the code pointers and arity checks that no call needs.
    pub closure_classes: bool,
    /// Leaving out the bounds checks that must pass.
    pub bounds: bool,
    /// Peeling the first iteration off loops.
    pub peel: bool,
    /// Passing flonums between procedures without their boxes.
    pub unbox: bool,
    /// Replacing objects with their fields.
    pub scalars: bool,
    /// Letting procedures use each other's closures.
    pub share: bool,
}

pub struct Environment<'a> {
    pub(crate) library: Symbol,
    pub(crate) word: WordSize,
    pub(crate) optimizations: Optimizations,
    /// The unit's own bindings that other units may come to refer to.
    pub(crate) published: Vec<Global>,
    /// The lines that were taken out of each one's templates, for the linker to put back.
    pub line_tables: Vec<(Global, Vec<u32>)>,
    /// Those of them that only inlinable code mentions.
    pub(crate) hidden: FxHashSet<Global>,
    /// Whether a handler may get the values that a failed check names.
    pub(crate) irritants_escape: bool,
    pub(crate) uses: FxHashMap<Name, Uses>,
    /// How many places in the closed language allocate a closure.
    pub(crate) closure_count: usize,
    /// Whether no continuation can make a call return a second time.
    pub(crate) calls_return_once: bool,
    is_standard: bool,
    is_atomic: bool,
    imports: Imports<'a>,
    libraries: FxHashMap<Symbol, Option<Arc<InlineInformation>>>,
    bindings: FxHashMap<Global, Rc<Binding>>,
    /// The link names in use, each with the last number added to it.
    names: FxHashMap<Symbol, u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Binding {
    /// Its value is that of this atom.
    Copy(Expr),
    /// A closed procedure of the same name, clause by clause.
    Procedure(Vec<Signature>),
    /// A static object of the same name.
    Object(Type),
    /// A static record of the same name, with the atoms that are known to be its type and its fields.
    Record(Vec<Option<Expr>>),
    /// A cell that keeps its first value.
    Variable(Type),
    /// A cell of which nothing is known.
    Unknown,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub arity: Arity,
    /// It is filled in when the procedure is published.
    pub contract: Contract,
    pub result: Cell<Type>,
    pub template: Option<Template>,
}

impl Signature {
    pub(crate) fn new(arity: Arity, template: Option<Template>) -> Signature {
        Signature { arity, contract: Contract::default(), result: Cell::new(Type::ANY), template }
    }
}

pub(crate) fn is_standard_library(library: &str) -> bool {
    library.starts_with("(scm ") || library.starts_with("(rnrs ")
}

impl Binding {
    /// The clause that a call with `count` arguments enters.
    pub(crate) fn clause(&self, count: usize) -> Option<&Signature> {
        self.signatures().iter().find(|signature| signature.arity.accepts(count))
    }

    pub(crate) fn signatures(&self) -> &[Signature] {
        if let Binding::Procedure(signatures) = self { signatures } else { &[] }
    }

    pub(crate) fn is_static(&self) -> bool {
        matches!(self, Binding::Procedure(_) | Binding::Object(_) | Binding::Record(_))
    }

    pub(crate) fn kind(&self) -> Type {
        match self {
            Binding::Procedure(_) => Type::PROCEDURE,
            Binding::Record(_) => Type::OTHER,
            Binding::Object(kind) | Binding::Variable(kind) => *kind,
            Binding::Copy(_) | Binding::Unknown => Type::ANY,
        }
    }
}

impl<'a> Environment<'a> {
    pub fn new(
        unit: &core::Unit,
        word: WordSize,
        imports: Imports<'a>,
        optimizations: Optimizations,
    ) -> Environment<'a> {
        let (published, hidden, libraries, bindings, names, uses, closure_count) = Default::default();
        let (library, irritants_escape) = (unit.library, irritants_may_be_read(unit));
        Environment {
            calls_return_once: false,
            line_tables: Vec::new(),
            is_standard: is_standard_library(&library),
            is_atomic: is_atomic_library(&library),
            library,
            word,
            optimizations,
            published,
            hidden,
            irritants_escape,
            uses,
            closure_count,
            imports,
            libraries,
            bindings,
            names,
        }
    }

    pub fn closure_count(&self) -> usize {
        self.closure_count
    }

    pub(crate) fn is_atomic(&self) -> bool {
        self.is_atomic
    }

    pub(crate) fn is_standard(&self) -> bool {
        self.is_standard
    }

    /// The imported names that have been looked up, found or not, in order.
    pub fn consulted(&self) -> Vec<Global> {
        let is_imported = |name: &Global| name.library != self.library && self.libraries.contains_key(&name.library);
        let mut names: Vec<Global> = self.bindings.keys().copied().filter(is_imported).collect();
        names.sort_by_key(|it| (it.library, it.name));
        names
    }

    /// An imported binding is decoded on first use, and its variables join `variables`.
    pub(crate) fn binding(&mut self, name: Global, variables: &mut Variables) -> Rc<Binding> {
        let load = || {
            let wanted = self.optimizations.cross_library && name.library != self.library;
            let library = self.libraries.entry(name.library);
            let information = library.or_insert_with(|| wanted.then(|| (self.imports)(name.library)).flatten());
            Rc::new(information.as_ref().and_then(|it| it.decode(&name.name, variables)).unwrap_or(Binding::Unknown))
        };
        self.bindings.entry(name).or_insert_with(load).clone()
    }

    pub(crate) fn define(&mut self, name: Global, binding: Binding) {
        self.bindings.insert(name, Rc::new(binding));
    }

    /// Notes that `name` is a closed procedure, if no more is known of it.
    pub(crate) fn declare_linked(&mut self, name: Global) {
        self.bindings.entry(name).or_insert_with(|| Rc::new(Binding::Object(Type::PROCEDURE)));
    }

    /// Keeps `fresh_name` from using `name`.
    pub(crate) fn reserve_name(&mut self, name: Symbol) -> Global {
        self.names.entry(name).or_insert(1);
        Global { library: self.library, name }
    }

    /// An unused link name: `base`, or else `base.2`, `base.3` and so on.
    pub(crate) fn fresh_name(&mut self, base: &str) -> Global {
        let base = Symbol::from(base);
        let mut name = base;
        while self.names.contains_key(&name) {
            let number = self.names.entry(base).or_default();
            *number += 1;
            name = format!("{base}.{number}").into();
        }
        self.reserve_name(name)
    }

    /// What importers may know of the unit. It is complete once types have been recovered.
    pub fn inline_information(&self, variables: &Variables) -> InlineInformation {
        let entries = self.published.iter().map(|name| (name.name, self.hidden.contains(name), &*self.bindings[name]));
        InlineInformation::encode(entries, variables)
    }
}
