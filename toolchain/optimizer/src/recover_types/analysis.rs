//! Control-flow analysis of a whole unit, after Serrano's 0CFA.
//!
//! Each clause and step is a task, which type recovery searches with what the heap says of its
//! parameters and free variables, and again when something that it read has changed. A value that
//! unknown code may get *escapes*: its fields may hold anything, and it may be called with anything.
//! Continuations need no rule of their own, since their receivers and arguments escape.
//!
//! Steps join the search in *waves*, each ending where a flag of `check-letrec` is raised. Code that
//! only a later wave reaches need not check that flag.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::Datum;
use scm_languages::typed::{Clause, Expr, Item, Lambda, Static, Unit, VisitMut};
use scm_languages::{Variable, deep};
use scm_model::layout::immediate;
use scm_model::names::Arity;
use scm_model::{Global, Type, WordSize};

use super::facts::Fact;
use super::heap::{Field, Heap, Node, Stage, Task};
use super::objects::{Lineages, Place};
use super::{NOTHING, Phase, Recovery};
use crate::forms::arity;
use crate::free_variables::Summary;

/// How many times over the unit may be searched before facts are widened, and as many more before all are dropped.
const BUDGET_ROUNDS: usize = 24;
const LEAST_BUDGET: usize = 50_000;
/// The one field of a cell or a result.
pub(super) const VALUE: Field = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    Local(Variable),
    TopLevel(Global),
}

pub(super) struct Procedure {
    pub name: Name,
    pub node: Node,
    pub clauses: Vec<(Arity, Task)>,
    /// Its free variables, other than procedures. Each is a field of `captured`.
    pub free: Vec<Variable>,
    pub captured: Node,
    /// Whether a call that has not been made direct may enter it, and may do so with the wrong arguments.
    pub has_computed_call: bool,
    pub has_wrong_call: bool,
}

pub(super) struct Body {
    pub procedure: Option<usize>,
    /// Here only during the search, and then not while it is being searched.
    code: Option<Clause>,
    pub parameters: Node,
    pub result: Node,
    /// The first wave that reaches it.
    pub wave: Option<usize>,
}

pub(super) struct Analysis {
    pub heap: Heap,
    pub word: WordSize,
    pub irritants_escape: bool,
    /// Whether the code at hand is being given its final form.
    pub is_rewriting: bool,
    pub lineages: Lineages,
    pub record_fields: FxHashMap<(Global, usize), Field>,
    pub places: FxHashMap<(Place, Type), Node>,
    /// Each datum is kept, so that its address stays its own.
    pub constants: FxHashMap<*const (), (Fact, Datum)>,
    pub statics: FxHashMap<Global, Fact>,
    pub cells: FxHashMap<Global, Node>,
    pub procedures: Vec<Procedure>,
    pub indexes: FxHashMap<Name, usize>,
    pub bodies: Vec<Body>,
    /// By their positions.
    pub steps: FxHashMap<u32, Task>,
    waves: Vec<Vec<Task>>,
    /// How many have begun.
    wave: usize,
    /// The wave at whose end each flag is raised.
    flags: FxHashMap<Global, usize>,
    pub work: usize,
    budget: usize,
}

impl Analysis {
    /// Takes the code out of the unit.
    pub fn new(
        unit: &mut Unit,
        summaries: &FxHashMap<Variable, Summary>,
        word: WordSize,
        irritants_escape: bool,
    ) -> Self {
        let (record_fields, places, constants, statics, cells, procedures, indexes, bodies) = Default::default();
        let mut analysis = Analysis {
            heap: Heap::new(),
            word,
            irritants_escape,
            is_rewriting: false,
            lineages: Lineages::of(&unit.objects),
            record_fields,
            places,
            constants,
            statics,
            cells,
            procedures,
            indexes,
            bodies,
            steps: FxHashMap::default(),
            waves: Vec::new(),
            wave: 0,
            flags: FxHashMap::default(),
            work: 0,
            budget: LEAST_BUDGET,
        };
        let mut gatherer = Gatherer { analysis: &mut analysis, summaries };
        let mut steps = Vec::new();
        for item in &mut unit.items {
            match item {
                Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) => {
                    gatherer.procedure(Name::TopLevel(*name), lambda);
                }
                Item::Step(position, cell, value) => {
                    let body = mem::replace(value, NOTHING);
                    let code = Clause { required: Vec::new(), rest: None, result: Type::ANY, body };
                    steps.push((*position, *cell, gatherer.body(None, code)));
                }
            }
        }
        steps.sort_by_key(|step| step.0);
        let lowered = unit.cells.iter().filter(|cell| matches!(cell.1, Static::Word(immediate::UNASSIGNED)));
        let (lowered, mut wave): (FxHashSet<Global>, _) = (lowered.map(|cell| cell.0).collect(), Vec::new());
        for (position, cell, task) in steps {
            analysis.cells.extend(cell.map(|name| (name, analysis.bodies[task].result)));
            analysis.steps.insert(position, task);
            wave.push(task);
            if let Some(Clause { body: Expr::SetCell(flag, value), .. }) = &analysis.bodies[task].code
                && matches!(*value.value, Expr::Constant(_))
                && lowered.contains(flag)
                && !analysis.cells.contains_key(flag)
            {
                analysis.waves.push(mem::take(&mut wave));
                analysis.flags.entry(*flag).or_insert(analysis.waves.len());
            }
        }
        analysis.waves.push(wave);
        analysis.lay_out(unit);
        analysis
    }

    fn lay_out(&mut self, unit: &Unit) {
        for filled in [false, true] {
            for (name, object) in &unit.objects {
                let fact = self.static_value(object, filled);
                self.statics.insert(*name, fact);
            }
        }
        // Nothing reads the cell of a step before the step has run.
        for (name, first) in &unit.cells {
            if !self.cells.contains_key(name) {
                let (cell, first) = (self.heap.node(Type::NONE, None), self.static_value(first, true));
                self.heap.write(cell, VALUE, first);
                self.cells.insert(*name, cell);
            }
        }
    }

    /// Lets other units have a top-level definition.
    fn publish(&mut self, name: Global) {
        self.statics.get(&name).into_iter().for_each(|&fact| self.heap.escape(fact));
        self.cells.get(&name).into_iter().for_each(|&cell| self.heap.expose(cell));
    }

    /// Puts the code back.
    pub fn restore(&mut self, unit: &mut Unit) {
        for item in &mut unit.items {
            match item {
                Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) => {
                    self.restore_lambda(Name::TopLevel(*name), lambda);
                }
                Item::Step(position, _, value) => *value = self.restored(self.steps[position]).body,
            }
        }
    }

    fn restore_lambda(&mut self, name: Name, lambda: &mut Lambda) {
        let clauses = self.procedures[self.indexes[&name]].clauses.clone();
        lambda.clauses = clauses.into_iter().map(|(_, task)| self.restored(task)).collect();
    }

    fn restored(&mut self, task: Task) -> Clause {
        let mut code = self.bodies[task].code.take().expect("no search is under way");
        self.visit_expr(&mut code.body);
        code
    }

    /// Enters a clause with a fact for each of its parameters.
    pub fn pass(&mut self, task: Task, arguments: impl IntoIterator<Item = Fact>) {
        (0..).zip(arguments).for_each(|(field, fact)| self.heap.write(self.bodies[task].parameters, field, fact));
        if self.heap.stage != Stage::Frozen && self.bodies[task].wave.is_none() {
            self.bodies[task].wave = Some(self.wave);
            self.heap.wake(task);
        }
    }

    /// Whether a flag is raised before the current task can run.
    pub fn is_raised(&self, flag: Global) -> bool {
        self.flags.get(&flag).is_some_and(|&wave| self.bodies[self.heap.reader].wave > Some(wave))
    }

    /// Says whether there was another. Other units come with the last, as they run after every step.
    fn start_wave(&mut self, published: &[Global]) -> bool {
        let Some(steps) = self.waves.get_mut(self.wave).map(mem::take) else { return false };
        self.wave += 1;
        steps.into_iter().for_each(|step| self.pass(step, []));
        if self.wave == self.waves.len() {
            published.iter().for_each(|&name| self.publish(name));
        }
        true
    }

    fn enter_escaped_procedures(&mut self) {
        while let Some(index) = self.heap.escaped_procedures.pop() {
            for (Arity { required, rest }, task) in self.procedures[index].clauses.clone() {
                let rest = rest.then_some(Fact::of(Type::PAIR.or(Type::NULL)));
                self.pass(task, (0..required).map(|_| Fact::ANY).chain(rest));
                self.heap.expose(self.bodies[task].result);
            }
        }
    }
}

impl VisitMut for Analysis {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let Expr::Fix(procedures, _) = expr {
            deep(|| procedures.iter_mut().for_each(|(name, lambda)| self.restore_lambda(Name::Local(*name), lambda)));
        }
    }
}

/// Makes each clause a task of its own, and leaves its lambda empty.
struct Gatherer<'a> {
    analysis: &'a mut Analysis,
    summaries: &'a FxHashMap<Variable, Summary>,
}

impl Gatherer<'_> {
    fn procedure(&mut self, name: Name, lambda: &mut Lambda) {
        let Analysis { heap, procedures, indexes, statics, .. } = self.analysis;
        let index = procedures.len();
        let (node, captured) = (heap.node(Type::PROCEDURE, Some(index)), heap.node(Type::NONE, None));
        let mut free = Vec::new();
        match name {
            Name::Local(it) => {
                free.extend(self.summaries[&it].free.iter().filter(|it| !self.summaries.contains_key(it)))
            }
            Name::TopLevel(name) => _ = statics.insert(name, heap.made_at(node)),
        }
        let (clauses, has_computed_call, has_wrong_call) = Default::default();
        procedures.push(Procedure { name, node, clauses, free, captured, has_computed_call, has_wrong_call });
        indexes.insert(name, index);
        for clause in mem::take(&mut lambda.clauses) {
            let entry = (arity(&clause.required, clause.rest), self.body(Some(index), clause));
            self.analysis.procedures[index].clauses.push(entry);
        }
    }

    fn body(&mut self, procedure: Option<usize>, mut code: Clause) -> Task {
        self.visit_expr(&mut code.body);
        let Analysis { heap, bodies, .. } = self.analysis;
        let (parameters, result) = (heap.node(Type::NONE, None), heap.node(Type::NONE, None));
        bodies.push(Body { procedure, code: Some(code), parameters, result, wave: None });
        bodies.len() - 1
    }
}

impl VisitMut for Gatherer<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        self.analysis.budget += BUDGET_ROUNDS;
        if let Expr::Fix(procedures, _) = expr {
            deep(|| procedures.iter_mut().for_each(|(name, lambda)| self.procedure(Name::Local(*name), lambda)));
        }
        expr.walk_mut(self);
    }
}

impl Recovery<'_, '_> {
    /// Searches until nothing changes, and says whether that came within the budget.
    pub(super) fn analyze(&mut self) -> bool {
        self.phase = Phase::Searching;
        let Some(analysis) = &mut self.analysis else { return false };
        for procedure in &analysis.procedures {
            if let Name::Local(variable) = procedure.name {
                self.store.bind(variable, analysis.heap.made_at(procedure.node));
            }
        }
        while let Some(analysis) = &mut self.analysis
            && analysis.work < 2 * analysis.budget
        {
            if analysis.work > analysis.budget {
                analysis.heap.stage = Stage::Widening;
            }
            analysis.enter_escaped_procedures();
            if let Some(task) = analysis.heap.next_task() {
                self.search_task(task);
            } else if !analysis.start_wave(&self.environment.published) {
                analysis.heap.stage = Stage::Frozen;
                return true;
            }
        }
        false
    }

    /// Searches a clause at its call if it has yet to return, so that the caller need not stop there and start again.
    pub(super) fn search_callee(&mut self, task: Task) {
        if let Some(analysis) = &mut self.analysis
            && analysis.bodies[task].code.is_some()
            && analysis.work < 2 * analysis.budget
            && analysis.heap.claim(task)
        {
            self.search_task(task);
        }
    }

    fn search_task(&mut self, task: Task) {
        let Some(analysis) = &mut self.analysis else { return };
        let Some(mut code) = analysis.bodies[task].code.take() else { return };
        let (reader, labels) = (mem::replace(&mut analysis.heap.reader, task), mem::take(&mut self.labels));
        let detour = self.store.start_detour();
        if let Some(index) = analysis.bodies[task].procedure {
            let Procedure { free, captured, .. } = &analysis.procedures[index];
            analysis.work += free.len();
            for (field, &variable) in (0..).zip(free) {
                self.store.bind(variable, analysis.heap.read(*captured, Some(&[field])));
            }
        }
        self.bind_parameters(&mut code, Some(task));
        let result = self.returned_by(&mut code.body);
        self.store.end_detour(detour);
        self.labels = labels;
        if let Some(analysis) = &mut self.analysis {
            analysis.heap.write(analysis.bodies[task].result, VALUE, result);
            (analysis.bodies[task].code, analysis.heap.reader) = (Some(code), reader);
        }
    }
}
