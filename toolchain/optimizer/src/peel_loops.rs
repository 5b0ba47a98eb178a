//! Peels the first iteration off an inner loop when the later ones can do without checks that it
//! makes, or can keep a variable unboxed. Every check still happens where it did, so the same error is raised.

use std::mem;

use rustc_hash::FxHashSet;
use scm_languages::typed::{Expr, Label, Unit, Visit, VisitMut};
use scm_languages::{Variable, Variables};
use scm_model::Type;

use crate::Environment;
use crate::copy::{Renamer, Survey};
use crate::recover_types::{Lineages, NOTHING, recover_more_types};

/// The largest loop that is copied for each check that it sheds, and the largest of all.
const SIZE_PER_CHECK: usize = 30;
const MAX_SIZE: usize = 300;
/// A flonum that is not boxed is worth this many checks.
const UNBOXING_WORTH: usize = 8;

pub fn peel_loops(mut unit: Unit, environment: &mut Environment) -> Unit {
    if !environment.optimizations.peel || !environment.optimizations.types || environment.is_standard() {
        return unit;
    }
    let mut peeler = Peeler { variables: &mut unit.variables, peeled: 0 };
    let changed = unit.items.iter_mut().filter_map(|item| {
        peeler.visit_item(item);
        (mem::take(&mut peeler.peeled) > 0).then_some(item)
    });
    let changed: Vec<_> = changed.collect();
    recover_more_types(changed.into_iter(), Lineages::of(&unit.objects), &mut unit.variables, environment);
    unit
}

struct Peeler<'a> {
    variables: &'a mut Variables,
    peeled: usize,
}

impl VisitMut for Peeler<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        let peeled = self.peeled;
        expr.walk_mut(self);
        if let Expr::Labels(labels, entry) = expr
            && let [label] = &mut labels[..]
            && self.peeled == peeled
            && let Some(bound) = worth_peeling(label)
        {
            // The copy keeps its jumps to the loop, and the entry jumps to the copy.
            let mut first = label.clone();
            Renamer::new(bound.into_iter().filter(|&it| it != label.name), self.variables).visit_label(&mut first);
            let mut renamer = Renamer::new([label.name], self.variables);
            renamer.visit_variable(&mut first.name);
            renamer.visit_expr(entry);
            **entry = Expr::Labels(vec![first], Box::new(mem::replace(entry, NOTHING)));
            self.peeled += 1;
        }
    }
}

/// If so, gives the variables that the loop binds.
fn worth_peeling(label: &Label) -> Option<Vec<Variable>> {
    let mut gains = Gains { label, budget: MAX_SIZE, steps: Vec::new(), checks: Vec::new() };
    gains.visit_expr(&label.body);
    if gains.budget == 0 || gains.steps.is_empty() {
        return None;
    }
    let mut survey = Survey::default();
    survey.visit_label(label);
    let received = |position: usize| gains.steps.iter().fold(Type::NONE, |all, step| all.or(step[position]));
    let is_shed = |&(variable, wanted): &(Variable, Type)| match label
        .parameters
        .iter()
        .position(|parameter| parameter.0 == variable)
    {
        Some(position) => received(position).is_within(wanted),
        None => !survey.bound.contains(&variable),
    };
    let shed: FxHashSet<Variable> = gains.checks.iter().filter(|check| is_shed(check)).map(|check| check.0).collect();
    let parameters = label.parameters.iter().enumerate();
    let unboxed = parameters.filter(|&(position, it)| it.1 != Type::FLONUM && received(position) == Type::FLONUM);
    let worth = shed.len() + UNBOXING_WORTH * unboxed.count();
    (!survey.makes_procedures && survey.size <= worth * SIZE_PER_CHECK).then_some(survey.bound)
}

struct Gains<'a> {
    label: &'a Label,
    budget: usize,
    /// The types of the operands of the jumps that go round again.
    steps: Vec<Vec<Type>>,
    /// The variables that are checked, and for what.
    checks: Vec<(Variable, Type)>,
}

impl Visit for Gains<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let Some(rest) = self.budget.checked_sub(1) else { return };
        self.budget = rest;
        match expr {
            Expr::Jump(label, operands) if *label == self.label.name => {
                self.steps.push(operands.iter().map(|operand| operand.known).collect());
            }
            Expr::Primitive(_, primitive, operands) if primitive.is_checked() => {
                for (operand, &wanted) in operands.iter().zip(primitive.declaration().operands) {
                    if let Expr::Reference(variable) = *operand.value
                        && wanted.noun().is_some()
                        && !operand.known.is_within(wanted)
                    {
                        self.checks.push((variable, wanted));
                    }
                }
            }
            // A call costs more than the checks around it.
            Expr::Call(..) | Expr::KnownCall(..) => self.budget = self.budget.saturating_sub(SIZE_PER_CHECK),
            _ => {}
        }
        expr.walk(self);
    }
}
