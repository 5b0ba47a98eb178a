//! Hostile archives and macros, kills, and processes that race.

use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{fs, thread};

use scm_pkg::archive::{Archive, Description, Kind};
use scm_pkg::protocol::blob_path;
use scm_pkg::{Checksum, Manifest};
use tar::EntryType;

use crate::hostile_archives::{bomb, crafted};
use crate::web::{Answer, Web};
use crate::workshop::Workshop;

/// Puts `archive` in the registry as the source of `evil 1.0.0`, past every check, and has `app` use it.
fn plant(shop: &Workshop, archive: &[u8]) {
    let checksum = Checksum::of(archive);
    let line = format!(
        r#"{{"format":1,"name":"evil","version":"1.0.0","dependencies":[],"checksum":"{checksum}","binaries":[]}}"#
    );
    shop.write("registry/index/ev/il/evil", &line);
    scm_pkg::files::replace_unsynced(&shop.path("registry").join(blob_path(&checksum)), archive).unwrap();
    shop.program("evil = \"1\"", "(evil)", "evil");
    _ = fs::remove_file(shop.path("app/scm.lock"));
}

fn downloaded(shop: &Workshop) -> Vec<String> {
    let entries = fs::read_dir(shop.path("home/downloads/1")).into_iter().flatten();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_hostile_archive_is_refused_and_installs_nothing() {
    use EntryType::{Block, Char, Fifo, Link, Regular, Symlink};
    let shop = Workshop::new(&[]).with_own_downloads();
    let absolute = shop.path("escaped");
    for (entries, fault) in [
        (&[("../../../../escaped", Regular)][..], "plain relative path"),
        (&[(absolute.to_str().unwrap(), Regular)], "plain relative path"),
        (&[("a", Symlink)], "plain file"),
        (&[("a", Link)], "plain file"),
        (&[("a", Char)], "plain file"),
        (&[("a", Block)], "plain file"),
        (&[("a", Fifo)], "plain file"),
        (&[("a", Regular), ("a", Regular)], "appears twice"),
    ] {
        plant(&shop, &crafted(entries));
        shop.scm("app", "fetch").fails(&["the archive of evil 1.0.0", fault]);
    }
    plant(&shop, &bomb());
    shop.scm("app", "fetch").fails(&["unpacks to more than 512 MiB"]);
    assert!(downloaded(&shop).is_empty() && !absolute.exists());
}

#[test]
fn a_wrong_checksum_installs_nothing() {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("units", "1.0.0", "", "", "7");
    shop.scm("units", "publish --target x86_64").succeeds();
    shop.program("units = \"1\"", "(units)", "units");
    // Each is a sound archive, under the other's name.
    let blobs = shop.files("registry/blobs");
    let contents: Vec<_> = blobs.iter().map(|blob| fs::read(blob).unwrap()).collect();
    blobs.iter().zip(contents.iter().rev()).for_each(|(blob, bytes)| fs::write(blob, bytes).unwrap());
    for command in ["build", "fetch", "install units", "verify units@1.0.0"] {
        shop.scm("app", command).fails(&["units 1.0.0", "its checksum is"]);
    }
    assert!(downloaded(&shop).is_empty() && !shop.path("app/target").exists());
    blobs.iter().zip(contents).for_each(|(blob, bytes)| fs::write(blob, bytes).unwrap());
    shop.scm("app", "run").prints("7");

    for file in
        shop.files("home/downloads").iter().filter(|file| file.extension().is_some_and(|found| found == "scmlib"))
    {
        fs::write(file, "damaged").unwrap();
    }
    shop.scm("app", "check").succeeds().says(&["Downloaded units"]);
}

#[test]
fn a_downloaded_macro_can_read_only_its_package_and_write_nothing() {
    let shop = Workshop::new(&[("secret", "42"), ("app/secret", "42")]).with_own_downloads();
    let secret = shop.path("app/secret");
    let attempt = |action: String| {
        let library = format!(
            "(library (evil) (export evil) (import (rnrs)) (define-syntax act (lambda (_) {action})) (define evil (act)))"
        );
        let manifest = "[package]\nname = 'evil'\nversion = '1.0.0'";
        let files = [("scm.toml", manifest), ("src/evil.sls", &library), ("own", "1")];
        let description =
            Description { name: "evil".parse().unwrap(), version: "1.0.0".parse().unwrap(), kind: Kind::Source };
        plant(
            &shop,
            &Archive { description, files: files.map(|(path, text)| (path.into(), text.into())).into() }
                .pack()
                .unwrap(),
        );
        shop.scm("app", "run -L .")
    };
    attempt("(call-with-input-file \"own\" read)".into()).prints("1");
    for path in [secret.to_str().unwrap(), "../../../../secret"] {
        attempt(format!("(call-with-input-file {path:?} read)")).fails(&[path, "only inside its own package"]);
    }
    attempt("(call-with-output-file \"written\" (lambda (port) 1))".into()).fails(&["written", "writ"]);
    attempt(format!("(begin (delete-file {secret:?}) 1)")).fails(&["secret"]);
    assert!(secret.exists() && shop.files("").iter().all(|file| !file.ends_with("written")));
}

#[test]
fn a_kill_in_the_middle_of_a_download_leaves_nothing() {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("units", "1.0.0", "", "", "7");
    shop.scm("units", "publish --target x86_64").succeeds();
    shop.program("units = \"1\"", "(units)", "units");
    let web = Web::new(shop.path("registry"), |request, earlier| {
        if request.path.contains("blobs") && earlier == 0 { Answer::Stall } else { Answer::File }
    });
    shop.set("SCM_REGISTRY", &web.url);
    let mut child = shop.command("app", "build").stderr(Stdio::null()).spawn().unwrap();
    while web.requests("blobs").is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(downloaded(&shop).is_empty());
    shop.scm("app", "run").prints("7");
}

/// Runs a command to its end, and then again and again with a kill at moments spread over the time
/// that it took. `reset` comes before each run, and `check` after.
fn kill_throughout(shop: &Workshop, folder: &str, arguments: &str, reset: impl Fn(), check: impl Fn()) {
    const KILLS: u32 = 20;
    // The first run fills the compiler's cache.
    let time = [(); 2].map(|()| {
        reset();
        let start = Instant::now();
        shop.scm(folder, arguments).succeeds();
        start.elapsed()
    })[1];
    for moment in 1..=KILLS {
        reset();
        let mut child = shop.command(folder, arguments).stderr(Stdio::null()).spawn().unwrap();
        thread::sleep(time * moment / KILLS);
        child.kill().and_then(|()| child.wait()).unwrap();
        check();
    }
}

#[test]
fn a_kill_at_any_moment_of_a_publish_an_edit_or_a_fetch_loses_nothing() {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("units", "1.0.0", "", "", "7");
    (0..40).for_each(|number| shop.write(&format!("units/src/data/{number}.txt"), "text"));
    let remove = |path| _ = fs::remove_dir_all(shop.path(path));
    let publish = "publish --target x86_64";
    kill_throughout(
        &shop,
        "units",
        publish,
        || remove("registry"),
        || {
            if !shop.path("registry/index/un/it/units").exists() {
                shop.scm("units", publish).succeeds();
            }
            shop.scm("", "verify units@1.0.0").succeeds();
        },
    );

    shop.program("", "(units)", "units");
    let before = shop.read("app/scm.toml");
    shop.scm("app", "add units").succeeds();
    let after = [shop.read("app/scm.toml"), shop.read("app/scm.lock")];
    let reset = || {
        fs::write(shop.path("app/scm.toml"), &before).unwrap();
        fs::remove_file(shop.path("app/scm.lock")).unwrap();
    };
    kill_throughout(&shop, "app", "add units", reset, || {
        assert!([&before, &after[0]].contains(&&shop.read("app/scm.toml")));
        shop.scm("app", "add units").succeeds();
        assert_eq!([shop.read("app/scm.toml"), shop.read("app/scm.lock")], after);
        assert_eq!(shop.files("app").len(), 3);
    });

    shop.scm("app", "fetch").succeeds();
    let whole = shop.files("home/downloads");
    kill_throughout(
        &shop,
        "app",
        "fetch",
        || remove("home/downloads"),
        || {
            shop.scm("app", "fetch").succeeds();
            let mut visible = shop.files("home/downloads");
            visible.retain(|file| !file.to_string_lossy().contains("/.scm-partial-"));
            assert_eq!(visible, whole);
        },
    );
}

#[test]
fn processes_that_edit_one_manifest_or_fill_one_cache_at_once_all_succeed() {
    let shop = &Workshop::new(&[]).with_own_downloads();
    let names = ["a", "b", "c", "d", "e", "f"];
    for name in names {
        shop.library(name, "1.0.0", "", "", &format!("'{name}"));
        shop.scm(name, "publish --target x86_64").succeeds();
    }
    shop.program("", "(a) (b) (c) (d) (e) (f)", "(list a b c d e f)");
    thread::scope(|scope| {
        names.map(|name| drop(scope.spawn(move || shop.scm("app", &format!("add {name}")).succeeds())))
    });
    assert_eq!(Manifest::read(&shop.path("app/scm.toml")).unwrap().dependencies.len(), names.len());
    thread::scope(|scope| names.map(|_| drop(scope.spawn(|| shop.scm("app", "run --locked").prints("(a b c d e f)")))));
    assert_eq!(downloaded(shop).len(), names.len());
}
