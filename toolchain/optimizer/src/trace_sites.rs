//! Tells each site which procedure it is written in, and keeps that true as code is moved into its
//! callers, so that a backtrace does not depend on what was inlined.

use scm_datum::{Site, Symbol};
use scm_languages::immutable::{Expr, Lambda, Unit, VisitMut};
use scm_languages::looped;

pub fn trace_sites(mut unit: Unit) -> Unit {
    Tracer { outermost: None, trace: Symbol::default() }.visit_unit(&mut unit);
    unit
}

/// A loop's name says little, so a trace has that of the top-level procedure too.
struct Tracer {
    outermost: Option<Symbol>,
    trace: Symbol,
}

impl VisitMut for Tracer {
    fn visit_lambda(&mut self, lambda: &mut Lambda) {
        let outer = (self.outermost, self.trace);
        if let (Some(name), Some(_)) = (lambda.name, lambda.site) {
            self.trace = Site::trace_of([name].into_iter().chain(self.outermost));
            self.outermost.get_or_insert(name);
        }
        lambda.site.iter_mut().for_each(|site| site.trace = self.trace);
        lambda.walk_mut(self);
        (self.outermost, self.trace) = outer;
    }

    fn visit_expr(&mut self, expr: &mut Expr) {
        if let Expr::Call(Some(site), ..) | Expr::Operate(Some(site), ..) | Expr::Receive(Some(site), ..) = expr {
            site.trace = self.trace;
        }
        expr.walk_mut(self);
    }
}

/// Changes the sites of one frame: those of a body, but not of the procedures in it.
struct InFrame<F>(F);

macro_rules! in_frame {
    ($language:ident, $($form:ident),*) => {
        impl<F: Fn(Site) -> Site> scm_languages::$language::VisitMut for InFrame<F> {
            fn visit_lambda(&mut self, lambda: &mut scm_languages::$language::Lambda) {
                lambda.site = lambda.site.map(&self.0);
            }

            fn visit_expr(&mut self, expr: &mut scm_languages::$language::Expr) {
                if let $(scm_languages::$language::Expr::$form(Some(site), ..))|* = expr {
                    *site = self.0(*site);
                }
                expr.walk_mut(self);
            }
        }
    };
}

in_frame!(immutable, Call, Operate, Receive);
in_frame!(looped, Call, LinkedCall, Operate, Receive);

/// `body` is about to take the place of a call.
pub(crate) fn inline_at(call: Option<Site>, body: &mut Expr) {
    if let Some(call) = call {
        VisitMut::visit_expr(&mut InFrame(|site: Site| site.called_from(call)), body);
    }
}

/// `body` is that of a procedure that is about to become a loop.
pub(crate) fn loop_at(definition: Option<Site>, body: &mut looped::Expr) {
    if let Some(definition) = definition.filter(|site| site.has_callers()) {
        looped::VisitMut::visit_expr(&mut InFrame(|site: Site| site.looping_at(definition)), body);
    }
}
