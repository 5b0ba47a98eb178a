//! Each kind of bad input gets an error that names its cause and place, and nothing is lost.

use std::fs;

use crate::workshop::{HELLO, Workshop};

#[test]
fn a_failed_build_keeps_the_previous_executable() {
    let shop = Workshop::new(&[("p.sps", HELLO)]);
    shop.scm("", "build p.sps -o p").succeeds();
    shop.edit("p.sps", "display", "dispaly");
    let outcome = shop.scm("", "build p.sps -o p --message-format json").fails(&["dispaly", "p.sps:1:18"]);
    assert!(outcome.output.contains("\"file\":\"p.sps\",\"line\":1,\"column\":18"), "{}", outcome.output);
    assert_eq!(shop.execute("p"), "hello");
}

#[test]
fn a_cyclic_import_shows_the_cycle() {
    let shop = Workshop::new(&[
        ("p.sps", "(import (a))"),
        ("a.sls", "(library (a) (export)\n(import (b)))"),
        ("b.sls", "(library (b) (export)\n\n(import (a)))"),
    ]);
    shop.scm("", "check p.sps").fails(&["cyclic import: (a) -> (b) -> (a)", "a.sls:2", "b.sls:3"]);
}

#[test]
fn a_library_that_is_missing_misnamed_or_private_is_explained() {
    let shop =
        Workshop::new(&[("p.sps", "(import (a) (b c) (scm lists))"), ("a.sls", "(library (other) (export) (import))")]);
    shop.scm("", "check p.sps").fails(&["a.sls holds (other)", "looked for b/c.sls in .", "(scm lists) is private"]);
}

#[test]
fn keep_going_reports_every_independent_error() {
    let broken = |name| format!("(library ({name}) (export) (import (rnrs)) unbound-in-{name})");
    let shop = Workshop::new(&[("p.sps", "(import (a) (b))"), ("a.sls", &broken("a")), ("b.sls", &broken("b"))]);
    assert!(!shop.scm("", "check p.sps -j 1").fails(&["unbound-in-a"]).errors.contains("unbound-in-b"));
    shop.scm("", "check p.sps -j 1 --keep-going").fails(&["unbound-in-a", "unbound-in-b"]);
}

#[test]
fn bad_surroundings_give_status_one() {
    let shop = Workshop::new(&[("p.sps", HELLO), ("a.sls", "(library (a) (export) (import))")]);
    shop.scm("", "build p.sps --target vax").fails(&["unknown target `vax`", "i686-linux"]);
    shop.scm("", "build p.sps --target portable64").fails(&["unknown target"]);
    shop.scm("", "build absent.sps").fails(&["cannot read absent.sps"]);
    shop.scm("", "build p.sps -L absent").fails(&["-L absent"]);
    shop.scm("", "build p.sps -o p.sps").fails(&["would overwrite the source"]);
    shop.scm("", "build p.sps -o a.sls/p").fails(&["cannot write a.sls/p"]);
    shop.scm("", "run a.sls").fails(&["holds a library"]);
    shop.scm("", "build").fails(&["no scm.toml"]);
    shop.scm("", "new 9lives").fails(&["not a package name"]);
    shop.scm("", "inspect p.sps").fails(&["not a compiled library"]);
    shop.scm("", "new app").succeeds();
    shop.scm("", "new app").fails(&["already exists"]);
}

#[test]
fn bad_usage_gives_status_two() {
    let shop = Workshop::new(&[("p.sps", HELLO)]);
    for arguments in [
        "",
        "frobnicate",
        "build p.sps --emit nothing",
        "build p.sps -j 0",
        "build p.sps -o p --target i686 --target x86_64",
    ] {
        assert_eq!(shop.scm("", arguments).status, Some(2), "{arguments}");
    }
}

#[test]
fn a_bad_package_is_explained_at_its_place() {
    let shop = Workshop::new(&[]);
    let library = "(library (a) (export) (import))";
    shop.package("app", "1.0.0", "exprots = []", &[("src/a.sls", library)]);
    shop.scm("app", "build").fails(&["scm.toml:4:1", "did you mean `exports`?"]);
    shop.edit("app/scm.toml", "exprots = []", "exports = [\"(b)\"]");
    shop.scm("app", "build").fails(&["scm.toml:4:12", "(b) is exported, but no file"]);
    shop.edit("app/scm.toml", "(b)", "(a)");
    shop.write("app/src/again.sls", library);
    shop.scm("app", "build").fails(&["two files declare (a)", "a.sls", "again.sls"]);
    shop.write("app/scm.lock", "format = 1\n<<<<<<< HEAD\n");
    shop.scm("app", "build").fails(&["scm.lock:2"]);
}

#[test]
fn a_macro_cannot_read_outside_its_package() {
    let shop = Workshop::new(&[("private.txt", "1")]);
    let program =
        "(import (rnrs)) (define-syntax peek (lambda (_) (call-with-input-file \"../private.txt\" read))) (peek)";
    shop.package("app", "1.0.0", "", &[("src/main.sps", program)]);
    shop.scm("app", "build").fails(&["../private.txt", "main.sps:1"]);
}

#[test]
fn a_corrupt_archive_installs_nothing() {
    let shop = Workshop::new(&[]);
    shop.package("geo", "1.0.0", "", &[("src/geo.sls", "(library (geo) (export) (import))")]);
    shop.package("app", "1.0.0", "[dependencies]\ngeo = \"1\"", &[("src/main.sps", HELLO)]);
    shop.scm("geo", "publish --target i686").succeeds();
    let blobs: Vec<_> = shop.files("registry/blobs").into_iter().map(|path| (fs::read(&path).unwrap(), path)).collect();
    for (bytes, path) in &blobs {
        fs::write(path, &bytes[..bytes.len() - 9]).unwrap();
        shop.scm("", &format!("inspect {}", path.display())).fails(&["corrupt"]);
    }
    for target in ["i686", "x86_64"] {
        shop.scm("app", &format!("build --target {target}")).fails(&["geo 1.0.0", "corrupt", "checksum"]);
    }
    blobs.iter().for_each(|(bytes, path)| fs::write(path, bytes).unwrap());
    shop.scm("app", "run --target i686").prints("hello");
}
