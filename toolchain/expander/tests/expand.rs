//! What libraries and programs expand to. How the results behave is tested in tests/programs/syntax.

mod support;

use std::collections::BTreeSet;

use scm_expander::{Expansion, Export, Header, Version};
use scm_languages::core::Expr;
use scm_model::Global;
use scm_reader::Source;
use scm_target::{PORTABLE_32, X86_64_LINUX};
use support::World;

const BASE: &str = "(scm intrinsics) (scm syntax derived)";

fn world() -> World {
    World::new(&X86_64_LINUX)
}

fn program(body: &str) -> Result<Expansion, String> {
    world().program(&format!("(import {BASE})\n{body}"))
}

fn library(name: &str, exports: &str, imports: &str, body: &str) -> String {
    format!("(library {name} (export {exports}) (import {BASE} {imports})\n{body})")
}

#[track_caller]
fn assert_fails<T>(result: Result<T, String>, parts: &[&str]) {
    let report = result.err().unwrap_or_else(|| panic!("no error with {parts:?}"));
    assert!(parts.iter().all(|part| report.contains(part)), "wanted {parts:?} in\n{report}");
}

#[test]
fn the_standard_libraries_need_no_evaluator() {
    for target in [&X86_64_LINUX, &PORTABLE_32] {
        let world = World::new(target);
        let errors: BTreeSet<_> = world.names().filter_map(|name| world.library(name).err()).collect();
        assert!(errors.is_empty(), "{}", errors.into_iter().collect::<Vec<_>>().join("\n"));
    }
}

#[test]
fn version_references() {
    let accepts = |reference: &str| {
        let source =
            Source::new("a", "a", &format!("(import (for (prefix (library (only {reference})) p) (meta -1)))"));
        let header = Header::read(&source).unwrap();
        assert_eq!(header.imports[0].name.to_string(), "(only)");
        header.imports[0].accepts(&Version(vec![1, 2]))
    };
    for reference in
        ["", "()", "(1)", "(1 2)", "((>= 1) (<= 2))", "(or (2) (1))", "(not (2))", "((and (not 0) (or 1)))"]
    {
        assert!(accepts(reference), "{reference}");
    }
    for reference in ["(2)", "(1 2 0)", "((>= 2))", "(and (1) (1 3))", "(or)", "(1 (not 2))"] {
        assert!(!accepts(reference), "{reference}");
    }
}

#[test]
fn requirements_follow_use() {
    let world = world()
        .with(&library("(a)", "a", "", "(define a 1)"))
        .with(&library("(b)", "b", "", "(define b 1)"))
        .with(&library(
            "(c)",
            "use-a at-expansion",
            "(a) (b)",
            "
            (define-syntax use-a (identifier-syntax a))
            (define-syntax at-expansion (lambda (form) b))",
        ));
    let interface = &world.library("(c)").unwrap().interface;
    assert_eq!((&interface.invoke_requirements[..], &interface.visit_requirements[..]), (&[][..], &["(b)".into()][..]));
    let expansion = world.program("(import (b) (c)) use-a").unwrap();
    assert_eq!((expansion.interface.invoke_requirements, expansion.visited), (vec!["(a)".into()], vec!["(c)".into()]));
}

#[test]
fn only_reachable_definitions_are_exported() {
    let definitions = "
        (define inner 1) (define private 2) (define helper 3) (define counter 0) (define (bump) (set! counter 1))";
    let exported = |macros: &str| {
        let body = format!("{macros} {definitions}");
        let expansion = world().with(&library("(a)", "(rename (inner outer)) m", "", &body)).library("(a)").unwrap();
        assert_eq!(expansion.interface.export("outer".into()), Some(Export::Variable(Global::new("(a)", "outer"))));
        expansion.unit.exports.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(" ")
    };
    let indirect =
        "(define-syntax m (syntax-rules () [(_) (n)])) (define-syntax n (syntax-rules () [(_) (helper counter)]))";
    assert_eq!(exported(indirect), "helper outer");
    // From any identifier, `datum->syntax` reaches every definition.
    assert_eq!(exported("(define-syntax m (lambda (form) #'here))"), "bump helper outer private");
}

#[test]
fn private_edits_leave_the_interface_and_macros_alone() {
    let stored = |edit: &str| {
        let body = format!(
            "
            (define-syntax define-getter (syntax-rules ()
              [(_ name) (begin (define t 1) (define-syntax name (identifier-syntax t)))]))
            {edit}
            (define-getter one) (define-getter two)
            (define-syntax three (lambda (form) (let ([n 3]) n)))"
        );
        let expansion = world().with(&library("(a)", "one two three", "", &body)).library("(a)").unwrap();
        assert_eq!(expansion.interface.hidden_exports, ["t", "t~1"]);
        postcard::to_stdvec(&(&expansion.interface, &expansion.macros)).unwrap()
    };
    assert_eq!(stored(""), stored("\n\n(define-getter private) (define (f x) (let* ([y x]) (or x y)))"));
}

#[test]
fn procedures_have_names_and_calls_have_the_users_sites() {
    let unit =
        program("(define-syntax m (syntax-rules () [(_) (car 1)]))\n(define f\n  (lambda ()  (m)))").unwrap().unit;
    let Expr::Lambda(lambda) = &unit.definitions[0].1 else { panic!("not a lambda") };
    let Expr::Call(Some(site), ..) = &lambda.clauses[0].body else { panic!("not a call with a site") };
    assert_eq!((lambda.name, site.line, site.column), (Some("f".into()), 4, 15));
}

#[test]
fn constant_quasiquotations_are_constants() {
    let unit = program("(define x `(a #(b `(c ,d)) . e))").unwrap().unit;
    assert!(matches!(unit.definitions[0].1, Expr::Constant(_)));
}

#[test]
fn malformed_programs() {
    let cases: &[(&str, &[&str])] = &[
        ("(define length 1) lenght (foo)", &["unbound identifier `lenght`", "did you mean `length`?", "`foo`"]),
        ("(define (f) (let ([x]) x)) (define (g) oops)", &["invalid use of `let`", "unbound identifier `oops`"]),
        ("(let ([x]) x) oops", &["write (let ((name value) ...) form more ...)", "unbound identifier `oops`"]),
        ("(lambda (x x) x)", &["`x` is bound twice", "main.sps:2:12"]),
        ("(let-values ([(x) 1] [(x) 2]) x)", &["`x` is bound twice"]),
        ("(define car 1)", &["`car` is imported"]),
        ("(set! car 1)", &["`car` cannot be assigned"]),
        ("(set! when 1)", &["it is a keyword"]),
        ("(if)", &["invalid use of `if`", "expected (if test"]),
        ("(let ([x]) x)", &["invalid use of `let`"]),
        ("(do ([x 1 2 3]) (#t))", &["invalid use of `do`"]),
        ("(cond [else 1] [#t 2])", &["misplaced `else`"]),
        ("(case 1 [2 3])", &["invalid `case` clause", "main.sps:2:9"]),
        ("(list when)", &["a keyword is not a value"]),
        ("(car . 1) () #(1)", &["cannot have a dot", "`()` is not", "a vector is not"]),
        ("(lambda () (define x 1))", &["must end with an expression"]),
        ("(lambda () 1 (define x 1) x)", &["a definition where an expression is expected"]),
        ("(let () (define define 1) 2)", &["already used it as a keyword"]),
        ("(define x 1) (define-syntax m (lambda (form) x))", &["`x` is used out of phase"]),
        ("(define-syntax m (lambda (form) (m)))", &["before its definition is complete"]),
        ("(define-syntax m (syntax-rules () [(_ a a) 1]))", &["`a` appears twice"]),
        ("(define-syntax m (syntax-rules () [(_ a ...) a]))", &["`a` needs more ellipses"]),
        ("(define-syntax m (syntax-rules () [(_ a) (a ...)]))", &["too many ellipses"]),
        ("(define-syntax m (syntax-rules () [(_ a ... b ...) 1]))", &["misplaced `...`"]),
        ("(define-syntax m (syntax-rules (_)))", &["`_` cannot be a literal"]),
        ("(define-syntax m (syntax-rules () [(_ (a ...) b ...) '((a b) ...)])) (m (1) 2 3)", &["differ in number"]),
        ("(syntax-case 1 () [a a])", &["used outside a template"]),
        ("(define-syntax m (syntax-rules () [(_) oops]))\n(m)", &["main.sps:2:40", "in this use of `m`"]),
    ];
    let world = world();
    for (body, parts) in cases {
        assert_fails(world.program(&format!("(import {BASE})\n{body}")), parts);
    }
}

#[test]
fn malformed_imports_and_exports() {
    let world = world()
        .with(&library("(a (1))", "item", "", "(define item 1)"))
        .with(&library(
            "(b)",
            "item peek",
            "",
            "
            (define item 2) (define count 0) (define (bump) (set! count 1))
            (define-syntax peek (identifier-syntax count))",
        ))
        .with(&library("(assigned)", "x", "", "(define x 1) (set! x 2)"))
        .with(&library("(missing)", "x", "", ""))
        .with(&library("(twice)", "x (rename (y x))", "", "(define x 1) (define y 2)"));
    assert_fails(world.program("(import (a) (b))"), &["`item` is imported with two meanings"]);
    assert_fails(world.program("(import (a (2)))"), &["`(a (2))`", "has version (1)"]);
    assert_fails(world.program("(import (only (a) itme))"), &["`itme` is not among", "did you mean `item`?"]);
    assert_fails(world.program("(import (rename (a) (item other))) item"), &["unbound identifier `item`"]);
    assert_fails(world.program("(import (b)) peek"), &["`count` cannot be used outside its library"]);
    assert_fails(world.program("(import (a)) set-car!"), &["`(rnrs mutable-pairs)` exports `set-car!`"]);
    assert_fails(world.program("(display 1)"), &["expected an `import` or `library` form"]);
    assert_fails(world.program(""), &["expected an `import` or `library` form"]);
    assert_fails(world.library("(assigned)"), &["`x` is exported, so it cannot be assigned"]);
    assert_fails(world.library("(missing)"), &["unbound identifier `x`"]);
    assert_fails(world.library("(twice)"), &["`x` is exported with two meanings"]);
    assert!(world.program("(import (a) (a (1)) (prefix (except (b) peek) b:)) item b:item").is_ok());
}

#[test]
fn runaway_macros_are_stopped() {
    let templates = ["(spin (x) ...)", "(list (spin x ...))", "(let () (spin x ...))", "(spin x ... x ...)"];
    for template in templates {
        let text = format!("(define-syntax spin (syntax-rules () [(_ x ...) {template}]))\n(spin 1)");
        assert_fails(program(&text), &["`spin` does not finish", "main.sps:3:1"]);
    }
    let doubling = "(define-syntax twice (syntax-rules () [(_ () x) 'x] [(_ (a . b) x) (twice b (x x))]))";
    assert_fails(program(&format!("{doubling} (twice ({}) 1)", "0 ".repeat(60))), &["`twice`", "size limit"]);
}

/// Each would pass the size limit, or take minutes, if its expansion were quadratic.
#[test]
fn long_and_deep_programs() {
    let each = |count: usize, form: &dyn Fn(usize) -> String| (1..=count).map(form).collect::<String>();
    let programs = [
        each(20_000, &|n| format!("(define (f{n} x) (if x (f{n} x) car))")),
        format!("(let* ([x0 0] {}) x0)", each(10_000, &|n| format!("[x{n} (+ x{} x0)]", n - 1))),
        format!("(cond {})", each(10_000, &|n| format!("[(zero? {n}) {n}]"))),
        format!("(or {})", "#f ".repeat(10_000)),
        format!("{} 1 {}", "(let ([x (car 1)]) ".repeat(10_000), ")".repeat(10_000)),
        format!("`({})", "a ".repeat(10_000)),
        format!("`({})", ",1 ".repeat(10_000)),
    ];
    let world = world();
    for body in programs {
        let result = world.program(&format!("(import {BASE}) {body}"));
        scm_languages::deep(|| assert_eq!(result.err(), None));
    }
}

/// Swaps, drops and repeats the words of a library that uses every core form.
#[test]
fn damaged_libraries_get_errors_with_places() {
    let body = "
        (define-syntax m (syntax-rules (else) [(_ (a b ...) ... . c) (list '#(a ...) b ... ... '(... ...))] [(_) f]))
        (define-syntax n (identifier-syntax [k (f 1)] [(set! k v) (let-syntax ([j (syntax-rules () [(_) v])]) (j))]))
        (define (f x . y) (letrec* ([g (case-lambda [() n] [z (set! n z)])]) (if x (g) (begin `(,x ,@y)))))
        (define-syntax p (lambda (s) (syntax-case s (f) [(_ #(a ...) b) (pair? #'b) #'((a b) ... . n)])))
        (define r (letrec-syntax ([o (syntax-rules () [(_ d) (define d (%linked (scm lists) map))])]) #'(o m)))";
    let spaced = body.replace('(', "( ").replace(')', " )").replace('[', "( ").replace(']', " )");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let plain: Vec<usize> = (0..words.len()).filter(|&index| !words[index].contains(['(', ')'])).collect();
    let mut state = 1_u64;
    let mut pick = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        plain[(state >> 33) as usize % plain.len()]
    };
    let world = world();
    let mut accepted = 0;
    for round in 0..3000 {
        let mut damaged = words.clone();
        for _ in 0..=round % 3 {
            damaged[pick()] = [words[pick()], words[pick()], "", "()"][round % 4];
        }
        match world.program(&library("(a)", "m n p r", "", &damaged.join(" "))) {
            Ok(_) => accepted += 1,
            Err(report) => assert!(report.contains("main.sps:"), "{report}"),
        }
    }
    assert!((100..2900).contains(&accepted), "{accepted} were accepted");
}
