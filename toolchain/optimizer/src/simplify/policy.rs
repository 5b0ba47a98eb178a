//! The decision to copy a template into a call. docs/passes.md has these rules as a table.

use scm_languages::immutable::Expr;
use scm_model::Type;

use super::calls::Callee;
use super::{Copying, Heat, Round, Simplifier};
use crate::environment::is_standard_library;
use crate::template::Template;

/// A clause of this size is hardly larger than a call, and is inlined even into a template.
const TINY: u32 = 16;
/// A clause of this size is inlined wherever it is likely to be called often.
pub(super) const SMALL: u32 = 32;
/// The same for one with a path that makes no call, if it is standard or is called in a loop.
pub(super) const FAST_PATH: u32 = 56;
/// The same within the atomic libraries, whose loops must make no calls.
pub(super) const SMALL_ATOMIC: u32 = 100;
/// A clause of this size is inlined if it makes a procedure, or if its arguments make it small.
pub(super) const MEDIUM: u32 = 70;
/// A clause of this size is inlined if it calls a known procedure that it is given.
pub(super) const HIGHER_ORDER: u32 = 160;
/// Saving one call is not worth a copy that makes more than this many.
const MAX_CALLS: u8 = 3;

/// How much the copies of one procedure may add to a unit, outside loops and in all.
const GROWTH: u32 = 600;
const GROWTH_IN_LOOPS: u32 = 2000;
/// The size of a call with the saves around it, besides its arguments.
const CALL_SIZE: u32 = 5;

pub(super) enum Verdict {
    Never,
    Always,
    IfItShrinksTo(u32),
}

impl Simplifier<'_, '_> {
    /// The operands are residual code.
    pub(super) fn verdict(&mut self, callee: &Callee, template: &Template, operands: &[Expr]) -> Verdict {
        if template.makes_procedure && template.size <= MEDIUM || self.specializes(template, operands) {
            return Verdict::Always;
        }
        let standard = self.is_standard_callee(&callee.operator);
        let frugal = callee.by_name && self.is_frugal(template);
        // The second round would take the slow paths of a standard procedure for the caller's own code.
        let waits = standard && self.round == Round::First && template.calls.most > 0;
        let is_slow_path = frugal && !template.raw && template.calls.least > 0 && template.calls.most > 1;
        let Some(limit) = self.limit(template, standard).filter(|_| !waits && !is_slow_path) else {
            return Verdict::Never;
        };
        let limit = if frugal { TINY } else { limit } + operands.len() as u32;
        let mut is_informative = |operand: &Expr| match operand {
            Expr::Constant(_) | Expr::Static(_) => true,
            _ => standard && !matches!(self.type_of(operand), Type::ANY | Type::NUMBER | Type::BOOLEAN),
        };
        if template.size <= limit {
            if standard || self.may_grow(template, operands.len() as u32) { Verdict::Always } else { Verdict::Never }
        } else if !frugal
            && template.size <= MEDIUM
            && (template.clause.rest.is_some() || operands.iter().any(&mut is_informative))
        {
            Verdict::IfItShrinksTo(limit)
        } else {
            Verdict::Never
        }
    }

    /// Charges a copy to its procedure, so that one with hundreds of calls does not swell the unit.
    fn may_grow(&self, template: &Template, argument_count: u32) -> bool {
        let added = template.size.saturating_sub(CALL_SIZE + argument_count);
        let (total, budget) =
            (template.growth.get() + added, if self.heat == Heat::Loop { GROWTH_IN_LOOPS } else { GROWTH });
        let fits = added == 0 || total <= budget || template.raw || self.environment.is_standard();
        template.growth.set(if fits { total } else { total - added });
        fits
    }

    /// Whether a call in the template would become one of a known procedure.
    fn specializes(&mut self, template: &Template, operands: &[Expr]) -> bool {
        let operand = |&index: &u32| operands.get(index as usize);
        template.called.iter().filter_map(operand).any(|it| self.type_of(it) == Type::PROCEDURE)
            || template.opened.iter().filter_map(operand).any(|it| self.holds_procedure(it))
    }

    pub(super) fn is_standard_callee(&self, operator: &Expr) -> bool {
        !self.environment.is_standard() && matches!(operator, Expr::Static(name) if is_standard_library(&name.library))
    }

    /// Whether this code may be copied, or is a copy. Its slow paths should then stay calls.
    fn is_frugal(&self, template: &Template) -> bool {
        let in_runtime = self.environment.is_standard();
        if self.environment.is_atomic() || template.raw && (in_runtime || self.copying == Copying::Standard) {
            return false;
        }
        self.round == Round::First
            || match self.copying {
                Copying::Nothing => false,
                Copying::Standard => true,
                Copying::Other => in_runtime || template.calls.least > 0,
            }
    }

    fn limit(&self, template: &Template, standard: bool) -> Option<u32> {
        if self.environment.is_standard() {
            return Some(if self.environment.is_atomic() { SMALL_ATOMIC } else { SMALL });
        }
        let has_fast_path = template.calls.least == 0;
        match self.heat {
            Heat::Loop if template.loops && !standard => Some(SMALL),
            _ if template.loops => None,
            _ if standard && !has_fast_path => (template.calls.most == 1).then_some(TINY),
            Heat::Once if !(template.raw && self.copying == Copying::Standard) => Some(TINY),
            _ if standard => Some(FAST_PATH),
            _ if template.calls.most > MAX_CALLS => Some(TINY),
            Heat::Loop if has_fast_path => Some(FAST_PATH),
            _ => Some(SMALL),
        }
    }
}
