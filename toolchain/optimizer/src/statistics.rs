//! Counts checks and closures in the code, for `--stats`. docs/passes.md says what counts.

use rustc_hash::FxHashSet;
use scm_languages::typed::{Expr, Operand, Unit, Visit};
use scm_languages::{Variable, core, datum_type};
use scm_model::primitive::{Domain, Operation};
use scm_model::{Type, WordSize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    pub types: usize,
    pub numbers: usize,
    pub bounds: usize,
    pub computed_calls: usize,
}

pub fn count_checks(unit: &Unit, word: WordSize) -> Checks {
    let mut counter = CheckCounter { checks: Checks::default(), word, procedures: FxHashSet::default() };
    counter.visit_unit(unit);
    counter.checks
}

pub fn count_lambdas(unit: &core::Unit) -> usize {
    struct Counter(usize);

    impl core::Visit for Counter {
        fn visit_lambda(&mut self, lambda: &core::Lambda) {
            self.0 += 1;
            lambda.walk(self);
        }
    }

    let mut counter = Counter(0);
    core::Visit::visit_unit(&mut counter, unit);
    counter.0
}

struct CheckCounter {
    checks: Checks,
    word: WordSize,
    procedures: FxHashSet<Variable>,
}

impl CheckCounter {
    /// Counts what lowering sees for itself too.
    fn is(&self, operand: &Operand, wanted: Type) -> bool {
        let evident = match &*operand.value {
            Expr::Constant(datum) => datum_type(datum, self.word),
            Expr::Primitive(_, primitive, _) => primitive.declaration().result,
            _ => Type::ANY,
        };
        operand.known.and(evident).is_within(wanted)
    }
}

impl Visit for CheckCounter {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Fix(procedures, _) => self.procedures.extend(procedures.iter().map(|procedure| procedure.0)),
            Expr::Call(_, operator, _) => match &*operator.value {
                Expr::Static(_) => {}
                Expr::Reference(variable) if self.procedures.contains(variable) => {}
                _ => {
                    self.checks.computed_calls += 1;
                    self.checks.types += usize::from(!self.is(operator, Type::PROCEDURE));
                }
            },
            Expr::Primitive(_, primitive, operands) if primitive.is_checked() => {
                let declaration = primitive.declaration();
                let wanted = operands.iter().zip(declaration.operands);
                let unproved =
                    wanted.filter(|&(operand, &wanted)| wanted.noun().is_some() && !self.is(operand, wanted));
                self.checks.types += unproved.count() + usize::from(declaration.name == "wrong-type");
                match declaration.operation {
                    Operation::Path(path) => self.checks.types += path.len() - 1,
                    Operation::Element(_) | Operation::SetElement(_) => self.checks.bounds += 1,
                    Operation::Arithmetic(Domain::Generic(_), _)
                    | Operation::Compare(Domain::Generic(_), _)
                    | Operation::CompareWithZero(Domain::Generic(_), _)
                    | Operation::IsEven(Domain::Generic(_), _) => {
                        let is_known = |it: &&Operand| self.is(it, Type::FIXNUM) || self.is(it, Type::FLONUM);
                        self.checks.numbers += operands.iter().filter(|it| !is_known(it)).count();
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        expr.walk(self);
    }
}
