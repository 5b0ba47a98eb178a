//! The package commands, on a folder registry: the kinds of dependency, workspaces, and what can be
//! done with a published version.

use std::fs;

use scm_pkg::archive::Archive;
use scm_pkg::protocol::blob_path;
use scm_pkg::{Checksum, IndexFile};

use crate::workshop::{HELLO, Workshop};

fn publish(shop: &Workshop, name: &str, version: &str, dependencies: &str, imports: &str, value: &str) {
    shop.library(name, version, dependencies, imports, value);
    shop.scm(name, "publish --target x86_64").succeeds();
}

#[test]
fn init_keeps_what_is_there_and_clean_removes_only_outputs() {
    let shop = Workshop::new(&[("my app/src/main.sps", HELLO), ("my app/.gitignore", "*.log")]);
    shop.scm("my app", "init").fails(&["not a package name", "--name"]);
    shop.scm("my app", "init --name app").succeeds();
    shop.scm("my app", "init --name app").fails(&["scm.toml already exists"]);
    assert_eq!(shop.read("my app/.gitignore"), "*.log\n/target\n");
    shop.scm("my app", "run").prints("hello");
    for _ in 0..2 {
        shop.scm("my app/src", "clean").succeeds();
    }
    assert_eq!(shop.files("my app").len(), 4);

    fs::create_dir(shop.path("geo")).unwrap();
    shop.scm("geo", "init --lib").succeeds();
    assert_eq!(shop.scm("geo", "check --message-format json").succeeds().output.matches("(geo)").count(), 1);
}

#[test]
fn dev_dependencies_are_for_tests_and_may_depend_on_the_package() {
    let shop = Workshop::new(&[("geo/tests/one.sps", "(import (rnrs) (geo) (checks)) (write (list geo checks))")]);
    shop.library("geo", "1.0.0", "", "", "1");
    shop.library("checks", "1.0.0", "geo.path = \"../geo\"", "(geo)", "(+ geo 1)");
    shop.scm("geo", "add checks --dev --path ../checks").succeeds();
    shop.scm("geo", "run tests/one.sps").prints("(1 2)");
    shop.scm("geo", "publish --target x86_64").succeeds();
    assert!(shop.read("registry/index/3/g/geo").contains("\"dependencies\":[]"));
    shop.write("geo/src/main.sps", "(import (checks))");
    shop.scm("geo", "build").fails(&["(checks)"]);
    shop.scm("geo", "remove checks").fails(&["scm remove checks --dev"]);
    shop.scm("geo", "remove checks --dev").succeeds();
    assert!(!shop.read("geo/scm.lock").contains("checks"));
}

#[test]
fn a_dependency_for_one_target_is_used_only_there() {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("geo", "1.0.0", "", "(word)", "word");
    for (name, target, bits) in [("narrow", "i686", 32), ("wide", "x86_64-linux", 64)] {
        let library = format!("(library (word) (export word) (import (rnrs)) (define word {bits}))");
        shop.package(name, "1.0.0", "", &[("src/word.sls", &library)]);
        shop.scm(name, &format!("publish --target {target}")).succeeds();
        shop.scm("geo", &format!("add {name} --target {target}")).succeeds();
    }
    shop.scm("geo", "publish --target i686 --target x86_64").succeeds();
    fs::remove_dir_all(shop.path("home/downloads")).unwrap();
    shop.program("geo = \"1\"", "(geo)", "geo");
    assert!(!shop.scm("app", "run --target i686").prints("32").errors.contains("wide"));
    shop.scm("app", "run --target x86_64").prints("64");
    shop.scm("app", "tree --target i686").prints("app v1.0.0\n└── geo v1.0.0\n    └── narrow v1.0.0 [i686]\n");
}

#[test]
fn a_workspace_shares_a_lock_file_and_a_target_folder() {
    let shop = Workshop::new(&[]);
    publish(&shop, "units", "1.0.0", "", "", "7");
    shop.write("scm.toml", "[workspace]\nmembers = [\"app\", \"geo\"]");
    shop.scm("", "build").fails(&["the member `app` has no scm.toml"]);
    shop.library("geo", "1.0.0", "", "(units)", "units");
    shop.program("geo.path = \"../geo\"", "(geo)", "geo");
    shop.scm("", "add units").fails(&["-p NAME", "`app`, `geo`"]);
    shop.scm("", "add units -p goe").fails(&["did you mean `geo`?"]);
    shop.scm("", "add units -p geo").succeeds();
    let outcome = shop.scm("", "build --message-format json").succeeds();
    assert_eq!(outcome.libraries("compiled"), ["(geo)"]);
    assert_eq!(shop.execute("target/x86_64-linux/debug/app"), "7");
    for (folder, arguments) in [("", "run"), ("app", "run"), ("geo", "run -p app")] {
        shop.scm(folder, arguments).prints("7");
    }
    assert!(shop.path("scm.lock").exists() && shop.files("app").len() == 2);
    shop.scm("", "publish -p geo --target x86_64").succeeds();
}

#[test]
fn tree_search_and_update_report_what_there_is() {
    let shop = Workshop::new(&[]);
    publish(&shop, "units", "1.0.0", "", "", "1");
    publish(&shop, "geo", "1.0.0", "units = \"1\"", "(units)", "units");
    shop.library("maps", "0.3.0", "geo = \"1\"", "(geo)", "geo");
    shop.edit("maps/scm.toml", "[dependencies]", "description = \"Geography\"\n[dependencies]");
    shop.scm("maps", "publish --target x86_64").succeeds();
    shop.program("geo = \"1\"\nmaps = \"0.3\"\n[dev-dependencies]\nunits = \"1\"", "(maps)", "maps");
    shop.scm("app", "tree").prints(
        "app v1.0.0\n├── geo v1.0.0\n│   └── units v1.0.0\n└── maps v0.3.0\n    └── geo v1.0.0 (*)\n\
         [dev-dependencies]\n└── units v1.0.0\n",
    );
    let dot = shop.scm("app", "tree --dot").succeeds().output;
    assert!(
        dot.starts_with("digraph")
            && dot.contains("\"maps v0.3.0\" -> \"geo v1.0.0\";")
            && dot.matches("->").count() == 5,
        "{dot}"
    );
    shop.scm("", "search geo").prints("geo = \"1.0.0\"\nmaps = \"0.3.0\"  # Geography\n");
    shop.scm("", "search untis").prints("").says(&["did you mean `units`?"]);
    shop.scm("app", "add untis").fails(&["did you mean `units`?"]);

    publish(&shop, "units", "1.1.0", "", "", "2");
    let lock = shop.read("app/scm.lock");
    shop.scm("app", "update --dry-run").succeeds().says(&["units 1.0.0 -> 1.1.0"]);
    shop.scm("app", "update --locked").fails(&["--locked"]);
    shop.scm("app", "update geo").succeeds();
    assert_eq!(shop.read("app/scm.lock"), lock);
    shop.scm("app", "update units").succeeds();
    shop.scm("", "yank units@1.1.0").succeeds();
    shop.scm("app", "run").prints("2");
    shop.scm("app", "update").says(&["units 1.1.0 -> 1.0.0"]);
    shop.scm("", "yank units@1.1.0 --undo").succeeds();
    shop.scm("app", "update").says(&["units 1.0.0 -> 1.1.0"]);
    shop.scm("", "yank units@9.0.0").fails(&["units 9.0.0 is not published"]);
    shop.scm("", "yank units").fails(&["names no single version"]);
}

#[test]
fn after_fetch_any_target_builds_offline() {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("units", "1.0.0", "", "", "7");
    shop.scm("units", "publish --target x86_64 --target i686").succeeds();
    shop.program("units = \"1\"", "(units)", "units");
    shop.scm("app", "update").succeeds();
    shop.scm("app", "build --offline").fails(&["cannot download units 1.0.0 with --offline"]);
    shop.scm("app", "fetch").succeeds();
    fs::remove_dir_all(shop.path("registry")).unwrap();
    assert_eq!(
        shop.scm("app", "build --offline --message-format json").succeeds().libraries("precompiled"),
        ["(units)"]
    );
    shop.scm("app", "run --offline --target i686").prints("7").says(&["binary for i686-linux is not downloaded"]);
}

#[test]
fn a_compatible_release_keeps_its_dependents_precompiled() {
    let shop = Workshop::new(&[]);
    publish(&shop, "units", "1.0.0", "", "", "(make-vector 1 'old)");
    publish(&shop, "geo", "1.0.0", "units = \">=1\"", "(units)", "(vector-ref units 0)");
    publish(&shop, "units", "1.0.1", "", "", "(make-vector 1 'new)");
    shop.program("geo = \"1\"\nunits = \"1\"", "(geo)", "geo");
    assert_eq!(
        shop.scm("app", "build --message-format json").succeeds().libraries("precompiled"),
        ["(geo)", "(units)"]
    );
    shop.scm("app", "run").prints("new");

    // The series that `geo` was built against is still here, but is no longer the one that it gets.
    publish(&shop, "units", "2.0.0", "", "", "(make-vector 1 'two)");
    shop.scm("app", "update").succeeds();
    shop.scm("app", "run").prints("two").says(&["source of geo 1.0.0", "built against units 1.0.0"]);
    shop.scm("", "verify geo@1.0.0").succeeds().says(&["Verified geo 1.0.0"]);
}

#[test]
fn packages_of_one_name_and_series_from_two_places_stay_apart() {
    let shop = Workshop::new(&[]);
    publish(&shop, "units", "1.0.0", "", "", "(make-vector 1 'first)");
    for (name, needs, imports, value) in
        [("units", "", "", "(make-vector 1 'second)"), ("geo", "units = \"1\"", "(units)", "units")]
    {
        shop.library(name, "1.0.0", needs, imports, value);
        shop.scm(name, "publish --target x86_64 --registry ../second").succeeds();
    }
    shop.library("units", "1.0.0", "", "", "(make-vector 1 'local)");
    shop.library("maps", "1.0.0", "units.path = \"../units\"", "(units)", "units");
    let needs = "units = \"1\"\ngeo = { version = \"1\", registry = \"../second\" }\nmaps.path = \"../maps\"";
    shop.program(needs, "(units) (geo) (maps)", "(list units geo maps)");
    for arguments in ["run", "run --locked --release"] {
        shop.scm("app", arguments).prints("(#(first) #(second) #(local))").says(&["another registry's units"]);
    }
}

#[test]
fn binaries_can_be_added_to_a_version_whose_source_is_unchanged() {
    let shop = Workshop::new(&[]).with_own_downloads();
    publish(&shop, "units", "1.0.0", "", "", "7");
    let release = || {
        let index = IndexFile::parse(&"units".parse().unwrap(), shop.read("registry/index/un/it/units").as_bytes());
        index.unwrap().releases().next().unwrap().clone()
    };
    let before = release();
    shop.program("units = \"1\"", "(units)", "units");
    shop.scm("app", "run").prints("7");
    shop.scm("units", "publish --target x86_64").fails(&["already published"]);
    shop.edit("units/src/library.sls", "units 7", "units 8");
    shop.scm("units", "publish --target i686").fails(&["already published", "differ: src/library.sls"]);
    shop.edit("units/src/library.sls", "units 8", "units 7");
    shop.scm("units", "publish --target i686 --dry-run").succeeds();
    assert_eq!(release(), before);
    shop.scm("units", "publish --target i686 --target x86_64")
        .succeeds()
        .says(&["binaries of units 1.0.0 for i686-linux"]);
    let after = release();
    assert!(after.checksum == before.checksum && after.binaries[..1] == before.binaries && after.binaries.len() == 2);

    assert_eq!(
        shop.scm("app", "build --target i686 --message-format json").succeeds().libraries("precompiled"),
        ["(units)"]
    );
    assert!(shop.read("app/scm.lock").contains(&after.binaries[1].checksum.to_string()));
    shop.scm("", "verify units@1.0.0").succeeds().says(&["binary for x86_64-linux", "binary for i686-linux"]);
}

#[test]
fn package_writes_what_publish_stores_and_verify_notices_a_substitute() {
    let shop = Workshop::new(&[]);
    publish(&shop, "units", "1.0.0", "", "", "7");
    let package = || {
        shop.scm("units", "package --target x86_64").succeeds();
        ["", "-x86_64-linux"]
            .map(|suffix| fs::read(shop.path(&format!("units/target/package/units-1.0.0{suffix}.tar.gz"))).unwrap())
    };
    let blob = |bytes: &[u8]| shop.path("registry").join(blob_path(&Checksum::of(bytes)));
    let [source, binary] = package();
    assert!(blob(&source).exists() && blob(&binary).exists());
    assert!(Archive::unpack(&source).unwrap().files.keys().eq(["scm.toml", "src/library.sls"]));

    shop.edit("units/src/library.sls", "units 7", "units 8");
    let [_, substitute] = package();
    scm_pkg::files::replace(&blob(&substitute), &substitute).unwrap();
    shop.edit("registry/index/un/it/units", &Checksum::of(&binary).to_string(), &Checksum::of(&substitute).to_string());
    shop.scm("", "verify units@1.0.0").fails(&["does not match its source", "libraries/1.scmlib"]);
    shop.scm("", "verify units@1.0.0 --target i686").fails(&["no binary for i686-linux"]);
}

#[test]
fn install_builds_programs_and_replaces_only_its_own() {
    let shop = Workshop::new(&[("home/bin/extra", "mine")]).with_own_downloads();
    publish(&shop, "units", "1.0.0", "", "", "7");
    shop.program("units = \"1\"", "(units)", "units");
    shop.scm("app", "publish --target i686").succeeds();
    shop.scm("", "install units").fails(&["no program to install", "scm add units"]);
    shop.scm("", "install app").succeeds();
    assert_eq!(shop.execute("home/bin/app"), "7");

    shop.edit("app/src/main.sps", "(write units)", "(write (- units))");
    shop.write("app/src/bin/extra.sps", HELLO);
    shop.scm("", "install --path app").fails(&["extra exists, and was not installed by scm", "--force"]);
    assert_eq!([shop.read("home/bin/extra"), shop.execute("home/bin/app")], ["mine", "7"]);
    shop.scm("", "install --path app --force").succeeds();
    assert_eq!([shop.execute("home/bin/extra"), shop.execute("home/bin/app")], ["hello", "-7"]);
    shop.scm("", "install app@1.0.0").succeeds();
    assert_eq!(shop.execute("home/bin/app"), "7");
}
