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
