//! A constant that a macro puts in several places is one object. Encoding would make it several, so
//! the copies are listed beside the code, and `eq?` answers the same whether or not it was stored.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::core::{Expr, Unit, Visit, VisitMut};

/// A constant and the earlier one that it is, counting the constants that have an `address`.
pub(crate) type Copy = (usize, usize);

fn address(datum: &Datum) -> Option<*const ()> {
    Some(match datum {
        Datum::BigInteger(shared) => Arc::as_ptr(shared).cast(),
        Datum::Ratio(shared) => Arc::as_ptr(shared).cast(),
        Datum::Complex(shared) => Arc::as_ptr(shared).cast(),
        Datum::String(shared) => Arc::as_ptr(shared).cast(),
        Datum::Bytevector(shared) => Arc::as_ptr(shared).cast(),
        Datum::Vector(shared) => Arc::as_ptr(shared).cast(),
        Datum::List(shared) => Arc::as_ptr(shared).cast(),
        _ => return None,
    })
}

pub(crate) fn find(unit: &Unit) -> Vec<Copy> {
    #[derive(Default)]
    struct Finder {
        first: FxHashMap<*const (), usize>,
        copies: Vec<Copy>,
    }

    impl Visit for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            if let Expr::Constant(datum) = expr
                && let Some(address) = address(datum)
            {
                let number = self.first.len() + self.copies.len();
                let first = *self.first.entry(address).or_insert(number);
                self.copies.extend((first != number).then_some((number, first)));
            }
            expr.walk(self);
        }
    }

    let mut finder = Finder::default();
    finder.visit_unit(unit);
    finder.copies
}

pub(crate) fn restore(unit: &mut Unit, copies: &[Copy]) {
    struct Restorer<'a> {
        constants: Vec<Datum>,
        copies: &'a [Copy],
    }

    impl VisitMut for Restorer<'_> {
        fn visit_expr(&mut self, expr: &mut Expr) {
            if let Expr::Constant(datum) = expr
                && address(datum).is_some()
            {
                if let [(number, first), ref rest @ ..] = *self.copies
                    && number == self.constants.len()
                    && let Some(original) = self.constants.get(first)
                {
                    (*datum, self.copies) = (original.clone(), rest);
                }
                self.constants.push(datum.clone());
            }
            expr.walk_mut(self);
        }
    }

    if !copies.is_empty() {
        Restorer { constants: Vec::new(), copies }.visit_unit(unit);
    }
}
