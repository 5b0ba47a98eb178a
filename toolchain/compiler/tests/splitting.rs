//! What crosses a library's boundary, and what the inliner copies.

mod support;

use support::{World, check, check_in};

/// Too large to be inlined.
fn large(variable: &str) -> String {
    format!("(list {})", format!("(car {variable}) ").repeat(100))
}

fn world_with(exports: &str, body: &str) -> World {
    let mut world = World::new();
    world.add("(a)", exports, body, None);
    world
}

#[test]
fn recursive_higher_order_procedures_specialize() {
    let library = "(define (each g l) (when (pair? l) (g (car l)) (each g (cdr l))))
                   (define (twice g l) (each g l) (each g l) (vector l l l l l l l l l l l l l l l l l l l l l l l l l l l))
                   (define (with-pair g) (call-with-values (lambda () (values 1 2)) g))";
    let mut world = world_with("each twice with-pair", library);
    check_in(&mut world, "(define (f l) (each cdr l))", &["(cdr (car l"], &["call"]);
    check_in(&mut world, "(define (f l) (twice cdr l))", &["(cdr (car l"], &["call"]);
    check_in(&mut world, "(define (f) (with-pair +))", &["() :fixnum 3)"], &["call"]);
    check_in(&mut world, "(define (f g l) (each g l))", &["(a):each"], &["pair?"]);
}

#[test]
fn definitions_made_by_calls_are_closed_procedures() {
    let library = "(define (counter n) (lambda () (set! n (+ n 1)) n))
                   (define (adder n) (lambda (x) (+ x n)))
                   (define next! (counter 0))
                   (define add (adder (car (list (next!)))))";
    let mut world = world_with("next! add counter", library);
    check_in(&mut world, "(define (f) (add (next!)))", &["(set-cell (a):next!/n", "(cell (a):add/n)"], &["call"]);
    assert!(!world.add("(b)", "f", "(define f (counter 5))", None).invoke);
}

#[test]
fn large_procedures_that_return_procedures_are_split() {
    let library = format!(
        "(define (prepare a b) (let ([p {}] [q (cdr a)]) (lambda (x) (vector x p q b))))
         (define (curried a) (lambda (x) (cons a {})))",
        large("a"),
        large("x")
    );
    let mut world = world_with("prepare curried", &library);
    let body = "(define (f y) ((prepare y 1) 2))";
    check_in(&mut world, body, &["(direct-call (a):prepare/expansive", "(vector 2"], &["closures", "(car"]);
    let body = "(define g (curried 7)) (define (f y) (g y))";
    check_in(&mut world, body, &["(direct-call (a):curried/body #2 y 7)"], &["closures", "(car"]);
}

#[test]
fn procedures_in_immutable_fields_are_known() {
    let library = "(define type (%object 0))
                   (define (make g) (%object type g))
                   (define (run r x) (if (%object-of? r type) ((%immutable-field r 0) x) (wrong-type 'run r 'r)))
                   (define (run-mutable r x) ((%field r 0) x))
                   (define first (make (lambda (x) (car x))))";
    let mut world = world_with("make run run-mutable first", library);
    check_in(&mut world, "(define (f x) (run (make cdr) (run first x)))", &["(car x)", "(cdr"], &["call", "%object"]);
    let text = world.add("(b)", "f", "(define (f x) (run-mutable first x))", Some("simplify")).emitted.unwrap();
    assert!(text.contains("%field"), "{text}");
}

#[test]
fn inlining_passes_along_chains() {
    let mut world = world_with("step", "(define n 0) (define (step g) (set! n (g n)))");
    world.add("(b)", "by", "(define (by k) (lambda () (step (lambda (n) (fx+ n k)))))", None);
    world.add("(c)", "tick", "(define tick (by 2))", None);
    check_in(&mut world, "(define (f) (tick))", &["(set-cell (a):n", "fx+"], &["call"]);
}

#[test]
fn size_and_the_call_estimate_bound_inlining() {
    let library = format!(
        "(define (g x) {}) (define (few x) (g (g (car x)))) (define (many x) (g (g (g (g (g (g (g (g (g x))))))))))
         (define (huge h x) (h {}))",
        large("x"),
        large("x")
    );
    let body = "(define (f x) (few x) (many x) (huge car x))";
    check_in(&mut world_with("few many huge", &library), body, &["(a):g", "(a):many", "(a):huge"], &["(a):few"]);
}

#[test]
fn a_procedure_with_many_calls_is_copied_only_so_often() {
    let body = format!(
        "(define (put! q x) (let ([p (cons x '())]) (if (null? (car q)) (set-car! q p) (set-cdr! (cdr q) p)) (set-cdr! q p)))
         (define (f q) {})",
        "(put! q 1) ".repeat(200)
    );
    let text = World::new().closed("(test)", &body);
    assert!((150..200).contains(&text.matches("direct-call").count()), "{text}");
}

#[test]
fn edits_to_bodies_that_stay_behind_renumber_nothing() {
    let information = |edit: &str| {
        let library = format!(
            "(define (g x) {edit} {0})
             (define h (let ([n 0] [m {edit}]) (lambda (x) (set! n m) {0})))
             (define f (let ([n 0]) (lambda () (set! n '(1)) \"text\")))
             (define (k a) (let ([p {1}]) {edit} (lambda (x) (cons p x))))",
            large("x"),
            large("a")
        );
        World::new().add("(a)", "f g h k", &library, None).inline_information
    };
    let edited = "(let ([n (vector \"other\" '(2))]) (vector-set! n 0 (lambda () n)) (vector-ref n 1))";
    assert_eq!(information("(vector-ref (vector 1) 0)"), information(edited));
}

#[test]
fn exports_are_described() {
    let library = format!("(define n 0) (define (f p) (set! n (car p))) (define (g x) {}) (define c 5)", large("x"));
    let lines = World::new().add("(a)", "f g c", &library, None).inline_information.describe("(a)".into());
    assert_eq!(lines[0], "c: constant 5");
    assert!(lines[1].starts_with("f: procedure of 1 argument (a pair)") && lines[1].ends_with("inlinable at size 3"));
    assert_eq!(lines[2], "g: procedure of 1 argument (a pair), returning a pair, not inlinable");
    assert_eq!(lines[3..], ["n (hidden): assigned variable"]);
}

#[test]
fn only_the_names_that_were_used_are_consulted() {
    let mut world = world_with("g h", "(define (g) 1) (define (h) 2)");
    let consulted = world.add("(b)", "f", "(define (f) (g))", None).consulted;
    assert_eq!(consulted, [scm_model::Global::new("(a)", "g")]);
}

#[test]
fn small_recursions_are_unrolled() {
    let body = "(define (f x) (if (pair? x) (cons (f (car x)) (f (cdr x))) x))";
    let mut world = World::new();
    assert_eq!(world.closed("(test)", body).matches("direct-call").count(), 8);
    world.disabled.push("unroll".into());
    assert_eq!(world.closed("(test)", body).matches("direct-call").count(), 2);
}

#[test]
fn assigned_variables_need_boxes_only_across_unknown_calls() {
    let sum = |step| {
        format!(
            "(define (f v g) (let ([s 0.0]) (do ([i 0 (+ i 1)]) ((= i 9) s) (when (odd? i) (set! s (fl+ s {step}))))))"
        )
    };
    check(&sum("(vector-ref v i)"), &["(s.2 :flonum)"], &["%box"]);
    check(&sum("(g i)"), &["%box"], &[]);
}

#[test]
fn a_sole_early_assignment_is_a_definition() {
    check("(define g #f) (define (f x) (g x)) (set! g (lambda (x) (car x)))", &["(car x)"], &["set-cell"]);
    check("(define g car) (define (f x) (g x)) (f '(1)) (set! g (lambda (x) x))", &["set-cell"], &[]);
}
