//! What the optimizer makes of small libraries. tests/programs/compiler checks that the results run.

mod support;

use support::{World, check, check_in};

/// An expression of `x` that is too large to be inlined.
fn large() -> String {
    format!("(list {})", "(car x) ".repeat(100))
}

#[test]
fn only_uses_that_may_come_early_are_checked() {
    check("(define (f g) (define (a) b) (define c (g)) (define b (g)) (g a c))", &[], &["%check-assigned", "%box"]);
    check("(define (f g) (define (a) b) (define c (g a)) (define b (g)) c)", &["%check-assigned"], &[]);
}

#[test]
fn constants_fold_for_the_target() {
    let body = "(define (square x) (* x x)) (define (f) (fixnum? (square (+ 65530 4 2))))";
    check(body, &["(clause () :true #t)"], &["square"]);
    let mut narrow = World::new();
    narrow.target = &scm_target::I686_LINUX;
    check_in(&mut narrow, body, &["(clause () :false #f)"], &[]);
    check_in(
        &mut narrow,
        "(define (f) (%word->fixnum (%word-shift-right (%word -1) (%word 28))))",
        &["() :fixnum 15)"],
        &[],
    );
}

#[test]
fn dead_code_goes_but_errors_stay() {
    check("(define (f x) (let ([p (cons x x)] [a (car x)]) 1))", &["(car x)"], &["cons"]);
}

#[test]
fn procedures_with_one_call_are_inlined_whatever_their_size() {
    check(&format!("(define (f y) (define (g x) {}) (cdr (g y)))", large()), &[], &["direct-call"]);
    check(&format!("(define (g x) {0}) (define (f x) (cons (g x) {0}))", large()), &[], &["direct-call"]);
}

#[test]
fn static_data_needs_no_invocation() {
    let body = "(define n 0) (define (f) (set! n 1)) (define table (vector (list f 'a) (lambda () n)))";
    assert!(!World::new().add("(a)", "f table", body, None).invoke);
    assert!(World::new().add("(a)", "x", "(define x (car (list 1)))", None).invoke);
}

#[test]
fn loops_and_values_allocate_nothing() {
    let body = "(define (f n)
                  (define (even i) (if (= i n) (values 'even i) (odd (+ i 1))))
                  (define (odd i) (if (= i n) (values 'odd i) (even (+ i 1))))
                  (let-values ([(a b) (if (< n 0) (odd 1) (even 0))]) (cons a b)))";
    check(body, &["(jump receive 'odd"], &["(values", "closures", "call"]);
}

#[test]
fn known_procedures_need_no_closure() {
    let body = "(define (f a b) (let walk ([x a]) (if (pair? x) (cons (walk (car x)) (walk (cdr x))) (cons a b))))";
    check(body, &["well-known"], &["closures", "(%car walk)"]);
    let mut world = World::new();
    world.disabled.push("lift".into());
    check_in(&mut world, body, &["(%car walk)"], &["closures"]);
}

#[test]
fn types_and_ranges_flow_through_tests_and_loops() {
    check("(define (f x) (car x) (if (pair? x) (cdr x) 'no))", &["(cdr x :pair)"], &["pair?", "'no"]);
    let sum = "(define (f v) (do ([i 0 (+ i 1)] [s 0.0 (fl+ s (vector-ref v i))]) ((= i (vector-length v)) s)))";
    check(sum, &["((i :fixnum) (s :flonum))", "(%fx+ i :fixnum 1 :fixnum)"], &[]);
}

#[test]
fn words_are_known_even_without_type_recovery() {
    let mut world = World::new();
    world.disabled.push("types".into());
    let body = "(define (f g) (let loop ([w (%word 0)] [n 0]) (g) (loop (%word+ w (%word 1)) (+ n 1))))";
    check_in(&mut world, body, &["((w :word) (n))"], &[]);
}

#[test]
fn importers_inline_without_copying_state() {
    let library = "(define count 0)
                   (define (next!) (set! count (+ count 1)) '(1))
                   (define (each g l) (let loop ([l l]) (when (pair? l) (g (car l)) (loop (cdr l)))))
                   (define (slow x) (list x x x x x x x x x x x x x x x x x x x x x x x x x x x x x x))
                   (define (fast x) (if (fixnum? x) x (slow x)))";
    let mut world = World::new();
    world.add("(a)", "next! each fast", library, None);
    let body = "(define (f l) (each (lambda (x) (next!)) l) (next!))";
    check_in(&mut world, body, &["(set-cell (a):count", "(cell (a):next!/constant)"], &["call", "'(1)"]);
    check_in(&mut world, "(define (f x) (fast x))", &["(fixnum? x)"], &["(a):fast"]);
    world.disabled.push("cross-library".into());
    check_in(&mut world, body, &["(call (cell (a):next!))"], &["set-cell"]);
}

#[test]
fn inline_information_ignores_positions_and_large_bodies() {
    let information = |body: &str| World::new().add("(a)", "f g", body, None).inline_information;
    let text = |gap, field, last| format!("{gap}(define (g x) ({last} x) {}) (define (f x) ({field} x))", large());
    assert_eq!(information(&text("", "car", "car")), information(&text("\n\n", "car", "cadr")));
    assert_ne!(information(&text("", "car", "car")), information(&text("", "cdr", "car")));
}

#[test]
fn atomic_procedures_are_inlined_only_into_atomic_libraries() {
    let mut world = World::new();
    world.add("(scm atomic a)", "g slot", "(define (g x) (%car x)) (define (slot) (%return-address-slot))", None);
    check_in(&mut world, "(define (f x) (g x))", &["direct-call"], &[]);
    let text = world.closed("(scm atomic b)", "(define (f x) (if (g x) (slot) 1))");
    assert!(text.contains("(if (%car x) (direct-call (scm atomic a):slot #0) 1)"), "{text}");
}

#[test]
fn long_chains_of_definitions_compile() {
    let chain: String =
        (0..5_000).map(|n| format!("(define (p{n} x) (if (pair? x) (p{} (cdr x)) {n}))", n + 1)).collect();
    let body = format!("{chain} (define (p5000 x) (p0 x))");
    for body in [format!("(define (f x) (p0 x)) {body}"), format!("(define (f x) {body} (p0 x))")] {
        assert!(!World::new().add("(a)", "f", &body, None).invoke);
    }
}
