//! Makes closures explicit and flat, and calls of known procedures direct.
//!
//! Each strongly connected set of procedures gets the cheapest representation, after Keep's closure
//! optimization. One that needs no variable is *closed*, and static. If all its calls are in sight
//! and it needs few variables, they are *lifted* into arguments. Otherwise each member that is used
//! as a value has a closure, and the rest share one of those: they have the same lifetime, so that
//! is safe for space. A set whose calls are all in sight may instead *borrow* an earlier closure that
//! holds just what it needs. Where no call needs a code pointer, a closure of one variable is that
//! variable, and one of two is a pair.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::{Datum, Site};
use scm_languages::closed::{Clause, Closure, Expr, Label, Operand, Procedure, Translate, Unit};
use scm_languages::typed::{self, Item, Lambda};
use scm_languages::{Variable, Variables};
use scm_model::context::MAX_ARGUMENTS;
use scm_model::names::Arity;
use scm_model::{Global, Type};

use crate::Environment;
use crate::forms::primitive;
use crate::free_variables::{Summary, summarize_procedures};
use crate::graph::{components, partition};
use crate::recover_types::{Name, Uses};

/// Every target passes this many arguments in registers.
const REGISTER_ARGUMENTS: usize = 4;
/// How many variables may be lifted into a procedure that does not call itself.
const MAX_LIFTED: usize = 6;

pub fn convert_closures(unit: typed::Unit, environment: &mut Environment) -> Unit {
    let (summaries, owner) = (summarize_procedures(&unit), Global::invoke(unit.library));
    let labelled = |variable: &Variable| environment.uses.get(&Name::Local(*variable))?.label;
    let labels = summaries.iter().filter(|it| it.1.escapes).filter_map(|it| labelled(it.0)).collect();
    let (variables, known, places, lenders, procedures) = Default::default();
    Converter { environment, variables, summaries, labels, known, places, lenders, owner, procedures }
        .translate_unit(unit)
}

struct Converter<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    summaries: FxHashMap<Variable, Summary>,
    /// Those that `KnownCall`s name, less any that turned out to be dead code.
    labels: FxHashSet<Global>,
    known: FxHashMap<Variable, (Global, Representation)>,
    /// Where the current clause finds the variables that are bound outside it.
    places: FxHashMap<Variable, Expr>,
    /// The closures that the current clause has made and can still name, by what they hold.
    lenders: FxHashMap<Vec<Variable>, Representation>,
    /// The current top-level definition, after which local procedures are named.
    owner: Global,
    procedures: Vec<Procedure>,
}

#[derive(Clone, Default)]
struct Representation {
    /// What a call passes besides its own arguments. The first travels as the closure, unless it is a
    /// flonum, and the others after the required arguments. With none, the procedure is closed.
    needs: Vec<Variable>,
    /// How many of them, at the end, are flonums.
    flonums: usize,
    holder: Holder,
    /// The variables in the closure or pair.
    held: Vec<Variable>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Holder {
    /// The variables that the procedure needs are passed one by one.
    #[default]
    None,
    Pair,
    Closure,
}

impl Representation {
    fn held_in(holder: Holder, host: Variable, held: Vec<Variable>) -> Representation {
        Representation { needs: vec![host], flonums: 0, holder, held }
    }

    fn has_closure_argument(&self) -> bool {
        self.flonums < self.needs.len()
    }
}

/// What a set of procedures allocates.
enum Allocation {
    Closures(Vec<Closure>),
    Pair(Variable, Expr),
}

impl Translate for Converter<'_, '_> {
    fn translate_unit(&mut self, unit: typed::Unit) -> Unit {
        self.variables = unit.variables;
        let (invoke, mut steps) = (Global::invoke(unit.library), Vec::new());
        for item in unit.items {
            let well_known = matches!(item, Item::WellKnown(..));
            match item {
                Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) => {
                    self.owner = name;
                    self.procedure(Name::TopLevel(name), name, lambda, well_known, &Representation::default());
                }
                Item::Step(position, cell, value) => {
                    self.owner = cell.unwrap_or(Global { name: "top".into(), ..invoke });
                    let value = self.translate_expr(value);
                    steps.push(match cell {
                        Some(cell) => {
                            (position, Expr::SetCell(cell, Operand { value: Box::new(value), known: Type::ANY }))
                        }
                        None => (position, value),
                    });
                }
            }
        }
        if !steps.is_empty() {
            steps.sort_by_key(|step| step.0);
            let effects = steps.into_iter().map(|step| step.1).collect();
            let body = Expr::Sequence(effects, Box::new(Expr::Constant(Datum::Unspecified)));
            let clauses = vec![Clause { closure: None, required: Vec::new(), rest: None, result: Type::ANY, body }];
            self.procedures.push(Procedure {
                label: invoke,
                name: None,
                site: None,
                free_count: 0,
                well_known: false,
                checks_arity: true,
                clauses,
            });
        }
        let mut statics =
            |all: Vec<_>| all.into_iter().map(|(name, value)| (name, self.translate_static(value))).collect();
        let (objects, cells) = (statics(unit.objects), statics(unit.cells));
        let (variables, procedures) = (mem::take(&mut self.variables), mem::take(&mut self.procedures));
        Unit { library: unit.library, variables, procedures, objects, cells }
    }

    fn translate_clause(&mut self, typed::Clause { required, rest, result, body }: typed::Clause) -> Clause {
        Clause { closure: None, required, rest, result, body: self.translate_expr(body) }
    }

    fn expr_reference(&mut self, variable: Variable) -> Expr {
        let Some((label, representation)) = self.known.get(&variable) else { return self.place(variable) };
        match (representation.holder, &representation.needs[..]) {
            (Holder::Closure, _) => self.place(variable),
            (_, []) => Expr::Static(*label),
            (_, [stand_in, ..]) => self.disguised(self.place(*stand_in)),
        }
    }

    fn expr_global(&mut self, name: Global) -> Expr {
        Expr::Cell(name)
    }

    fn expr_call(&mut self, site: Option<Site>, operator: typed::Operand, arguments: Vec<typed::Expr>) -> Expr {
        let arguments: Vec<Expr> = arguments.into_iter().map(|argument| self.translate_expr(argument)).collect();
        let Some((label, arity, passed)) = self.known_callee(&operator.value, arguments.len()) else {
            return Expr::Call(site, self.translate_operand(operator), arguments);
        };
        let mut needs = passed.needs.iter().map(|&variable| self.place(variable));
        let closure = passed.has_closure_argument().then(|| needs.next()).flatten();
        direct_call(site, label, arity, closure, needs, arguments)
    }

    fn expr_known_call(
        &mut self,
        site: Option<Site>,
        label: Global,
        arity: Arity,
        closure: Box<typed::Expr>,
        arguments: Vec<typed::Expr>,
    ) -> Expr {
        let closure = self.translate_expr(*closure);
        let arguments = arguments.into_iter().map(|argument| self.translate_expr(argument)).collect();
        match self.labels.contains(&label) {
            true => direct_call(site, label, arity, Some(closure), std::iter::empty(), arguments),
            false => Expr::Call(site, unknown(closure), arguments),
        }
    }

    fn expr_fix(&mut self, procedures: Vec<(Variable, Lambda)>, body: Box<typed::Expr>) -> Expr {
        let positions: FxHashMap<Variable, usize> = procedures.iter().map(|procedure| procedure.0).zip(0..).collect();
        let siblings =
            |variable| self.summaries[variable].free.iter().filter_map(|it| positions.get(it).copied()).collect();
        let edges: Vec<Vec<usize>> = procedures.iter().map(|(variable, _)| siblings(variable)).collect();
        let (mut allocations, mut lent) = (Vec::new(), Vec::new());
        for group in partition(procedures, &components(&edges)) {
            match (self.group(group, &mut lent), allocations.last_mut()) {
                (Some(Allocation::Closures(more)), Some(Allocation::Closures(closures))) => closures.extend(more),
                (allocation, _) => allocations.extend(allocation),
            }
        }
        let body = self.translate_expr(*body);
        lent.iter().for_each(|held| _ = self.lenders.remove(held));
        allocations.into_iter().rev().fold(body, |body, allocation| match allocation {
            Allocation::Closures(closures) => Expr::Closures(closures, Box::new(body)),
            Allocation::Pair(variable, pair) => Expr::Let(vec![(variable, pair)], Box::new(body)),
        })
    }
}

fn unknown(value: Expr) -> Operand {
    Operand { value: Box::new(value), known: Type::ANY }
}

fn direct_call(
    site: Option<Site>,
    label: Global,
    mut arity: Arity,
    closure: Option<Expr>,
    lifted: impl Iterator<Item = Expr>,
    mut arguments: Vec<Expr>,
) -> Expr {
    let rest = arguments.split_off(arity.required as usize);
    arguments.extend(lifted);
    arity.required = arguments.len() as u32;
    if arity.rest && rest.is_empty() {
        arguments.push(Expr::Constant(Datum::Null));
    } else if arity.rest {
        arguments.push(Expr::Primitive(site, primitive("list"), rest.into_iter().map(unknown).collect()));
    }
    Expr::DirectCall(site, label, arity, closure.map(Box::new), arguments)
}

impl Converter<'_, '_> {
    fn place(&self, variable: Variable) -> Expr {
        self.places.get(&variable).cloned().unwrap_or(Expr::Reference(variable))
    }

    /// A value that stands for a closure. The code around it has been told that it is a procedure, so
    /// it passes through a label, which hides its true type from lowering.
    fn disguised(&mut self, value: Expr) -> Expr {
        let (name, parameter) = (self.variables.fresh("disguise".into()), self.variables.fresh("closure".into()));
        let label = Label { name, parameters: vec![(parameter, Type::ANY)], body: Expr::Reference(parameter) };
        Expr::Labels(vec![label], Box::new(Expr::Jump(name, vec![unknown(value)])))
    }

    fn uses(&self, variable: Variable) -> Option<&Uses> {
        self.environment.uses.get(&Name::Local(variable))
    }

    fn needs_code_pointer(&self, member: Variable) -> bool {
        self.summaries[&member].escapes && !self.uses(member).is_some_and(|uses| uses.is_only_callee)
    }

    fn known_callee(&mut self, operator: &typed::Expr, count: usize) -> Option<(Global, Arity, Representation)> {
        match operator {
            typed::Expr::Static(name) => Some((
                *name,
                self.environment.binding(*name, &mut self.variables).clause(count)?.arity,
                Representation::default(),
            )),
            typed::Expr::Reference(variable) => {
                let (label, representation) = self.known.get(variable)?;
                let arity = self.summaries[variable].arities.iter().find(|arity| arity.accepts(count))?;
                Some((
                    *label,
                    *arity,
                    Representation {
                        needs: representation.needs.clone(),
                        flonums: representation.flonums,
                        ..Default::default()
                    },
                ))
            }
            _ => None,
        }
    }

    /// The variables that some procedures need at run time, other than those for which `skip` holds.
    fn needed(&self, members: &[Variable], skip: impl Fn(&Variable) -> bool) -> Vec<Variable> {
        let free = members.iter().flat_map(|member| &self.summaries[member].free).filter(|it| !skip(it));
        let needs = free.flat_map(|it| self.known.get(it).map_or(std::slice::from_ref(it), |known| &known.1.needs));
        let mut needed: Vec<Variable> = needs.filter(|it| !skip(it)).copied().collect();
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    /// Converts a strongly connected set of procedures. What it offers to later ones is added to `lent`.
    fn group(&mut self, mut group: Vec<(Variable, Lambda)>, lent: &mut Vec<Vec<Variable>>) -> Option<Allocation> {
        group.sort_by_key(|member| member.0);
        let members: Vec<Variable> = group.iter().map(|member| member.0).collect();
        let outside = self.needed(&members, |variable| members.binary_search(variable).is_ok());
        let common = self.without_allocation(&members, &outside);
        let hosts = if common.is_some() { Vec::new() } else { self.hosts(&members) };
        for &member in &members {
            let label = self.uses(member).and_then(|uses| uses.label).unwrap_or_else(|| {
                self.environment.fresh_name(&format!("{}/{}", self.owner.name, self.variables.name(member)))
            });
            let host = if hosts.binary_search(&member).is_ok() { member } else { *hosts.first().unwrap_or(&member) };
            let representation = common.clone().unwrap_or(Representation::held_in(Holder::Closure, host, Vec::new()));
            self.known.insert(member, (label, representation));
        }
        let is_pair = hosts.len() == 1 && outside.len() == 2 && !self.needs_code_pointer(hosts[0]);
        let mut closures = Vec::new();
        for (position, &host) in hosts.iter().enumerate() {
            let is_guest = |member: &Variable| *member == host || hosts.binary_search(member).is_err();
            let users = if position == 0 { members.iter().copied().filter(is_guest).collect() } else { vec![host] };
            let held = self.needed(&users, |variable| *variable == host);
            let free = held.iter().map(|&variable| self.place(variable)).collect();
            closures.push(Closure { variable: host, code: self.known[&host].0, free });
            let representation =
                Representation::held_in(if is_pair { Holder::Pair } else { Holder::Closure }, host, held);
            users.iter().for_each(|&user| _ = self.known.entry(user).and_modify(|it| it.1 = representation.clone()));
            if self.environment.optimizations.share && !self.lenders.contains_key(&representation.held) {
                lent.push(representation.held.clone());
                self.lenders.insert(representation.held.clone(), representation);
            }
        }
        for (member, lambda) in group {
            let (label, representation) = self.known[&member].clone();
            let is_static_value = self.summaries[&member].escapes && representation.needs.is_empty();
            let well_known = !is_static_value && !self.needs_code_pointer(member);
            self.procedure(Name::Local(member), label, lambda, well_known, &representation);
        }
        self.environment.closure_count += closures.len();
        if is_pair && let Some(Closure { variable, free, .. }) = closures.pop() {
            let pair = Expr::Primitive(None, primitive("cons"), free.into_iter().map(unknown).collect());
            return Some(Allocation::Pair(variable, pair));
        }
        (!closures.is_empty()).then_some(Allocation::Closures(closures))
    }

    /// The members that get closures. Those that do not use the first.
    fn hosts(&self, members: &[Variable]) -> Vec<Variable> {
        let is_host = |member: &Variable| self.summaries[member].escapes || !self.environment.optimizations.share;
        let hosts: Vec<Variable> = members.iter().copied().filter(is_host).collect();
        if hosts.is_empty() { vec![members[0]] } else { hosts }
    }

    /// A way for all the members to get the variables from `outside` with no object of their own.
    fn without_allocation(&self, members: &[Variable], outside: &[Variable]) -> Option<Representation> {
        let is_own_closure = outside.len() == 1 && members.iter().all(|&member| !self.needs_code_pointer(member));
        let are_values = members.iter().any(|member| self.summaries[member].escapes);
        if outside.is_empty() || is_own_closure && are_values {
            return Some(Representation { needs: outside.to_vec(), ..Representation::default() });
        }
        if are_values {
            return None;
        }
        // It is safe for space to borrow a closure that they must hold anyway, or one that holds nothing else.
        let has_the_rest = |it: &&Representation| {
            it.holder != Holder::None
                && outside.iter().all(|one| *one == it.needs[0] || it.held.binary_search(one).is_ok())
        };
        let held = outside.iter().filter_map(|it| self.known.get(it)).map(|it| &it.1).find(has_the_rest);
        if !self.should_lift(members, outside.len()) {
            return held.filter(|_| self.environment.optimizations.share).or(self.lenders.get(outside)).cloned();
        }
        let own = members.iter().filter_map(|&member| self.uses(member)).flat_map(|uses| &uses.flonums);
        let callees =
            members.iter().flat_map(|member| &self.summaries[member].free).filter_map(|it| self.known.get(it));
        let inherited = callees.flat_map(|(_, it)| &it.needs[it.needs.len() - it.flonums..]);
        let known: FxHashSet<&Variable> =
            own.chain(inherited).filter(|_| self.environment.optimizations.unbox).collect();
        let (flonums, mut needs): (Vec<Variable>, Vec<Variable>) = outside.iter().partition(|it| known.contains(it));
        needs.extend(&flonums);
        Some(Representation { needs, flonums: flonums.len(), ..Representation::default() })
    }

    fn should_lift(&self, members: &[Variable], count: usize) -> bool {
        let summaries = || members.iter().map(|member| &self.summaries[member]);
        let arities = summaries().flat_map(|summary| &summary.arities);
        let widest = arities.map(|arity| arity.required as usize + usize::from(arity.rest)).max().unwrap_or(0);
        let recursive = members.len() > 1 || self.summaries[&members[0]].free.contains(&members[0]);
        let most = match recursive {
            _ if self.environment.is_atomic() => REGISTER_ARGUMENTS.saturating_sub(widest) + 1,
            _ if !self.environment.optimizations.lift => 1,
            // Each lifted variable is saved in every frame of a recursion.
            true => (REGISTER_ARGUMENTS.saturating_sub(widest) + 1).min(3),
            false => MAX_LIFTED.min(MAX_ARGUMENTS - widest),
        };
        count <= most && widest + count <= MAX_ARGUMENTS
    }

    fn procedure(&mut self, name: Name, label: Global, lambda: Lambda, well_known: bool, passed: &Representation) {
        let outer = (mem::take(&mut self.places), mem::take(&mut self.lenders));
        let is_called_rightly = self.environment.uses.get(&name).is_some_and(|uses| uses.is_called_rightly);
        let checks_arity = !is_called_rightly || !matches!(&lambda.clauses[..], [only] if only.rest.is_none());
        let clauses = lambda.clauses.into_iter().map(|clause| {
            let parameters: Vec<_> =
                passed.needs.iter().map(|&it| self.variables.fresh(self.variables.name(it))).collect();
            self.places.extend(passed.needs.iter().copied().zip(parameters.iter().copied().map(Expr::Reference)));
            for (&variable, index) in passed.held.iter().zip(0..) {
                let part = |name| Expr::Primitive(None, primitive(name), vec![unknown(Expr::Reference(parameters[0]))]);
                let place = match passed.holder {
                    Holder::Pair => part(if index == 0 { "%car" } else { "%cdr" }),
                    _ => Expr::Free(parameters[0], index),
                };
                self.places.insert(variable, place);
            }
            let first_flonum = parameters.len() - passed.flonums;
            let kinds = (0..).map(|index| if index < first_flonum { Type::ANY } else { Type::FLONUM });
            let (mut clause, mut parameters) = (self.translate_clause(clause), parameters.into_iter().zip(kinds));
            clause.closure = passed.has_closure_argument().then(|| parameters.next()).flatten().map(|it| it.0);
            clause.required.extend(parameters);
            clause
        });
        let clauses = clauses.collect();
        let free_count = if passed.holder == Holder::Closure { passed.held.len() as u32 } else { 0 };
        self.procedures.push(Procedure {
            label,
            name: lambda.name,
            site: lambda.site,
            free_count,
            well_known,
            checks_arity,
            clauses,
        });
        (self.places, self.lenders) = outer;
    }
}
