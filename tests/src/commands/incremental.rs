//! The cache: what an edit recompiles, and that the result is always that of a clean build.

use std::fs;

use crate::workshop::Workshop;

const BASE: &str = "(library (base) (export limit tell shout) (import (rnrs))
  (define limit 10)
  (define-syntax shout (syntax-rules () [(_) 'loud]))
  (define state (make-vector 1 'early))
  (define tell (let ([kept state]) (lambda () (vector-ref kept 0)))))";
const MIDDLE: &str =
    "(library (middle) (export all) (import (rnrs) (base)) (define (all) (list limit (tell) (shout))))";
const PROGRAM: &str = "(import (rnrs) (middle)) (write (all))";

fn workshop() -> Workshop {
    Workshop::new(&[("base.sls", BASE), ("middle.sls", MIDDLE), ("p.sps", PROGRAM)])
}

/// The libraries that were compiled, and what the program then prints.
#[track_caller]
fn rebuild(shop: &Workshop) -> String {
    let compiled = shop.scm("", "build p.sps -o p --message-format json").succeeds().libraries("compiled");
    format!("{}: {}", compiled.join(" "), shop.execute("p"))
}

#[test]
fn an_edit_recompiles_only_what_it_affects() {
    let shop = workshop();
    assert_eq!(rebuild(&shop), "(base) (middle): (10 early loud)");
    assert_eq!(rebuild(&shop), ": (10 early loud)");
    shop.edit("base.sls", "(library", "; A comment.\n(library");
    assert_eq!(rebuild(&shop), "(base): (10 early loud)");
    shop.edit("base.sls", "early", "late");
    assert_eq!(rebuild(&shop), "(base): (10 late loud)");
    shop.edit("base.sls", "limit 10", "limit 11");
    assert_eq!(rebuild(&shop), "(base) (middle): (11 late loud)");
    shop.edit("base.sls", "loud", "soft");
    assert_eq!(rebuild(&shop), "(base) (middle): (11 late soft)");
}

#[test]
fn what_a_macro_reads_or_runs_is_an_input() {
    let shop = Workshop::new(&[
        ("helper.sls", "(library (helper) (export adjust) (import (rnrs)) (define step (list 1)) (define (adjust n) (+ n (car step))))"),
        ("data.txt", "10"),
        (
            "middle.sls",
            "(library (middle) (export all) (import (rnrs) (helper))
               (define-syntax stored (lambda (_) (if (file-exists? \"override\") 0 (adjust (call-with-input-file \"data.txt\" read)))))
               (define (all) (stored)))",
        ),
        ("p.sps", PROGRAM),
    ]);
    assert_eq!(rebuild(&shop), "(helper) (middle): 11");
    assert_eq!(rebuild(&shop), ": 11");
    shop.write("data.txt", "20");
    assert_eq!(rebuild(&shop), "(middle): 21");
    shop.edit("helper.sls", "(list 1)", "(list 2)");
    assert_eq!(rebuild(&shop), "(helper) (middle): 22");
    shop.write("override", "");
    assert_eq!(rebuild(&shop), "(middle): 0");
}

#[test]
fn another_folder_home_or_thread_count_or_a_damaged_cache_gives_the_same_bytes() {
    let (first, second) = (workshop(), workshop().with_own_home());
    first.scm("", "build p.sps -o p -j 1").succeeds();
    let expected = fs::read(first.path("p")).unwrap();

    // Two processes race to fill the empty cache.
    std::thread::scope(|scope| {
        scope.spawn(|| second.scm("", "build p.sps -o p -j 4").succeeds());
        second.scm("", "build p.sps -o q -j 4").succeeds();
    });
    assert!(["p", "q"].iter().all(|name| fs::read(second.path(name)).unwrap() == expected));

    for (index, entry) in second.files("home/cache").into_iter().enumerate() {
        let mut bytes = fs::read(&entry).unwrap();
        let middle = bytes.len() / 2;
        match bytes.get_mut(middle) {
            Some(byte) if index % 2 == 0 => *byte ^= 1,
            _ => bytes.truncate(middle),
        }
        fs::write(entry, bytes).unwrap();
    }
    assert_eq!(rebuild(&second), "(base) (middle): (10 early loud)");
    assert!(fs::read(second.path("p")).unwrap() == expected);
}

#[test]
fn a_body_that_is_not_inlined_can_change_alone_and_bring_in_new_libraries() {
    let large = "(display \"\")".repeat(100);
    let shop = Workshop::new(&[
        (
            "extra.sls",
            "(library (extra) (export note) (import (rnrs)) (define note (string-copy \"new\")) (display 'invoked))",
        ),
        (
            "base.sls",
            &format!("(library (base) (export tell) (import (rnrs) (extra)) (define (tell) (display 'old) {large}))"),
        ),
        ("middle.sls", "(library (middle) (export all) (import (rnrs) (base)) (define (all) (tell) 1))"),
        ("p.sps", PROGRAM),
    ]);
    assert_eq!(rebuild(&shop), "(base) (extra) (middle): old1");
    shop.edit("base.sls", "'old", "note");
    assert_eq!(rebuild(&shop), "(base): invokednew1");
}

#[test]
fn only_the_users_of_what_changed_are_compiled_again() {
    let large = "(display \"\")".repeat(100);
    let user = |name: &str, value: &str| {
        format!(
            "(library ({name}) (export {name}) (import (rnrs) (base))
               (define-syntax computed (lambda (_) (at-expansion)))
               (define ({name}) {large} {value}))"
        )
    };
    let base = format!(
        "(library (base) (export one two red blue at-expansion at-run-time) (import (rnrs))
           (define (one) 1)
           (define (two) 2)
           (define hidden 'teal)
           (define-syntax red (syntax-rules () [(_) 'crimson]))
           (define-syntax blue (syntax-rules () [(_) 'navy]))
           (define (at-expansion) {large} 30)
           (define (at-run-time) {large} 'early))"
    );
    let shop = Workshop::new(&[
        ("base.sls", &base),
        ("a.sls", &user("a", "(list (one) (red))")),
        ("b.sls", &user("b", "(list (two) (blue) (at-run-time))")),
        ("c.sls", &user("c", "(computed)")),
        ("p.sps", "(import (rnrs) (a) (b) (c)) (write (list (a) (b) (c)))"),
    ]);
    assert_eq!(rebuild(&shop), "(a) (b) (base) (c): ((1 crimson) (2 navy early) 30)");
    for (from, to, expected) in [
        ("(library", "; A comment.\n (library", "(base): ((1 crimson) (2 navy early) 30)"),
        ("'early", "'late", "(base): ((1 crimson) (2 navy late) 30)"),
        ("'navy", "hidden", "(b) (base): ((1 crimson) (2 teal late) 30)"),
        (" 30)", " 31)", "(base) (c): ((1 crimson) (2 teal late) 31)"),
        ("(one) 1", "(one) -1", "(a) (base): ((-1 crimson) (2 teal late) 31)"),
    ] {
        shop.edit("base.sls", from, to);
        assert_eq!(rebuild(&shop), expected);
    }
}

#[test]
fn a_packages_place_and_the_order_of_its_files_do_not_change_its_bytes() {
    let mut files = [("src/z.sls", BASE), ("src/deep/a.sls", MIDDLE), ("src/main.sps", PROGRAM)];
    let mut build = |folder: &str, options: &str| {
        let shop = Workshop::new(&[]);
        files.reverse();
        shop.package("app", "1.0.0", "", &files);
        fs::create_dir(shop.path("moved")).unwrap();
        fs::rename(shop.path("app"), shop.path(folder)).unwrap();
        ["", "--release"].map(|profile| {
            shop.scm(&format!("{folder}/src"), &format!("build -o ../p {options} {profile}")).succeeds();
            fs::read(shop.path(&format!("{folder}/p"))).unwrap()
        })
    };
    assert!(build("here", "-j 1") == build("moved/there", "-j 8"));
}
