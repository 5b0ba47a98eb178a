//! The generated code, on a pair of toy languages.

use scm_nanopass::{deep, pretty};

pub struct Plain;

mod sugared {
    use super::Plain;
    scm_nanopass::language! {
        printer Plain;
        terminals u32;
        pub struct Program { pub strict: bool, pub lines: Vec<(u32, Expr)> }
        pub enum Expr { #[bare] Number(u32), SumOf(Vec<Expr>), Double(Box<Expr>) }
    }
}

mod plain {
    use super::Plain;
    scm_nanopass::language! {
        extends sugared;
        #[without(Double)]
        pub enum Expr { #[headless] Scale(u32, Box<Expr>) }
    }
}

use plain::{Translate, Visit, VisitMut};
use sugared::Expr::{Double, Number, SumOf};

struct Desugar;

impl Translate for Desugar {
    fn expr_double(&mut self, operand: Box<sugared::Expr>) -> plain::Expr {
        plain::Expr::Scale(2, Box::new(self.translate_expr(*operand)))
    }
}

struct Total(u32);

impl Visit for Total {
    fn visit_u32(&mut self, number: &u32) {
        self.0 += number;
    }
}

struct Increment;

impl VisitMut for Increment {
    fn visit_u32(&mut self, number: &mut u32) {
        *number += 1;
    }
}

#[test]
fn defaults_carry_a_pass_to_the_forms_it_changes() {
    let lines = vec![(10, SumOf(vec![Number(1), Double(Box::new(Number(5)))]))];
    let mut program = Desugar.translate_program(sugared::Program { strict: true, lines });
    assert_eq!(pretty(&program, &mut Plain), "(program strict (10 (sum-of 1 (2 5))))\n");
    Increment.visit_program(&mut program);
    assert_eq!(pretty(&program, &mut Plain), "(program strict (11 (sum-of 2 (3 6))))\n");
}

#[test]
fn deep_trees_do_not_overflow_the_stack() {
    const DEPTH: u32 = 200_000;
    let tree = Desugar.translate_expr((0..DEPTH).fold(Number(0), |inner, _| Double(Box::new(inner))));
    let (copy, mut total) = (tree.clone(), Total(0));
    total.visit_expr(&copy);
    assert_eq!(total.0, 2 * DEPTH);
    assert_eq!(pretty(&tree, &mut Plain).matches('(').count(), DEPTH as usize);
    deep(|| drop((tree, copy)));
}
