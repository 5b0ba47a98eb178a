//! Which libraries a package has and sees: export filters, renames, sources by target, generators.

use crate::workshop::Workshop;

fn library(name: &str, imports: &str, export: &str, value: &str) -> String {
    format!("(library ({name}) (export {export}) (import (rnrs) {imports}) (define {export} {value}))")
}

fn set_program(shop: &Workshop, imports: &str, value: &str) {
    shop.write("app/src/main.sps", &format!("(import (rnrs) {imports}) (write {value})"));
}

/// `left` and `right` each have a private `(util)` and a public `(common)`, and `left` uses `deep`.
fn two_dependencies() -> Workshop {
    let shop = Workshop::new(&[]);
    shop.package("deep", "1.0.0", "", &[("src/deep.sls", &library("deep", "", "deep", "0"))]);
    for (name, more) in [("left", "[dependencies]\ndeep = { path = \"../deep\" }"), ("right", "")] {
        let files = [
            ("src/util.sls", &library("util", "", "secret", &format!("(list '{name})"))[..]),
            ("src/lib.sls", &library(name, "(util)", name, "secret")),
            ("src/common.sls", &library("common", "", &format!("from-{name}"), &format!("'{name}"))),
        ];
        shop.package(name, "1.0.0", &format!("exports = [\"({name})\", \"(common)\"]\n{more}"), &files);
    }
    let dependencies = "[dependencies]\nleft = { path = \"../left\" }\nright = { path = \"../right\" }";
    shop.package("app", "1.0.0", dependencies, &[]);
    shop
}

#[test]
fn private_and_transitive_libraries_stay_out_of_sight() {
    let shop = two_dependencies();
    set_program(&shop, "(left) (right)", "(append left right)");
    shop.scm("app", "run").prints("(left right)");
    shop.scm("app", "run --release").prints("(left right)");
    set_program(&shop, "(util)", "0");
    shop.scm("app", "check").fails(&["(util) is private to left 1.0.0"]);
    set_program(&shop, "(deep)", "0");
    shop.scm("app", "check").fails(&["(deep) belongs to deep 1.0.0, which is not a direct dependency of app"]);
}

#[test]
fn a_rename_settles_a_name_that_two_dependencies_export() {
    let shop = two_dependencies();
    set_program(&shop, "(common)", "0");
    let rename = "rename = { \"(common)\" = \"(right common)\" }";
    shop.scm("app", "check").fails(&["both left 1.0.0 and right 1.0.0 export the library (common)", rename]);
    shop.edit("app/scm.toml", "\"../right\"", &format!("\"../right\", {rename}"));
    set_program(&shop, "(common) (right common)", "(list from-left from-right)");
    shop.scm("app", "run").prints("(left right)");
    shop.edit("app/scm.toml", "\"(common)\"", "\"(util)\"");
    shop.scm("app", "check").fails(&["right 1.0.0 does not export (util)", "scm.toml:6"]);
}

#[test]
fn a_published_package_keeps_its_renames() {
    let shop = Workshop::new(&[]);
    shop.package("base", "1.0.0", "", &[("src/a.sls", &library("old", "", "value", "(list 1)"))]);
    shop.scm("base", "publish --target x86_64").succeeds();
    let manifest = "[dependencies]\nbase = { path = \"../base\", version = \"1\", rename = { \"(old)\" = \"(new)\" } }";
    shop.package("middle", "1.0.0", manifest, &[("src/a.sls", &library("middle", "(new)", "middle", "value"))]);
    shop.scm("middle", "publish --target x86_64").succeeds();
    shop.package("app", "1.0.0", "[dependencies]\nmiddle = \"1\"", &[]);
    set_program(&shop, "(middle)", "middle");
    shop.scm("app", "run").prints("(1)");
    shop.scm("app", "run --target i686").says(&["the source of middle"]).prints("(1)");
}

#[test]
fn the_manifest_chooses_sources_by_target() {
    let shop = Workshop::new(&[]);
    let manifest = "exports = [\"(width)\", \"(extra)\"]
        [target.x86_64]\nsources = [\"src/wide\"]\n[target.i686-linux]\nsources = [\"src/narrow.sls\"]";
    let files = [
        ("src/wide/width.sls", &library("width", "", "width", "'wide")[..]),
        ("src/wide/extra.sls", &library("extra", "", "extra", "0")),
        ("src/narrow.sls", &library("width", "", "width", "'narrow")),
    ];
    shop.package("lib", "1.0.0", manifest, &files);
    shop.scm("lib", "publish --target i686").succeeds();
    for dependency in ["{ path = \"../lib\" }", "\"1\""] {
        shop.package("app", "1.0.0", &format!("[dependencies]\nlib = {dependency}"), &[]);
        set_program(&shop, "(width)", "width");
        shop.scm("app", "run --target x86_64").prints("wide");
        shop.scm("app", "run --target i686").prints("narrow");
        set_program(&shop, "(extra)", "extra");
        shop.scm("app", "check --target i686").fails(&["lib 1.0.0 has (extra) only on other targets"]);
    }
    shop.edit("lib/scm.toml", "src/wide", "src/wider");
    shop.scm("lib", "check").fails(&["src/wider does not exist", "scm.toml:6"]);
}

const GENERATOR: &str = "(import (rnrs) (wrap))
  (write (wrap (call-with-input-file (cadr (command-line)) read) (call-with-input-file \"tools/unit.txt\" read)))";
const WRAP: &str = "(library (wrap) (export wrap) (import (rnrs))
  (define (wrap entry unit)
    `(library (,(car entry)) (export ,(car entry)) (import (rnrs)) (define ,(car entry) (* ,unit ,(cadr entry))))))";

fn generating_package() -> Workshop {
    let shop = Workshop::new(&[]);
    let rule = "[[generate]]\nprogram = \"tools/make.sps\"\nsources = [\"data/a.def\", \"data/b.def\"]";
    let files = [
        ("tools/make.sps", GENERATOR),
        ("tools/wrap.sls", WRAP),
        ("tools/unit.txt", "1"),
        ("data/a.def", "(a 1)"),
        ("data/b.def", "(b 2)"),
        ("src/main.sps", "(import (rnrs) (a) (b)) (write (list a b))"),
    ];
    shop.package("lib", "1.0.0", rule, &files);
    shop
}

#[test]
fn a_generator_runs_again_only_when_its_inputs_change() {
    let shop = generating_package();
    let runs = |expected| shop.scm("lib", "run").prints(expected).errors.matches("Generating").count();
    assert_eq!(runs("(1 2)"), 2);
    assert_eq!(runs("(1 2)"), 0);
    shop.edit("lib/src/main.sps", "a b", "b a");
    assert_eq!(runs("(2 1)"), 0);
    shop.write("lib/data/b.def", "(b 3)");
    assert_eq!(runs("(3 1)"), 1);
    shop.write("lib/tools/unit.txt", "10");
    assert_eq!(runs("(30 10)"), 2);
    shop.edit("lib/tools/wrap.sls", "(* ", "(+ ");
    assert_eq!(runs("(13 11)"), 2);

    shop.write("lib/data/b.def", "b");
    shop.scm("lib", "check").fails(&["the generator `tools/make.sps data/b.def` failed", "not a pair", "scm.toml:6"]);
    shop.write("lib/data/b.def", "(b oops)");
    shop.scm("lib", "check").fails(&["unbound identifier `oops`", "data/b.def.sls (generated)"]);
    shop.edit("lib/scm.toml", "tools/make.sps", "../make.sps");
    shop.scm("lib", "check").fails(&["not a path inside the package"]);
}

#[test]
fn a_published_package_carries_its_generators() {
    let shop = generating_package();
    shop.scm("lib", "publish --target x86_64").succeeds();
    shop.package("app", "1.0.0", "[dependencies]\nlib = \"1\"", &[]);
    set_program(&shop, "(b)", "b");
    assert!(!shop.scm("app", "run").says(&["precompiled"]).prints("2").errors.contains("Generating"));
    shop.scm("app", "run --target i686").says(&["Generating"]).prints("2");
}
