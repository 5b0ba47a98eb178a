//! Makes closures explicit and flat, and calls of known procedures direct.
//!
//! Each strongly connected set of procedures gets the cheapest of three representations, after
//! Keep's closure optimization. One that needs no variable is *closed*, and static. If all its
//! calls are known and it needs few variables, they are *lifted* into arguments. Otherwise each
//! member that escapes has a closure, and the rest share one of those: they have the same lifetime,
//! so that is safe for space.

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::{Datum, Site};
use scm_languages::closed::{Clause, Closure, Expr, Operand, Procedure, Translate, Unit};
use scm_languages::typed::{self, Item, Lambda};
use scm_languages::{Variable, Variables};
use scm_model::context::MAX_ARGUMENTS;
use scm_model::names::Arity;
use scm_model::{Global, Type};

use crate::Environment;
use crate::forms::primitive;
use crate::free_variables::{Summary, summarize_procedures};
use crate::graph::{components, partition};

/// Every target passes this many arguments in registers.
const REGISTER_ARGUMENTS: usize = 4;
/// How many variables may be lifted into a procedure that does not call itself.
const MAX_LIFTED: usize = 6;

pub fn convert_closures(unit: typed::Unit, environment: &mut Environment) -> Unit {
    let (summaries, owner) = (summarize_procedures(&unit), Global::invoke(unit.library));
    let (variables, known, places, procedures) = Default::default();
    Converter { environment, variables, summaries, known, places, owner, procedures }.translate_unit(unit)
}

struct Converter<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    summaries: FxHashMap<Variable, Summary>,
    known: FxHashMap<Variable, (Global, Representation)>,
    /// Where the current clause finds the variables that are bound outside it.
    places: FxHashMap<Variable, Expr>,
    /// The current top-level definition, after which local procedures are named.
    owner: Global,
    procedures: Vec<Procedure>,
}

#[derive(Clone)]
enum Representation {
    /// The first variable travels as the closure, and the others after the required arguments.
    /// With none, the procedure is closed.
    Lifted(Vec<Variable>),
    /// The closure that this procedure's variable is bound to.
    Closure(Variable),
}

impl Representation {
    /// What a call passes besides its own arguments.
    fn needs(&self) -> &[Variable] {
        match self {
            Representation::Lifted(variables) => variables,
            Representation::Closure(host) => std::slice::from_ref(host),
        }
    }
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
                    self.procedure(name, lambda, well_known, &Representation::Lifted(Vec::new()), &[]);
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
        match self.known.get(&variable) {
            Some((label, Representation::Lifted(_))) => Expr::Static(*label),
            _ => self.place(variable),
        }
    }

    fn expr_global(&mut self, name: Global) -> Expr {
        Expr::Cell(name)
    }

    fn expr_call(&mut self, site: Option<Site>, operator: typed::Operand, arguments: Vec<typed::Expr>) -> Expr {
        let mut arguments: Vec<Expr> = arguments.into_iter().map(|argument| self.translate_expr(argument)).collect();
        let Some((label, mut arity, needs)) = self.known_callee(&operator.value, arguments.len()) else {
            return Expr::Call(site, self.translate_operand(operator), arguments);
        };
        let rest = arguments.split_off(arity.required as usize);
        let mut needs = needs.into_iter().map(|variable| self.place(variable));
        let closure = needs.next().map(Box::new);
        arguments.extend(needs);
        arity.required = arguments.len() as u32;
        if arity.rest && rest.is_empty() {
            arguments.push(Expr::Constant(Datum::Null));
        } else if arity.rest {
            let items = rest.into_iter().map(|item| Operand { value: Box::new(item), known: Type::ANY });
            arguments.push(Expr::Primitive(site, primitive("list"), items.collect()));
        }
        Expr::DirectCall(site, label, arity, closure, arguments)
    }

    fn expr_fix(&mut self, procedures: Vec<(Variable, Lambda)>, body: Box<typed::Expr>) -> Expr {
        let positions: FxHashMap<Variable, usize> = procedures.iter().map(|procedure| procedure.0).zip(0..).collect();
        let siblings =
            |variable| self.summaries[variable].free.iter().filter_map(|it| positions.get(it).copied()).collect();
        let edges: Vec<Vec<usize>> = procedures.iter().map(|(variable, _)| siblings(variable)).collect();
        let groups = partition(procedures, &components(&edges));
        let closures: Vec<Closure> = groups.into_iter().flat_map(|group| self.group(group)).collect();
        let body = self.translate_expr(*body);
        if closures.is_empty() { body } else { Expr::Closures(closures, Box::new(body)) }
    }
}

impl Converter<'_, '_> {
    fn place(&self, variable: Variable) -> Expr {
        self.places.get(&variable).cloned().unwrap_or(Expr::Reference(variable))
    }

    fn known_callee(&mut self, operator: &typed::Expr, count: usize) -> Option<(Global, Arity, Vec<Variable>)> {
        match operator {
            typed::Expr::Static(name) => {
                Some((*name, self.environment.binding(*name, &mut self.variables).clause(count)?.arity, Vec::new()))
            }
            typed::Expr::Reference(variable) => {
                let (label, representation) = self.known.get(variable)?;
                let arity = self.summaries[variable].arities.iter().find(|arity| arity.accepts(count))?;
                Some((*label, *arity, representation.needs().to_vec()))
            }
            _ => None,
        }
    }

    /// The variables that some procedures need at run time, other than those for which `skip` holds.
    fn needed(&self, members: &[Variable], skip: impl Fn(&Variable) -> bool) -> Vec<Variable> {
        let free = members.iter().flat_map(|member| &self.summaries[member].free).filter(|it| !skip(it));
        let needs = free.flat_map(|it| self.known.get(it).map_or(std::slice::from_ref(it), |known| known.1.needs()));
        let mut needed: Vec<Variable> = needs.filter(|it| !skip(it)).copied().collect();
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    /// Converts a strongly connected set of procedures, and returns the closures to make for it.
    fn group(&mut self, mut group: Vec<(Variable, Lambda)>) -> Vec<Closure> {
        group.sort_by_key(|member| member.0);
        let members: Vec<Variable> = group.iter().map(|member| member.0).collect();
        let outside = self.needed(&members, |variable| members.binary_search(variable).is_ok());
        let lifted = outside.is_empty() || self.should_lift(&members, outside.len());
        let shared = members.iter().copied().find(|member| self.summaries[member].escapes).unwrap_or(members[0]);
        let has_own_closure = |member: &Variable| *member != shared && self.summaries[member].escapes;
        let (separate, sharing): (Vec<Variable>, Vec<Variable>) = members.iter().copied().partition(has_own_closure);
        for &member in &members {
            let label = self.environment.fresh_name(&format!("{}/{}", self.owner.name, self.variables.name(member)));
            let host = if separate.binary_search(&member).is_ok() { member } else { shared };
            let representation =
                if lifted { Representation::Lifted(outside.clone()) } else { Representation::Closure(host) };
            self.known.insert(member, (label, representation));
        }
        let shared_free = if lifted { Vec::new() } else { self.needed(&sharing, |variable| *variable == shared) };
        let mut closures = Vec::new();
        for (member, lambda) in group {
            let (label, representation) = self.known[&member].clone();
            let free = match representation {
                Representation::Closure(host) if host != shared => self.needed(&[host], |variable| *variable == host),
                _ => shared_free.clone(),
            };
            if matches!(representation, Representation::Closure(host) if host == member) {
                closures.push(Closure {
                    variable: member,
                    code: label,
                    free: free.iter().map(|&it| self.place(it)).collect(),
                });
            }
            self.procedure(label, lambda, !self.summaries[&member].escapes, &representation, &free);
        }
        closures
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
        count <= most && summaries().all(|summary| !summary.escapes)
    }

    /// `free` is what its closure holds, if it has one.
    fn procedure(
        &mut self,
        label: Global,
        lambda: Lambda,
        well_known: bool,
        passed: &Representation,
        free: &[Variable],
    ) {
        let outer = mem::take(&mut self.places);
        let clauses = lambda.clauses.into_iter().map(|clause| {
            let parameters: Vec<_> =
                passed.needs().iter().map(|&it| self.variables.fresh(self.variables.name(it))).collect();
            self.places.extend(passed.needs().iter().copied().zip(parameters.iter().copied().map(Expr::Reference)));
            self.places
                .extend(free.iter().zip(0..).map(|(&variable, index)| (variable, Expr::Free(parameters[0], index))));
            let (mut clause, mut parameters) = (self.translate_clause(clause), parameters.into_iter());
            clause.closure = parameters.next();
            clause.required.extend(parameters.map(|it| (it, Type::ANY)));
            clause
        });
        let (clauses, free_count) = (clauses.collect(), free.len() as u32);
        self.procedures.push(Procedure {
            label,
            name: lambda.name,
            site: lambda.site,
            free_count,
            well_known,
            checks_arity: true,
            clauses,
        });
        self.places = outer;
    }
}
