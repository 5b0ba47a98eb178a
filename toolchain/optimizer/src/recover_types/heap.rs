//! The abstract heap of control-flow analysis.
//!
//! A *node* stands for every object made at one place, and holds a fact for each field. Cells and the
//! parameters and results of procedures are fields of nodes too. Whoever reads a node is woken when it
//! changes. Nodes that crowd one set are merged for good, so every set, and each step here, stays small.

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_model::Type;

use super::facts::{Fact, Origin};

/// How many nodes of one type a set holds before they are merged.
const MAX_NODES: usize = 8;
/// A node that stands for more procedures than this escapes, since each call of it would visit them all.
const MAX_PROCEDURES: usize = 128;
/// After this many changes to a node, the ranges in it are widened.
const EXACT_CHANGES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);

/// A set of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Nodes(u32);

impl Nodes {
    pub const NONE: Nodes = Nodes(0);
}

pub(super) type Field = u32;
/// A clause or step, by its index.
pub(super) type Task = usize;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Growing,
    /// The budget has run out, and a field that changes may hold anything.
    Widening,
    /// The analysis is over, and writes change nothing.
    Frozen,
}

struct Contents {
    /// The node that it has been merged into, or itself.
    parent: Node,
    /// How many nodes it stands for.
    weight: u32,
    kind: Type,
    /// Whether unknown code may read and write it.
    escaped: bool,
    /// Whether code may look at its representation, as in printing or comparing it.
    observed: bool,
    fields: BTreeMap<Field, Fact>,
    /// The procedures that it stands for, by their indexes.
    procedures: Vec<usize>,
    readers: Vec<Task>,
    changes: u32,
}

enum Pending {
    Escape(Node),
    Merge(Node, Node),
}

#[derive(Default)]
pub(super) struct Heap {
    pub stage: Stage,
    /// Who is reading.
    pub reader: Task,
    /// The procedures that have escaped since this was last emptied.
    pub escaped_procedures: Vec<usize>,
    nodes: Vec<Contents>,
    /// Each with the types of its members.
    sets: Vec<(Vec<Node>, Type)>,
    numbers: FxHashMap<Vec<Node>, Nodes>,
    readings: FxHashSet<(Node, Task)>,
    pending: Vec<Pending>,
    queue: VecDeque<Task>,
    awake: FxHashSet<Task>,
}

impl Heap {
    pub fn new() -> Heap {
        let mut heap = Heap::default();
        heap.intern(Vec::new());
        heap
    }

    pub fn node(&mut self, kind: Type, procedure: Option<usize>) -> Node {
        let (parent, procedures) = (Node(self.nodes.len() as u32), Vec::from_iter(procedure));
        let (escaped, observed, fields, readers, changes) = Default::default();
        self.nodes.push(Contents { parent, weight: 1, kind, escaped, observed, fields, procedures, readers, changes });
        parent
    }

    /// The fact of a value that is one of the node's objects.
    pub fn made_at(&mut self, node: Node) -> Fact {
        let origin = Origin { nodes: self.intern(vec![node]), foreign: Type::NONE };
        Fact { origin, ..Fact::of(self.contents(node).kind) }
    }

    /// The nodes of one type that a value may come from.
    pub fn nodes_of(&self, fact: Fact, kind: Type) -> Vec<Node> {
        let (members, kind) = (self.sets[fact.origin.nodes.0 as usize].0.iter(), kind.and(fact.kind));
        let mut nodes: Vec<Node> = members.map(|&it| self.root(it)).filter(|&it| self.is_of(it, kind)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// A value that is either of two. `combine` joins all but their origins.
    pub fn join(&mut self, a: Fact, b: Fact, combine: fn(Fact, Fact) -> Fact) -> Fact {
        let joined = self.join_lazily(a, b, combine);
        self.settle();
        joined
    }

    /// What some fields of a node may hold, or with `None`, any of them.
    pub fn read(&mut self, node: Node, fields: Option<&[Field]>) -> Fact {
        let node = self.watch(node);
        let contents = self.contents(node);
        let facts: Vec<Fact> = match fields {
            _ if contents.escaped && contents.kind != Type::NONE => return Fact::ANY,
            Some([field]) => return contents.fields.get(field).copied().unwrap_or(Fact::NONE),
            Some(fields) => fields.iter().filter_map(|field| contents.fields.get(field)).copied().collect(),
            None => contents.fields.values().copied().collect(),
        };
        facts.into_iter().fold(Fact::NONE, |all, fact| self.join(all, fact, Fact::join))
    }

    /// If there are too many to follow, they have escaped.
    pub fn procedures(&mut self, node: Node) -> Option<&[usize]> {
        let node = self.watch(node);
        Some(&self.contents(node).procedures[..]).filter(|procedures| procedures.len() <= MAX_PROCEDURES)
    }

    pub fn write(&mut self, node: Node, field: Field, fact: Fact) {
        if self.stage != Stage::Frozen {
            self.write_lazily(node, field, fact);
            self.settle();
        }
    }

    pub fn escape(&mut self, fact: Fact) {
        if self.stage != Stage::Frozen {
            self.escape_lazily(fact);
            self.settle();
        }
    }

    /// Lets unknown code have whatever the node holds, now or later.
    pub fn expose(&mut self, node: Node) {
        self.pending.push(Pending::Escape(node));
        self.settle();
    }

    /// Notes that code looks at a value, and `deeply` at all that it holds.
    pub fn observe(&mut self, fact: Fact, deeply: bool) {
        let mut nodes = self.nodes_of(fact, if deeply { Type::ANY } else { Type::PROCEDURE });
        while let Some(node) = nodes.pop() {
            if !mem::replace(&mut self.nodes[node.0 as usize].observed, true) {
                nodes.extend(self.contents(node).fields.values().flat_map(|&it| self.nodes_of(it, Type::ANY)));
            }
        }
    }

    pub fn holds_anything(&self, node: Node) -> bool {
        !self.contents(self.root(node)).fields.is_empty()
    }

    pub fn has_escaped(&self, node: Node) -> bool {
        self.contents(self.root(node)).escaped
    }

    pub fn is_observed(&self, node: Node) -> bool {
        self.contents(self.root(node)).observed
    }

    pub fn wake(&mut self, task: Task) {
        if self.awake.insert(task) {
            self.queue.push_back(task);
        }
    }

    /// Takes a task out of turn, and says whether it was awake.
    pub fn claim(&mut self, task: Task) -> bool {
        self.awake.remove(&task)
    }

    pub fn next_task(&mut self) -> Option<Task> {
        std::iter::from_fn(|| self.queue.pop_front()).find(|task| self.awake.remove(task))
    }

    fn contents(&self, node: Node) -> &Contents {
        &self.nodes[node.0 as usize]
    }

    fn is_of(&self, node: Node, kind: Type) -> bool {
        self.contents(node).kind.overlaps(kind)
    }

    fn root(&self, mut node: Node) -> Node {
        while self.contents(node).parent != node {
            node = self.contents(node).parent;
        }
        node
    }

    fn watch(&mut self, node: Node) -> Node {
        let node = self.root(node);
        if self.stage != Stage::Frozen && self.readings.insert((node, self.reader)) {
            self.nodes[node.0 as usize].readers.push(self.reader);
        }
        node
    }

    /// Readers come to watch the node again when they next read it.
    fn wake_readers(&mut self, node: Node) {
        for reader in mem::take(&mut self.nodes[node.0 as usize].readers) {
            self.readings.remove(&(node, reader));
            self.wake(reader);
        }
    }

    fn intern(&mut self, members: Vec<Node>) -> Nodes {
        let kinds = members.iter().fold(Type::NONE, |kinds, &node| kinds.or(self.contents(node).kind));
        *self.numbers.entry(members).or_insert_with_key(|members| {
            self.sets.push((members.clone(), kinds));
            Nodes(self.sets.len() as u32 - 1)
        })
    }

    /// The nodes that the value's type has not ruled out.
    fn possible(&mut self, fact: Fact) -> Nodes {
        match self.sets[fact.origin.nodes.0 as usize].1 {
            kinds if kinds.is_within(fact.kind) => fact.origin.nodes,
            kinds if !kinds.overlaps(fact.kind) => Nodes::NONE,
            _ => self.intern(self.nodes_of(fact, Type::ANY)),
        }
    }

    fn join_lazily(&mut self, a: Fact, b: Fact, combine: fn(Fact, Fact) -> Fact) -> Fact {
        let nodes = match (self.possible(a), self.possible(b)) {
            (first, second) if first == second || second == Nodes::NONE => first,
            (Nodes::NONE, second) => second,
            (first, _) => {
                let (mut members, mut added) = (self.nodes_of(a, Type::ANY), self.nodes_of(b, Type::ANY));
                added.retain(|node| !members.contains(node));
                members.extend(&added);
                if added.is_empty() { first } else { self.thinned(members) }
            }
        };
        let foreign = a.origin.foreign.and(a.kind).or(b.origin.foreign.and(b.kind));
        Fact { origin: Origin { nodes, foreign }, ..combine(a, b) }
    }

    /// Those that have escaped are merged apart, so as not to take the others with them.
    fn thinned(&mut self, mut members: Vec<Node>) -> Nodes {
        members.sort_unstable();
        if members.len() > MAX_NODES && self.stage != Stage::Frozen {
            for first in members.clone() {
                let class = |node: Node| (self.contents(node).kind, self.contents(node).escaped);
                let (alike, others): (Vec<Node>, _) = members.iter().partition(|&&node| class(node) == class(first));
                if alike.len() > MAX_NODES {
                    self.pending.extend(alike.into_iter().map(|node| Pending::Merge(first, node)));
                    members = others;
                    members.insert(members.partition_point(|&node| node < first), first);
                }
            }
        }
        self.intern(members)
    }

    fn write_lazily(&mut self, node: Node, field: Field, mut fact: Fact) {
        if fact.is_impossible() {
            return;
        }
        let node = self.root(node);
        if self.contents(node).escaped {
            self.escape_lazily(fact);
        }
        fact.extent = fact.extent.without_sizes();
        // What is stored, passed or returned counts as a value, even if it is a word.
        if fact.kind == Type::WORD {
            fact = Fact::ANY;
        }
        let Contents { fields, changes, .. } = self.contents(node);
        let old = fields.get(&field).copied().unwrap_or(Fact::NONE);
        let mut new = self.join_lazily(old, fact, if *changes < EXACT_CHANGES { Fact::join } else { Fact::widen });
        if new == old {
            return;
        }
        if self.stage == Stage::Widening {
            self.escape_lazily(new);
            new = Fact::ANY;
        }
        let contents = &mut self.nodes[node.0 as usize];
        contents.changes += u32::from(!old.is_impossible());
        if contents.fields.insert(field, new) != Some(new) && !(contents.escaped && contents.kind != Type::NONE) {
            self.wake_readers(node);
        }
    }

    fn escape_lazily(&mut self, fact: Fact) {
        if fact.origin.nodes != Nodes::NONE {
            self.pending.extend(self.nodes_of(fact, Type::ANY).into_iter().map(Pending::Escape));
        }
    }

    fn settle(&mut self) {
        while let Some(pending) = self.pending.pop() {
            match pending {
                Pending::Escape(node) => self.mark_escaped(self.root(node)),
                Pending::Merge(a, b) => self.merge(self.root(a), self.root(b)),
            }
        }
    }

    fn mark_escaped(&mut self, node: Node) {
        if !mem::replace(&mut self.nodes[node.0 as usize].escaped, true) {
            let Contents { fields, procedures, .. } = &self.nodes[node.0 as usize];
            self.escaped_procedures.extend(procedures);
            Vec::from_iter(fields.values().copied()).into_iter().for_each(|fact| self.escape_lazily(fact));
            self.wake_readers(node);
        }
    }

    /// The heavier node stays, which keeps the chains of parents short.
    fn merge(&mut self, a: Node, b: Node) {
        let (kept, gone) = if self.contents(a).weight >= self.contents(b).weight { (a, b) } else { (b, a) };
        if kept == gone {
            return;
        }
        self.nodes[kept.0 as usize].weight += self.contents(gone).weight;
        let is_crowded = self.contents(kept).procedures.len() + self.contents(gone).procedures.len() > MAX_PROCEDURES;
        if is_crowded || self.contents(kept).escaped || self.contents(gone).escaped {
            self.mark_escaped(kept);
            self.mark_escaped(gone);
        }
        self.wake_readers(gone);
        let contents = &mut self.nodes[gone.0 as usize];
        contents.parent = kept;
        let (fields, procedures) = (mem::take(&mut contents.fields), mem::take(&mut contents.procedures));
        fields.into_iter().for_each(|(field, fact)| self.write_lazily(kept, field, fact));
        if !procedures.is_empty() {
            self.nodes[kept.0 as usize].procedures.extend(procedures);
            self.wake_readers(kept);
        }
    }
}
