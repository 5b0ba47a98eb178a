//! Which calls are warned of at compile time.

#[allow(dead_code)]
mod support;

use support::World;

fn warnings_in(world: &mut World, body: &str) -> Vec<String> {
    let warnings = world.add("(test)", "", body, None).warnings;
    world.remove("(test)");
    warnings.into_iter().map(|it| format!("{}: {}", it.site.unwrap().line, it.message)).collect()
}

#[track_caller]
fn check_in(world: &mut World, body: &str, expected: &str) {
    let warnings = warnings_in(world, body);
    assert!(matches!(&warnings[..], [only] if only.contains(expected)), "{body} gave {warnings:?}");
}

#[test]
fn wrong_calls_are_warned_of_once() {
    let mut world = World::new();
    for (body, expected) in [
        ("(define (f x)\n(car x x))", "2: wrong number of arguments: `car` takes 1 argument, but is given 2"),
        ("(define (f) (fx- 1 2 3))", "`fx-` takes 1 or 2 arguments"),
        ("(define (f) (< 1))", "`<` takes at least 2 arguments"),
        ("(define (f) (+ 1 2 'a))", "wrong type: argument 3 of `+` must be a number, but is a symbol"),
        ("(define (f x) (let ([v (vector x)]) (car v)))", "must be a pair, but is a vector"),
        ("(define (f x) (if (null? x) (cdr x) x))", "must be a pair, but is the empty list"),
        ("(define (f x) (car x) (vector-ref x 0))", "must be a vector, but is a pair"),
        ("(define (f) (\"g\" 1))", "only a procedure can be called, but this is a string"),
        ("(define (f g) (apply g 1 2))", "argument 3 of `apply` must be a list"),
        ("(define (g) (car 5)) (define (f) (g) (g) (g))", "`car`"),
        ("(define (f) (define (g a b) a) (g 1))", "`g` takes 2 arguments, but is given 1"),
        ("(define g (case-lambda [(a) a] [(a b c . d) a])) (define (f) (g))", "takes 1 or at least 3 arguments"),
        ("(define (g a b) (if a (car b) (cdr b))) (define (f) (g 1 2))", "argument 2 of `g` must be a pair"),
        ("(define (g n) (if (= n 0) 0 (g 'n)))", "argument 1 of `g` must be a number"),
        ("(define (g v) (do ([i 0 (+ i 1)]) ((= i (vector-length v))))) (g \"v\")", "`g` must be a vector"),
        ("(define (g) 1.0) (define (f) (fx+ (g) 1))", "must be a fixnum, but is a flonum"),
        ("(define (adder n) (lambda (x) (+ x n))) (define g (adder 1)) (g 1 2)", "takes 1 argument"),
        ("(define (g x) (unless (or (pair? x) (char? x)) (assertion-violation 'g \"\")) x) (g 1)", "a pair or a char"),
    ] {
        check_in(&mut world, body, expected);
    }
    assert_eq!(warnings_in(&mut world, "(define (f) (car 1)\n(cdr 2))").len(), 2);
}

#[test]
fn calls_that_may_succeed_or_are_dead_are_not() {
    let mut world = World::new();
    for body in [
        "(define (f) (list (+) (- 1) (fl/ 2.0) (fx- 1) (< 1 2 3) (cons* 1) (apply car '((1)))))",
        "(define (f) (let ([x 5]) (if (pair? x) (car x) (and (vector? x) (vector-ref x 0)))))",
        "(define (f) (let ([x #f]) (or (not x) (car x))))",
        "(define (f ok?) (let ([x 5]) (when (ok? x) (car x))))",
        "(define (f ok?) (if (ok? '()) (car '()) 0))",
        "(define (f) (let ([x 5]) (set! x '(1)) (car x)))",
        "(define (g a b) (if a (car b) b)) (define (f) (g #f 2))",
        "(define (g k x) (k 1) (car x)) (define (f k) (g k 2))",
        "(define (g x) (lambda () (car x))) (define (f) (g 2))",
        "(define (g x) (if (pair? x) x (raise x))) (define (f) (g 2))",
        "(define (g x) (assert x)) (define (f) (g #f))",
        "(define (g) 1) (define (f) (set! g car) (g '(1)))",
        "(define (f x k) (unless (k) (car x)) (vector-ref x 0))",
    ] {
        assert_eq!(warnings_in(&mut world, body), [""; 0], "{body}");
    }
}

#[test]
fn inline_information_carries_contracts() {
    let mut world = World::new();
    let library = format!(
        "(define (large n p) (fx+ n 1) (list {})) (define (name) 'name) (define first car) (define limit 5)
         (define (twice g) (lambda (x) (g (g x)))) (define second (twice cdr))",
        "(car p) ".repeat(200)
    );
    world.add("(a)", "large name first limit second", &library, None);
    for (body, expected) in [
        ("(large 1)", "`large` takes 2 arguments, but is given 1"),
        ("(large 1 2)", "argument 2 of `large` must be a pair, but is a fixnum"),
        ("(+ (name) 1)", "but is a symbol"),
        ("(first limit)", "must be a pair, but is a fixnum"),
        ("(second 1)", "`second` must be a pair"),
    ] {
        check_in(&mut world, body, expected);
    }
}
