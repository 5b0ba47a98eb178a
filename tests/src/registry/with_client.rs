//! The real client against the real server, with what the real compiler makes for every target.

use std::fs;
use std::process::Stdio;

use crate::process::{self, Outcome};
use crate::server::Store;

const LIBRARY: &str = "(library (geo) (export area) (import (rnrs)) (define (area side) (* side side)))";

#[test]
fn a_team_shares_a_package_through_a_private_registry() {
    let (store, folder) = (Store::in_folder(), tempfile::tempdir().unwrap());
    let (alice, bob, server) = (store.token("alice"), store.token("bob"), store.serve_with(&["--private"]));
    let run = |token: &str, place: &str, arguments: &str| {
        let mut command = process::scm();
        command.env("SCM_REGISTRY", format!("http://{}", server.address)).env("SCM_TOKEN", token);
        process::run(command.current_dir(folder.path().join(place)).args(arguments.split(' ')), Stdio::null())
    };
    let expect = |status, words: &str, outcome: Outcome| {
        assert!(
            outcome.status == Some(status) && (outcome.output.clone() + &outcome.errors).contains(words),
            "{outcome:?}"
        );
    };
    expect(0, "", run(&alice, "", "new geo --lib"));
    fs::write(folder.path().join("geo/src/geo.sls"), LIBRARY).unwrap();
    expect(0, "Published", run(&alice, "geo", "publish --target i686-linux"));
    expect(1, "not an owner", run(&bob, "geo", "publish"));
    expect(0, "bob", run(&alice, "geo", "owner --add bob"));
    expect(0, "", run(&bob, "geo", "publish"));
    let entry = server.request("GET", "index/3/g/geo").token(&bob).send().json();
    let mut stored: Vec<_> =
        entry["binaries"].as_array().unwrap().iter().map(|binary| binary["target"].as_str()).collect();
    let listed = run("", "", "targets").output;
    let mut wanted: Vec<_> = listed.lines().map(Some).collect();
    stored.sort();
    wanted.sort();
    assert_eq!(stored, wanted);

    expect(0, "", run(&bob, "", "new app"));
    expect(1, "token", run("guess", "app", "add geo"));
    expect(1, "`geo`", run(&bob, "app", "add goe"));
    expect(0, "geo", run(&bob, "app", "search geo"));
    expect(0, "", run(&bob, "app", "add geo"));
    fs::write(folder.path().join("app/src/main.sps"), "(import (rnrs) (geo)) (display (area 111))").unwrap();
    expect(0, "precompiled", run(&bob, "app", "build --message-format json"));
    expect(0, "", run(&bob, "app", "verify geo@0.1.0"));
    expect(0, "", run(&bob, "geo", "yank geo@0.1.0"));
    expect(0, "12321", run(&bob, "app", "run"));
    assert_eq!(server.request("GET", "api/v1/search").token(&bob).send().json()["total"], 0);
}
