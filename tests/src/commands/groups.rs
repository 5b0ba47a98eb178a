//! Library groups: the `library-group` form, and the group that `--release` makes by itself.

use crate::workshop::Workshop;

/// Prints its name when it is invoked, and exports that name with the value of `value`.
fn noisy(name: &str, imports: &str, value: &str) -> String {
    format!("(library ({name}) (export {name}) (import (rnrs) {imports}) (define {name} {value}) (display '{name}))")
}

/// What the program prints, which is the same in both profiles.
#[track_caller]
fn run(shop: &Workshop, folder: &str, file: &str) -> String {
    let debug = shop.scm(folder, &format!("run {file}")).succeeds().output;
    shop.scm(folder, &format!("run {file} --release")).prints(&debug);
    debug
}

#[test]
fn a_release_build_invokes_the_same_libraries_in_the_same_order() {
    let shop = Workshop::new(&[
        ("a.sls", &noisy("a", "", "(list 1)")),
        ("b.sls", &noisy("b", "(a)", "(cons 2 a)")),
        ("c.sls", &noisy("c", "", "3")),
        ("unused.sls", &noisy("unused", "", "4")),
        (
            "p.sps",
            "(import (rnrs) (unused) (c) (b) (a))
             (define-syntax same? (syntax-rules () [(_ value) (eq? value value)]))
             (write (list b c (eq? a (cdr b)) (same? \"text\")))",
        ),
    ]);
    assert_eq!(run(&shop, "", "p.sps"), "cab((2 1) 3 #t #t)");
}

#[test]
fn a_release_build_drops_unused_exports_and_keeps_names_and_places() {
    let shop = Workshop::new(&[
        (
            "lib.sls",
            "(library (lib) (export depth spare) (import (rnrs))
               (define spare (let ([table (make-vector 1)]) (lambda () (cons table \"never used\"))))
               (define (idle) 'idle)
               (define (depth tree) (if (null? tree) 0 (+ (depth (car tree)) (depth (cdr tree))))))",
        ),
        ("p.sps", "(import (rnrs) (lib)) (display (depth (command-line)))"),
    ]);
    let emitted = shop.scm("", "build p.sps --release --emit place-definitions").succeeds().output;
    assert!(
        emitted.contains("(well-known") && emitted.contains("depth") && !emitted.contains("never used"),
        "{emitted}"
    );
    let outcome = shop.scm("", "run p.sps --release").says(&["car: not a pair", "lib.sls:4", "depth"]);
    assert_ne!(outcome.status, Some(0));
    assert_eq!(shop.scm("", "build p.sps --release --message-format json").libraries("fresh"), ["(lib)"]);
}

#[test]
fn lto_brings_precompiled_libraries_into_the_group() {
    let shop = Workshop::new(&[]);
    shop.package("far", "1.0.0", "", &[("src/far.sls", &noisy("far", "", "(list 'remote)"))]);
    shop.scm("far", "publish --target x86_64").succeeds();
    let files = [
        ("src/first.sls", &noisy("first", "", "1")[..]),
        ("src/last.sls", &noisy("last", "(far)", "far")),
        ("src/main.sps", "(import (rnrs) (first) (last)) (write (cons first last))"),
    ];
    for (profile, is_inside) in [("", false), ("[profile.release]\nlto = true", true)] {
        shop.package("app", "1.0.0", &format!("[dependencies]\nfar = \"1\"\n{profile}"), &files);
        assert_eq!(run(&shop, "app", ""), "firstfarlast(1 remote)");
        let group = shop.scm("app", "build --release --emit expand").says(&["precompiled"]).output;
        assert_eq!(group.contains("'remote"), is_inside, "{group}");
    }
}

#[test]
fn a_group_holds_libraries_includes_and_a_program() {
    let shop = Workshop::new(&[
        ("parts/b.sls", &noisy("b", "(a)", "(+ a 1)")),
        ("app.sps", "(import (rnrs) (c) (b)) (write (list b c))"),
        (
            "p.sps",
            &format!(
                "(library-group {} (include \"parts/b.sls\") {} {} (include \"app.sps\"))",
                noisy("a", "", "1"),
                noisy("unused", "", "0"),
                noisy("c", "", "3")
            ),
        ),
        ("inline.sps", &format!("(library-group {} (import (rnrs) (a)) (write a) (write 2))", noisy("a", "", "1"))),
        ("empty.sps", "(library-group)"),
    ]);
    assert_eq!(run(&shop, "", "p.sps"), "abc(2 3)");
    assert_eq!(run(&shop, "", "inline.sps"), "a12");
    assert_eq!(run(&shop, "", "empty.sps"), "");
    let fused = shop.scm("", "build p.sps --emit expand").succeeds().output;
    assert!(fused.contains("(call + a 1)") && !fused.contains("local/"), "{fused}");
}

#[test]
fn each_member_is_expanded_once_even_if_a_later_macro_runs_it() {
    let group = "(library-group
      (library (a) (export double) (import (rnrs))
        (define-syntax two (lambda (_) (display \"expanding a\") 2))
        (define (double n) (* (two) n)))
      (library (b) (export eight) (import (rnrs) (a))
        (define-syntax eight (lambda (_) (double 4))))
      (import (rnrs) (a) (b))
      (write (double (eight))))";
    for profile in ["", "--release"] {
        let shop = Workshop::new(&[]);
        // What is outside a member does not keep it out of the shared cache.
        shop.write("p.sps", &group.replace("(export double)", &format!("(export double) #;{:?}", shop.path(""))));
        let outcome = shop.scm("", &format!("run p.sps {profile}")).prints("16");
        assert_eq!(outcome.errors.matches("expanding a").count(), 1, "{}", outcome.errors);
    }
}

#[test]
fn an_outside_library_between_two_members_makes_no_cycle() {
    let group = format!("(library-group {} {})", noisy("a", "", "5"), noisy("c", "(b)", "(+ b 5)"));
    let between = noisy("b", "(a)", "(+ a 5)");
    let shop = Workshop::new(&[("lone/group.sls", &group), ("lone/b.sls", &between)]);
    shop.package("app", "1.0.0", "", &[("src/group.sls", &group), ("src/b.sls", &between)]);
    for (imports, body, expected) in
        [("(c)", "c", "abc15"), ("(b) (c)", "(+ b c)", "abc25"), ("(b)", "b", "ab10"), ("(a)", "a", "a5")]
    {
        let program = format!("(import (rnrs) {imports}) (write {body})");
        shop.write("lone/p.sps", &program);
        shop.write("app/src/main.sps", &program);
        assert_eq!([run(&shop, "lone", "p.sps"), run(&shop, "app", "")], [expected; 2]);
    }
    shop.scm("lone", "check group.sls").succeeds();
}

#[test]
fn a_published_package_carries_its_groups() {
    let shop = Workshop::new(&[]);
    let group = format!("(library-group (include \"../more/a.sls\") {})", noisy("b", "(a)", "(+ a 1)"));
    shop.package("lib", "1.0.0", "", &[("src/group.sls", &group), ("more/a.sls", &noisy("a", "", "1"))]);
    shop.scm("lib", "publish --target x86_64").succeeds();
    shop.package("app", "1.0.0", "[dependencies]\nlib = \"1\"", &[("src/main.sps", "(import (rnrs) (b)) (write b)")]);
    shop.scm("app", "run").says(&["precompiled"]).prints("ab2");
    shop.scm("app", "run --target i686").says(&["the source of"]).prints("ab2");
}

#[test]
fn a_faulty_group_is_explained() {
    let (a, b) = (noisy("a", "", "1"), noisy("b", "(a)", "a"));
    let shop = Workshop::new(&[("app.sps", "(import (rnrs))"), ("outside.sls", &a)]);
    for (members, wanted) in [
        (format!("{b} {a}"), "(b) imports (a), which follows it"),
        (format!("{a} {a}"), "two forms declare (a)"),
        (format!("(include \"app.sps\") {a}"), "follows its program"),
        ("(include \"missing.sls\")".into(), "cannot include missing.sls: there is no such file"),
        ("(include \"p.sps\")".into(), "it includes itself"),
        ("(include app)".into(), "invalid `include`"),
        ("(define x 1)".into(), "invalid member of a library group"),
        (format!("{} (import (rnrs))", noisy("idle", "", "mistake")), "unbound identifier `mistake`"),
    ] {
        shop.write("p.sps", &format!("\n(library-group {members})"));
        shop.scm("", "check p.sps").fails(&[wanted, "p.sps:2"]);
    }
    shop.package("app", "1.0.0", "", &[("src/group.sls", "(library-group (include \"../../outside.sls\"))")]);
    shop.scm("app", "check").fails(&["outside the package"]);
}

#[test]
fn warnings_are_given_across_libraries_in_each_profile_and_when_nothing_is_compiled() {
    let shop = Workshop::new(&[]);
    let far = "(library (far) (export first) (import (rnrs)) (define (first pair) (car pair)) (define (own) (first)))";
    shop.package("far", "1.0.0", "", &[("src/far.sls", far)]);
    shop.scm("far", "publish --target x86_64").succeeds();
    let files = [
        ("src/near.sls", "(library (near) (export near) (import (rnrs) (far))\n(define (near) (first 1 2)))"),
        ("src/main.sps", "(import (rnrs) (near) (far))\n\n(when (null? (command-line)) (near) (first 'one))"),
    ];
    shop.package("app", "1.0.0", "[dependencies]\nfar = \"1\"", &files);
    for options in ["", "", "--release", "--release", "--target i686"] {
        let outcome = shop.scm("app", &format!("run {options}")).prints("").says(&["near.sls:2:16", "main.sps:3:37"]);
        assert_eq!(outcome.errors.matches("warning:").count(), 2, "{}", outcome.errors);
    }
    assert!(shop.scm("app", "check --message-format json").output.contains(r#""level":"warning""#));
}

#[test]
fn inspect_shows_the_inlinable_part() {
    let library = "(library (a) (export next) (import (rnrs)) (define state (list 0)) (define (next) (car state)))";
    let shop = Workshop::new(&[("a.sls", library)]);
    shop.scm("", "build a.sls -o a.scmlib").succeeds();
    let report = shop.scm("", "inspect a.scmlib").succeeds().output;
    let line = |start: &str| report.lines().find(|line| line.contains(start)).unwrap_or_default();
    assert!(line("next: procedure").contains("inlinable at") && !line("state (hidden)").is_empty(), "{report}");
}

#[test]
fn standard_higher_order_procedures_specialize_at_their_calls() {
    let calls = "(map f a) (map f a b) (for-each f a) (fold-left f a b) (fold-right f a b) (vector-map f a)
                 (vector-for-each f a) (string-for-each f a) (filter f a) (remp f a) (partition f a) (exists f a)
                 (for-all f a b) (assp f a) (memp f a) (find f a) (hashtable-update! a b f 0) (call-with-port a f)";
    let program = format!(
        "(import (rnrs))
         (define-syntax each
           (syntax-rules ()
             [(_ (f a b) call ...) (list (lambda (a b) (let ([f (lambda (x . more) (cons x b))]) call)) ...)]))
         (write (each (f a b) {calls}))"
    );
    let shop = Workshop::new(&[("p.sps", &program)]);
    let emitted = shop.scm("", "build p.sps -o p --emit simplify").succeeds().output;
    assert!(emitted.contains("(cons") && !emitted.contains("more"), "{emitted}");
    let emitted = shop.scm("", "build p.sps -o p --emit simplify --disable inline").succeeds().output;
    assert!(emitted.contains("more"), "{emitted}");
}
