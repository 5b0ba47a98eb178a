//! One round over the top level: decides what is known of each definition, callees first.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_languages::Variable;
use scm_languages::immutable::{Definition, Expr, Lambda, Visit, VisitMut};
use scm_model::primitive::Operation;
use scm_model::{Global, Type};

use super::bindings::{Entry, Scope, open};
use super::references::{References, Usage};
use super::{Context, Heat, Round, Simplifier, opaque_procedure};
use crate::environment::Binding;
use crate::forms::{UNSPECIFIED, constructed_from, is_atom, is_static, result_of, stable_name};
use crate::template::Measure;

/// How large a procedure may grow by taking in those that only it calls.
const MERGED_SIZE: u32 = 1500;

impl Simplifier<'_, '_> {
    /// Says what a definition is before it has been simplified.
    pub(super) fn declare(&mut self, Definition { name, assigned, value, .. }: &Definition) {
        let binding = match value {
            _ if *assigned => Binding::Unknown,
            Expr::Lambda(lambda) => opaque_procedure(lambda),
            _ => Binding::Variable(Type::ANY),
        };
        self.environment.define(*name, binding);
    }

    pub(super) fn definitions(&mut self, definitions: Vec<Definition>) -> Vec<Definition> {
        let references = References::of(&definitions, &[]);
        let merges = self.round == Round::Second && self.environment.optimizations.inline;
        let merged = if merges { self.choose_sole_callees(&definitions, &references) } else { FxHashSet::default() };
        let mut results: Vec<Vec<Definition>> = vec![Vec::new(); definitions.len()];
        let mut inputs: Vec<_> = definitions.into_iter().map(Some).collect();
        for &index in &references.order {
            match inputs[index].take() {
                Some(Definition { name, value: Expr::Lambda(lambda), .. }) if merged.contains(&index) => {
                    self.sole_callees.insert(name, lambda);
                }
                Some(definition) => self.define(definition, references.usage[index], &mut results[index]),
                None => {}
            }
        }
        results.into_iter().flatten().collect()
    }

    /// The private procedures that move to their only call, and are simplified there.
    fn choose_sole_callees(&mut self, definitions: &[Definition], references: &References) -> FxHashSet<usize> {
        // The size of each definition with what it has taken in, or `None` if it may take in no more.
        let (mut sizes, mut chosen) = (FxHashMap::<usize, Option<u32>>::default(), FxHashSet::default());
        let measure = |index: usize| Measure::of(&definitions[index].value, MERGED_SIZE).filter(|it| !it.needs_frame);
        for &index in &references.order {
            let (Definition { name, exported, assigned, value }, usage) =
                (&definitions[index], references.usage[index]);
            let known = sizes.insert(index, None);
            if *exported || *assigned || (usage.count, usage.calls) != (1, 1) || !matches!(value, Expr::Lambda(_)) {
                continue;
            }
            // A procedure that only fails stays out of line, and one that its callers may inline stays small.
            let (own, caller) = (self.binding(*name), self.binding(definitions[usage.referrer].name));
            if own.signatures().iter().any(|signature| signature.result.get() == Type::NONE)
                || caller.signatures().iter().any(|signature| signature.template.is_some())
            {
                continue;
            }
            let Some(size) = known.unwrap_or_else(|| measure(index).map(|it| it.size)) else { continue };
            let total = sizes.entry(usage.referrer).or_insert_with(|| measure(usage.referrer).map(|it| it.size));
            if let Some(total) = total.as_mut().filter(|total| **total + size <= MERGED_SIZE) {
                *total += size;
                chosen.insert(index);
            }
        }
        chosen
    }

    /// Appends the simplified definition to `out`, after any that it gives rise to.
    fn define(&mut self, mut definition: Definition, usage: Usage, out: &mut Vec<Definition>) {
        let (name, is_used) = (definition.name, definition.exported || usage.count > 0);
        let input = mem::replace(&mut definition.value, UNSPECIFIED);
        let heat = if usage.refers_to_itself && matches!(input, Expr::Lambda(_)) { Heat::Loop } else { Heat::Once };
        definition.value = self.top_level(input, heat, if is_used { Context::Value } else { Context::Effect });
        if definition.assigned {
            return out.push(definition);
        }
        if self.hides_a_procedure(&definition.value) {
            let hoisted = self.hoist(name, &mut definition.value);
            self.define_hidden(hoisted, out);
            definition.value = self.top_level(definition.value, Heat::Once, Context::Value);
        }
        let binding = match &mut definition.value {
            Expr::Lambda(lambda) => {
                let (earlier, mut binding) = (self.binding(name), self.procedure(&Expr::Static(name), lambda));
                let is_shared = definition.exported || usage.count > 1;
                if self.round == Round::First && is_shared && self.environment.optimizations.inline {
                    binding = self.split_definition(name, lambda, binding, out);
                }
                self.keep_small_templates(&mut binding, &earlier);
                binding
            }
            value if is_atom(value) => Binding::Copy(value.clone()),
            value if constructed_from(value).is_some() && is_static(value) => self.static_object(value),
            _ => Binding::Variable(Type::ANY),
        };
        self.environment.define(name, binding);
        out.push(definition);
    }

    fn split_definition(
        &mut self,
        name: Global,
        lambda: &mut Lambda,
        whole: Binding,
        out: &mut Vec<Definition>,
    ) -> Binding {
        let parts = self.split(name, lambda, &whole);
        if parts.is_empty() {
            return whole;
        }
        parts.iter().for_each(|part| self.declare(part));
        out.extend(parts);
        self.procedure(&Expr::Static(name), lambda)
    }

    fn define_hidden(&mut self, definitions: Vec<Definition>, out: &mut Vec<Definition>) {
        definitions.iter().for_each(|definition| self.declare(definition));
        for definition in definitions {
            self.define(definition, Usage { count: 1, ..Usage::default() }, out);
        }
    }

    fn top_level(&mut self, input: Expr, heat: Heat, context: Context) -> Expr {
        self.heat = heat;
        self.find_single_calls(&input);
        self.expr(input, context)
    }

    /// Whether a value is a procedure, or a record of them, that could be closed but for what precedes it.
    fn hides_a_procedure(&mut self, value: &Expr) -> bool {
        let result = result_of(value);
        !std::ptr::eq(result, value)
            && (self.type_of(result) == Type::PROCEDURE || self.holds_procedure(result))
            && Measure::of(value, u32::MAX / 2).is_some_and(|measure| !measure.raw)
    }

    /// Makes top-level definitions of all that precedes the result of `value`.
    fn hoist(&mut self, owner: Global, value: &mut Expr) -> Vec<Definition> {
        let mut escapes = Escapes::default();
        escapes.visit_expr(value);
        let mut scope = Scope::new();
        *value = open(mem::replace(value, UNSPECIFIED), &mut scope);
        let mut bindings = Vec::new();
        for entry in scope {
            match entry {
                Entry::Effects(effects) => bindings.push((None, Expr::Sequence(effects, Box::new(UNSPECIFIED)))),
                Entry::Value(variable, value) => bindings.push((Some(variable), value)),
                Entry::Procedure(variable, lambda, _) => bindings.push((Some(variable), Expr::Lambda(lambda))),
                Entry::Group(group) => bindings.extend(group.into_iter().map(|it| (Some(it.0), Expr::Lambda(it.1)))),
            }
        }
        let (mut names, mut definitions) = (Names::default(), Vec::new());
        for (variable, mut value) in bindings {
            let own = variable.map_or("_", |variable| stable_name(self.variables.name(variable).as_str()));
            let name = self.environment.fresh_name(&format!("{}/{own}", owner.name));
            let mut assigned = false;
            if let (Some(variable), Expr::Operate(_, primitive, operands)) = (variable, &mut value)
                && primitive.declaration().operation == Operation::Box
                && !escapes.0.contains(&variable)
            {
                (value, assigned) = (operands.remove(0), true);
            }
            names.0.extend(variable.map(|variable| (variable, (name, assigned))));
            definitions.push(Definition { name, exported: false, assigned, value });
        }
        definitions.iter_mut().map(|it| &mut it.value).chain([value]).for_each(|expr| names.visit_expr(expr));
        definitions
    }
}

/// The variable whose box an expression reads or writes.
fn accessed_box(expr: &Expr) -> Option<Variable> {
    let Expr::Operate(_, primitive, operands) = expr else { return None };
    let Some(Expr::Reference(variable)) = operands.first() else { return None };
    matches!(primitive.declaration().operation, Operation::Unbox | Operation::SetBox).then_some(*variable)
}

/// The variables that are used other than as boxes.
#[derive(Default)]
struct Escapes(FxHashSet<Variable>);

impl Visit for Escapes {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Reference(variable) => _ = self.0.insert(*variable),
            Expr::Operate(_, _, operands) if accessed_box(expr).is_some() => {
                scm_languages::deep(|| operands[1..].iter().for_each(|operand| self.visit_expr(operand)));
            }
            _ => expr.walk(self),
        }
    }
}

/// For each hoisted variable: its link name, and whether that is a cell in place of a box.
#[derive(Default)]
struct Names(FxHashMap<Variable, (Global, bool)>);

impl VisitMut for Names {
    fn visit_expr(&mut self, expr: &mut Expr) {
        match (accessed_box(expr).and_then(|variable| self.0.get(&variable)), &mut *expr) {
            (Some(&(name, true)), Expr::Operate(_, _, operands)) => {
                *expr = operands.split_off(1).pop().map_or(Expr::Cell(name), |it| Expr::SetCell(name, Box::new(it)));
            }
            (_, Expr::Reference(variable)) if let Some(&(name, _)) = self.0.get(variable) => *expr = Expr::Global(name),
            _ => {}
        }
        expr.walk_mut(self);
    }
}
