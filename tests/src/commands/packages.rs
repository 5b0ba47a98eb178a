//! `publish` and `add`, and building against what was published.

use std::fs;

use crate::workshop::{HELLO, Workshop};

const GEO: &str = "(library (geo) (export scale triple folded motto) (import (rnrs) (geo private))
  (define scale 1000)
  (define (triple x) (* 3 x))
  (define-syntax folded (lambda (form) (syntax-case form () [(_ n) (slowly (syntax->datum #'n))])))
  (define-syntax included (lambda (_) (call-with-input-file \"data/motto.txt\" read)))
  (define (motto) (included)))";
const PRIVATE: &str = "(library (geo private) (export slowly) (import (rnrs))
  (define (slowly n) (if (= n 0) 1 (* n (slowly (- n 1))))))";
const APP: &str = "(import (rnrs) (geo)) (write (list (triple (+ scale 111)) (folded 5) (motto)))";
const RESULT: &str = "(3333 120 \"onward\")";

/// `geo` is published and then deleted, and `app` depends on it.
fn published(flags: &str) -> Workshop {
    let shop = Workshop::new(&[]);
    let files =
        [("src/geo.sls", GEO), ("src/private.sls", PRIVATE), ("data/motto.txt", "\"onward\""), ("data/unread.txt", "")];
    shop.package("geo", "1.2.0", "exports = [\"(geo)\"]", &files);
    shop.scm("geo", &format!("publish {flags}")).succeeds();
    fs::remove_dir_all(shop.path("geo")).unwrap();
    shop.scm("", "new app").succeeds();
    shop.write("app/src/main.sps", APP);
    shop.scm("app", "add geo").succeeds();
    shop
}

#[test]
fn a_consumer_compiles_nothing_and_uses_macros_and_inlining() {
    let shop = published("");
    assert!(shop.read("app/scm.toml").ends_with("[dependencies]\ngeo = \"1.2.0\"\n"));
    let lock = shop.read("app/scm.lock");
    let source = lock.lines().find_map(|line| line.strip_prefix("checksum = \"sha256:")).unwrap().trim_end_matches('"');
    let source = format!("registry/blobs/sha256/{}/{source}", &source[..2]);
    let listing = shop.scm("", &format!("inspect {source}")).succeeds().output;
    assert!(listing.contains("data/motto.txt") && !listing.contains("unread"), "{listing}");
    fs::remove_file(shop.path(&source)).unwrap();

    for target in ["i686-linux", "x86_64-linux"] {
        let outcome = shop.scm("app", &format!("build --target {target} --message-format json")).succeeds();
        assert_eq!(outcome.libraries("precompiled"), ["(geo private)", "(geo)"]);
        assert!(
            outcome.output.contains(r#"{"reason":"library","name":"(geo)","package":"geo","status":"precompiled"}"#)
        );
        assert_eq!(outcome.output.matches("\"library\"").count(), 2);
        assert_eq!(shop.execute(&format!("app/target/{target}/debug/app")), RESULT);
    }
    let optimized = shop.scm("app", "check --emit simplify").succeeds().output;
    assert!(optimized.contains("3333") && !optimized.contains("triple"), "{optimized}");

    assert!(shop.scm("app", "check --emit simplify --disable cross-library").succeeds().output.contains("triple"));

    fs::remove_dir_all(shop.path("registry")).unwrap();
    shop.scm("app", "run --offline --locked").prints(RESULT);
}

#[test]
fn the_source_is_built_when_no_binary_fits() {
    let shop = published("--target x86_64");
    shop.scm("app", "run --target i686").prints(RESULT).says(&["source of geo 1.2.0", "no binary for i686-linux"]);
    shop.edit("app/scm.lock", "abi = ", "abi = 9");
    shop.scm("app", "run --target x86_64").prints(RESULT).says(&["source of geo 1.2.0", "ABI 9"]);
}

#[test]
fn a_binary_is_used_only_with_the_dependencies_that_it_was_built_against() {
    let shop = Workshop::new(&[]);
    shop.library("units", "1.0.0", "", "", "1");
    shop.library("geo", "1.0.0", "units = { path = \"../units\", version = \"1\" }", "(units)", "(+ units 10)");
    shop.package(
        "app",
        "1.0.0",
        "[dependencies]\ngeo = \"1\"",
        &[("src/main.sps", "(import (rnrs) (geo)) (write geo)")],
    );
    shop.scm("geo", "publish").fails(&["no package named `units`"]);
    // The binary of geo still fits a `units` that has to be built from its source.
    shop.scm("units", "publish --target x86_64").succeeds();
    shop.scm("geo", "publish").succeeds();
    let outcome = shop.scm("app", "build --target i686 --message-format json").succeeds().says(&["source of units"]);
    assert_eq!(outcome.libraries("precompiled"), ["(geo)"]);

    shop.library("units", "1.1.0", "", "", "2");
    shop.scm("units", "publish").succeeds();
    shop.scm("app", "run").prints("11");
    fs::remove_file(shop.path("app/scm.lock")).unwrap();
    shop.scm("app", "run --locked").fails(&["--locked"]);
    shop.scm("app", "run").prints("12").says(&["source of geo 1.0.0", "inline information of units-1/(units)"]);
}

#[test]
fn two_major_versions_live_in_one_program() {
    let shop = Workshop::new(&[]);
    for version in ["1", "2"] {
        shop.library("units", &format!("{version}.0.0"), "", "", &format!("(make-vector 1 {version})"));
        shop.scm("units", "publish --target i686").succeeds();
    }
    shop.library("geo", "1.0.0", "units = \"1\"", "(units)", "units");
    shop.package("app", "1.0.0", "", &[("src/main.sps", "(import (rnrs) (geo) (units)) (write (list geo units))")]);
    shop.scm("app", "add geo --path ../geo").succeeds();
    shop.scm("app", "build").fails(&["(units) belongs to units 1.0.0", "not a direct dependency", "scm add units"]);
    shop.scm("app", "add units@2").succeeds();
    shop.scm("app", "run --target i686").prints("(#(1) #(2))");
}

#[test]
fn a_private_library_cannot_be_imported() {
    let shop = published("--target i686");
    shop.write("app/src/main.sps", "(import (geo private))");
    shop.scm("app", "check --target i686").fails(&["(geo private) is private to geo 1.2.0", "main.sps:1"]);
}

#[test]
fn a_failed_add_changes_nothing() {
    let shop = published("--target i686");
    let before = [shop.read("app/scm.toml"), shop.read("app/scm.lock")];
    shop.scm("app", "add absent").fails(&["no package named `absent`"]);
    shop.scm("app", "add geo@2").fails(&["the newest is 1.2.0"]);
    shop.scm("app", "add geo@two").fails(&["not a version requirement"]);
    shop.scm("app", "add Geo").fails(&["did you mean `geo`?"]);
    shop.scm("app", "add other --path .").fails(&["is `app`, not `other`"]);
    assert_eq!([shop.read("app/scm.toml"), shop.read("app/scm.lock")], before);
}

#[test]
fn publishing_is_reproducible_and_final() {
    let shop = Workshop::new(&[]);
    shop.library("units", "1.0.0", "", "", "1");
    shop.scm("units", "publish --dry-run").succeeds();
    assert!(!shop.path("registry").exists());
    shop.scm("units", "publish").succeeds();
    let index = shop.read("registry/index/un/it/units");

    fs::rename(shop.path("units"), shop.path("moved")).unwrap();
    shop.scm("moved", "publish --registry ../second -j 1").succeeds();
    assert_eq!(shop.read("second/index/un/it/units"), index);
    shop.edit("moved/src/library.sls", "units 1", "units 2");
    shop.scm("moved", "publish").fails(&["units 1.0.0 is already published"]);
    assert_eq!(shop.read("registry/index/un/it/units"), index);

    fs::remove_dir_all(shop.path("registry")).unwrap();
    shop.package("app", "1.0.0", "", &[("src/main.sps", HELLO)]);
    shop.scm("app/src", "add units --registry ../../second").succeeds();
    assert!(shop.read("app/scm.toml").contains("units = { version = \"1.0.0\", registry = \"../second\" }"));
    shop.scm("app", "run").prints("hello");
}
