//! What `eval` reaches across packages, and that only the programs that use it pay for it.

use std::fs;

use crate::workshop::{HELLO, Workshop};

const TALLY: &str = "(library (tally) (export add! total) (import (rnrs) (util))
  (define sum 0)
  (define (increase! amount) (set! sum (+ sum amount)))
  (define (total) (list origin sum))
  (define-syntax add! (lambda (form) (syntax-case form () [(_ n) #`(increase! #,(double (syntax->datum #'n)))]))))";

fn util(origin: &str) -> String {
    format!(
        "(library (util) (export origin double) (import (rnrs)) (define origin '{origin}) (define (double n) (* 2 n)))"
    )
}

#[test]
fn eval_reaches_precompiled_libraries_and_prefers_the_nearest_of_one_name() {
    let shop = Workshop::new(&[]);
    let files = [("src/tally.sls", TALLY), ("src/util.sls", &util("theirs"))];
    shop.package("tally", "1.0.0", "exports = [\"(tally)\"]", &files);
    shop.scm("tally", "publish --target x86_64").succeeds();
    fs::remove_dir_all(shop.path("tally")).unwrap();
    let main = "(import (rnrs) (rnrs eval) (tally) (util))
        (add! 1)
        (write (eval '(begin (add! 20) (cons origin (total))) (environment '(rnrs) '(tally) '(util))))";
    let files = [("src/main.sps", main), ("src/util.sls", &util("ours"))];
    shop.package("app", "1.0.0", "[dependencies]\ntally = \"1\"", &files);
    let built = shop.scm("app", "build --target x86_64 --message-format json").succeeds();
    assert_eq!(built.libraries("precompiled"), ["(tally)", "(util)"]);
    for profile in ["", "--release"] {
        shop.scm("app", &format!("run --target x86_64 {profile}")).prints("(ours theirs 42)");
    }
}

#[test]
fn an_edit_to_a_library_that_only_eval_uses_is_seen() {
    let main = "(import (rnrs) (rnrs eval)) (write (eval 'origin (environment '(util))))";
    let shop = Workshop::new(&[("main.sps", main), ("util.sls", &util("first"))]);
    shop.scm("", "run main.sps").prints("first");
    shop.edit("util.sls", "'first", "'second");
    shop.scm("", "run main.sps").prints("second");
}

#[test]
fn a_program_that_never_calls_eval_is_small_and_holds_none_of_it() {
    let tools = "(library (tools) (export run greet) (import (rnrs) (rnrs eval))
        (define (run form) (eval form (environment '(rnrs))))
        (define (greet) (display \"hello\")))";
    let shop = Workshop::new(&[
        ("tools.sls", tools),
        ("plain.sps", HELLO),
        ("r5rs.sps", "(import (rnrs) (rnrs r5rs) (rnrs eval)) (display (quotient (length (command-line)) 2))"),
        ("unused.sps", "(import (tools)) (greet)"),
        ("used.sps", "(import (tools)) (run 1)"),
    ]);
    for (name, has_eval) in [("plain", false), ("r5rs", false), ("unused", false), ("used", true)] {
        shop.scm("", &format!("build {name}.sps --release --target x86_64 -o {name}")).succeeds();
        let executable = fs::read(shop.path(name)).unwrap();
        assert_eq!(executable.windows(9).any(|bytes| bytes == b"(scm eval"), has_eval, "{name}");
        assert!(has_eval || executable.len() <= 300_000, "{name} takes {} bytes", executable.len());
    }
}
