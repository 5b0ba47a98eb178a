//! What control-flow analysis and the passes around it make of small libraries, and that each can be turned off.

mod support;

use support::{World, check};

/// The closed form of `body` has `part`, and with the optimization disabled it does not.
#[track_caller]
fn gives(optimization: &str, body: &str, part: &str) {
    let [with, without] = both_ways(optimization, body);
    assert!(with.contains(part), "no `{part}` in {with}");
    assert!(!without.contains(part), "`{part}` in {without}");
}

#[track_caller]
fn removes(optimization: &str, body: &str, part: &str) {
    let [with, without] = both_ways(optimization, body);
    assert!(!with.contains(part), "`{part}` in {with}");
    assert!(without.contains(part), "no `{part}` in {without}");
}

/// Inlining is off, so that the calls stay calls. Other units get `main` as a value, and no inlinable body.
fn both_ways(optimization: &str, body: &str) -> [String; 2] {
    ["inline", optimization].map(|disabled| {
        let mut world = World::new();
        world.disabled.extend(["inline".into(), disabled.into()]);
        world.closed("(test)", &format!("{body} (define f (%word->object (%object->word main)))"))
    })
}

#[test]
fn types_flow_through_calls_and_objects() {
    let body = "(define (make n) (if (fx=? n 0) '() (cons (vector 1.5 'a) (make (fx- n 1)))))
                (define (sum l) (if (null? l) 0.0 (fl+ (vector-ref (car l) 0) (sum (cdr l)))))
                (define (main n) (sum (make n)))";
    gives("flow", body, "(%vector-ref (car l :pair) :vector 0 :fixnum)");
}

#[test]
fn procedures_that_do_not_escape_are_cheaper() {
    let body = "(define (adder n) (lambda (x) (+ x n))) (define (use g) (g (g 1))) (define (main n) (use (adder n)))";
    removes("direct-calls", body, "(call ");
    removes("closure-classes", body, "(closures");
    let family = "(define (use g) (g (g 1))) (define (main n) (use (if n (lambda (x) n) (lambda (x) x))))";
    let [with, without] = both_ways("closure-classes", family).map(|text| text.matches("checks-arity").count());
    assert_eq!((with, without), (2, 5));
}

#[test]
fn a_procedure_borrows_a_closure_that_it_must_hold() {
    let body = "(define (main a b c g)
                  (define (shown) (list a b c))
                  (define (walk x) (if (pair? x) (cons (walk (car x)) shown) (list a b c)))
                  (walk (g shown)))";
    removes("share", body, "main/walk walk 4");
}

#[test]
fn an_index_below_the_length_needs_no_check() {
    for range in ["([i 0 (+ i 1)]) ((= i (vector-length v)))", "([i (- (vector-length v) 1) (- i 1)]) ((< i 0))"] {
        removes("bounds", &format!("(define (main v) (do {range} (vector-set! v i i)))"), "(vector-set!");
    }
}

#[test]
fn flonums_stay_unboxed() {
    gives("peel", "(define (main x n) (if (fx=? n 0) x (main (fl* x 2.0) (fx- n 1))))", "(again ((x.2 :flonum)");
    let body = "(define (main x) (if (fl<? x 2.0) x (fl+ (main (fl- x 1.0)) (main (fl- x 2.0)))))";
    gives("unbox", body, "((x :flonum)) :flonum");
}

#[test]
fn objects_that_are_only_taken_apart_are_not_made() {
    let body =
        "(define (main a g) (let ([v (vector a 0)]) (vector-set! v 1 (g)) (g (vector-ref v 0) (vector-ref v 1))))";
    removes("scalars", body, "(vector ");
}

#[test]
fn what_other_units_can_reach_keeps_its_checks() {
    let body = "(define (f g) (let ([p (cons '(1) 2)]) (g p) (car (car p))))";
    check(body, &["(car (car p :pair))"], &[]);
}
