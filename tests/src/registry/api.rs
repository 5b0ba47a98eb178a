//! The protocol, as docs/protocol.md gives it. The S3 tests run the public functions again.

use std::fs;

use scm_pkg::protocol::{blob_path, index_path};
use serde_json::json;

use crate::package::{Package, library, noise, object};
use crate::server::Store;

#[test]
fn in_a_folder() {
    for check in CHECKS {
        check(&Store::in_folder());
    }
}

pub const CHECKS: [fn(&Store); 5] = [publishing, adding_binaries, owning_and_yanking, searching, revoking];

fn publishing(store: &Store) {
    let (token, server) = (store.token("alice"), store.serve());
    assert_eq!(server.get("config.json").json(), json!({"format": 1, "api": [1]}));
    server.get("index/my/-g/my-geo").expect_refusal(404, "not-found", "no package named `my-geo`");
    // Large enough to be streamed.
    let first = Package::new("my_geo", "1.0.0+a").file("data", noise(1, 1_100_000)).binary("i686-linux", 1);
    server.publish(&token, &first).expect(201);
    assert_eq!(server.releases("my_geo"), [first.release()]);
    assert!(server.get(&blob_path(&first.release().checksum)).header("cache-control").contains("immutable"));

    let tag = server.get("index/my/-g/my-geo").header("etag").to_string();
    let again = |tag: &str| server.request("GET", "index/my/-g/my-geo").header("If-None-Match", tag).send().status;
    assert_eq!([again(&tag), again(&format!("\"other\", W/{tag}")), again("\"other\"")], [304, 304, 200]);

    server.publish(&token, &Package::new("my_geo", "1.0.0+b")).expect_refusal(409, "version-exists", "1.0.0+a");
    for like in ["my-geo", "My_Geo"] {
        server.publish(&token, &Package::new(like, "2.0.0")).expect_refusal(409, "name-taken", "too like `my_geo`");
    }
    assert_eq!(again(&tag), 304);
    server.publish(&token, &Package::new("my_geo", "1.1.0")).expect(201);
    assert_eq!(again(&tag), 200);
}

fn adding_binaries(store: &Store) {
    let (alice, bob, server) = (store.token("alice"), store.token("bob"), store.serve());
    let geo = || Package::new("geo", "1.0.0");
    let add = |token: &str, package: Package| server.upload(token, &package.upload_of_binaries()).send();
    add(&alice, geo().binary("i686-linux", 1)).expect_refusal(404, "not-found", "geo 1.0.0 is not published");
    server.publish(&alice, &geo().binary("i686-linux", 1)).expect(201);

    let more = || geo().binary("i686-linux", 1).binary("i686-linux", 2).binary("aarch64-macos", 1);
    add(&bob, more()).expect_refusal(403, "not-owner", "bob");
    add(&alice, more()).expect(204);
    add(&alice, more()).expect(204);

    let different = library("i686-linux", 1, &[object("i686-linux"), vec![0]].concat());
    add(&alice, geo().binary("x86_64-linux", 1).binary_holding("i686-linux", 1, different)).expect_refusal(
        409,
        "binary-exists",
        "i686-linux, ABI 1",
    );
    add(&alice, Package::with_manifest("geo", "1.0.0", "# edited").binary("x86_64-linux", 1)).expect_refusal(
        400,
        "invalid",
        "differs from the source archive's",
    );
    add(&alice, geo().binary_holding("x86_64-linux", 1, library("x86_64-linux", 1, &object("i686-linux"))))
        .expect_refusal(400, "invalid", "its machine code is for i686-linux");
    assert_eq!(server.releases("geo"), [more().release()]);
}

fn owning_and_yanking(store: &Store) {
    let (alice, bob, server) = (store.token("Alice"), store.token("bob"), store.serve());
    server.publish(&alice, &Package::new("geo", "1.0.0")).expect(201);
    assert_eq!(server.get("api/v1/packages/geo/owners").json(), json!({"owners": ["alice"]}));
    let is_shut_out = |token: &str, status, code| {
        server.publish(token, &Package::new("geo", "9.0.0")).expect_refusal(status, code, "");
        for path in ["geo/versions/1.0.0/yank", "geo/owners/bob"] {
            server.change(token, "PUT", path).expect_refusal(status, code, "");
            server.change(token, "DELETE", path).expect_refusal(status, code, "");
        }
    };
    is_shut_out(&bob, 403, "not-owner");
    is_shut_out("guess", 401, "unauthenticated");

    server.change(&alice, "PUT", "geo/owners/bobb").expect_refusal(404, "not-found", "no user named bobb");
    server.change(&alice, "DELETE", "geo/owners/alice").expect_refusal(409, "last-owner", "alice");
    assert_eq!(server.change(&alice, "PUT", "geo/owners/bob").json(), json!({"owners": ["alice", "bob"]}));
    assert_eq!(server.change(&bob, "DELETE", "geo/owners/alice").json(), json!({"owners": ["bob"]}));
    is_shut_out(&alice, 403, "not-owner");

    server.publish(&bob, &Package::new("geo", "1.1.0")).expect(201);
    let yanked = || server.releases("geo").iter().map(|release| release.yanked).collect::<Vec<_>>();
    server.change(&bob, "PUT", "geo/versions/1.0.0/yank").expect(204);
    assert_eq!(yanked(), [true, false]);
    server.publish(&bob, &Package::new("geo", "1.0.0")).expect(409);
    server.change(&bob, "DELETE", "geo/versions/1.0.0/yank").expect(204);
    assert_eq!(yanked(), [false, false]);
    server.change(&bob, "PUT", "geo/versions/3.0.0/yank").expect_refusal(404, "not-found", "geo 3.0.0");
    server.change(&bob, "PUT", "unknown/owners/bob").expect_refusal(404, "not-found", "no package named");
}

fn searching(store: &Store) {
    let (token, writer, reader) = (store.token("alice"), store.serve(), store.serve());
    let total = |server: &crate::server::Server| server.get("api/v1/search?q=json").json()["total"].clone();
    assert_eq!(total(&reader), 0);
    for (name, version, description) in
        [("atlas", "1.0.0", "JSON maps"), ("json", "1.1.0", "New"), ("json", "1.0.1", "")]
    {
        writer.publish(&token, &Package::with_manifest(name, version, &format!("description = '{description}'")));
    }
    let json = json!({"name": "json", "version": "1.1.0", "description": "New", "exports": ["(json)"]});
    let found = writer.get("api/v1/search?q=Json&limit=1").json();
    assert_eq!(found, json!({"total": 2, "packages": [json], "similar": ["json"]}));
    assert_eq!(writer.get("api/v1/search?q=json&offset=1").json()["packages"][0]["name"], "atlas");
    assert_eq!(writer.get("api/v1/search?q=json+maps").json()["total"], 1);
    crate::http::wait_until(|| total(&reader) == 2);
    writer.change(&token, "PUT", "atlas/versions/1.0.0/yank").expect(204);
    assert_eq!(total(&writer), 1);
}

fn revoking(store: &Store) {
    let server = store.serve();
    let tokens = ["alice", "bob", "carol", "carol"].map(|user| store.token(user));
    let statuses = || tokens.each_ref().map(|token| server.request("GET", "api/v1/user").token(token).send().status);
    assert_eq!(server.request("GET", "api/v1/user").token(&tokens[1]).send().json(), json!({"user": "bob"}));
    let listed = store.succeed(&["tokens"]);
    let column = |number| listed.lines().map(|line| line.split_whitespace().nth(number).unwrap()).collect::<Vec<_>>();
    assert_eq!(column(2), ["alice", "bob", "carol", "carol"]);

    store.succeed(&["revoke", column(0)[0]]);
    assert_eq!(statuses(), [401, 200, 200, 200]);
    store.succeed(&["revoke", "--user", "carol"]);
    assert_eq!(statuses(), [401, 200, 401, 401]);
    store.succeed(&["revoke", &tokens[1]]);
    server.publish(&tokens[1], &Package::new("geo", "1.0.0")).expect_refusal(401, "unauthenticated", "revoked");
    store.fail(&["revoke", &tokens[1]], "no such token");
}

#[test]
fn a_malformed_request_gets_an_error_in_the_protocols_form() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    for (method, path, status, code) in [
        ("GET", "api/v2/search", 404, "not-found"),
        ("GET", "api/v1/search?limit=many", 400, "invalid"),
        ("GET", &format!("api/v1/search?q={}", "a".repeat(300)), 400, "invalid"),
        ("GET", "api/v1/packages/%ff/owners", 400, "invalid"),
        ("GET", "api/v1/packages/..%2f..%2fa/owners", 400, "invalid"),
        ("PUT", "api/v1/packages/geo/versions/1.0/yank", 400, "invalid"),
        ("PUT", "api/v1/packages/geo/versions/1.0.0", 400, "invalid"),
        ("PUT", "index/3/g/geo", 405, "wrong-method"),
    ] {
        server.request(method, path).token(&token).send().expect_refusal(status, code, "");
    }
}

#[test]
fn a_package_put_straight_into_the_folder_has_no_owner_until_one_is_granted() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    let mut line = json!(Package::new("geo", "1.0.0").release());
    line["format"] = 1.into();
    let path = store.path(&index_path(&"geo".parse().unwrap()));
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, line.to_string()).unwrap();

    server.publish(&token, &Package::new("geo", "1.1.0")).expect_refusal(403, "not-owner", "scm registry grant");
    store.succeed(&["grant", "geo", "alice"]);
    server.publish(&token, &Package::new("geo", "1.1.0")).expect(201);
}
