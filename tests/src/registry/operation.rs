//! What an operator relies on: privacy, monitoring, shutdown, and clear errors at the start.

use std::fs;
use std::io::ErrorKind;
use std::net::{TcpListener, TcpStream};

use base64::prelude::{BASE64_STANDARD, Engine};
use scm_pkg::protocol::blob_path;

use crate::http::wait_until;
use crate::package::Package;
use crate::server::Store;

#[test]
fn a_private_registry_shows_nothing_without_a_token() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve_with(&["--private"]));
    let package = Package::new("geo", "1.0.0");
    server.publish(&token, &package).expect(201);
    let basic = format!("Basic {}", BASE64_STANDARD.encode(format!("anyone:{token}")));
    let blob = blob_path(&package.release().checksum);
    for path in [
        "config.json",
        "index/3/g/geo",
        &blob,
        "api/v1/search",
        "api/v1/packages/geo/owners",
        "",
        "packages/geo",
        "metrics",
    ] {
        server.get(path).expect_refusal(401, "unauthenticated", "private");
        server.request("GET", path).token("guess").send().expect(401);
        server.request("GET", path).header("Authorization", &basic).send().expect(200);
        let response = server.request("GET", path).token(&token).send().expect(200);
        assert!(response.header("cache-control").starts_with("private"), "{path}");
    }
    server.get("index/3/n/not").expect(401);
    assert!(server.get("").header("www-authenticate").starts_with("Basic"));
    server.get("health").expect(200);
    server.request("PUT", "api/v1/packages/geo/versions/1.0.0/yank").header("Authorization", &basic).send().expect(401);
    store.succeed(&["revoke", &token]);
    server.request("GET", "index/3/g/geo").token(&token).send().expect(401);
}

#[test]
fn a_token_is_neither_stored_nor_logged() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    server.publish(&token, &Package::new("geo", "1.0.0")).expect(201);
    server.publish(&format!("{token}0"), &Package::new("geo", "1.1.0")).expect(401);
    server.change(&token, "PUT", "geo/owners/alice").expect(200);
    assert_eq!(server.log(), "alice published geo 1.0.0\nalice added alice as an owner of geo\n");
    for file in store.files("") {
        let text = format!("{}{}", file.display(), String::from_utf8_lossy(&fs::read(&file).unwrap()));
        assert!(!text.contains(&token[4..]), "{file:?}");
    }

    let record = &store.files("private/tokens")[0];
    let hash = record.file_name().unwrap().to_str().unwrap();
    server.request("GET", "api/v1/user").token(hash).send().expect(401);
    for start in ["", "index/../", "blobs/../", "index/%2e%2e/"] {
        server.get(&format!("{start}private/tokens/{hash}")).expect(404);
        server.get(&format!("{start}private/owners/3/g/geo")).expect(404);
    }
}

#[test]
fn a_mirror_needs_only_the_files_that_the_server_serves() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    server.publish(&token, &Package::new("geo", "1.0.0").binary("i686-linux", 1)).expect(201);
    let files = [store.files("index"), store.files("blobs")].concat();
    assert_eq!(files.len(), 3);
    for file in files {
        let path = file.strip_prefix(&store.location).unwrap().to_str().unwrap();
        assert_eq!(server.get(path).body, fs::read(&file).unwrap());
    }
    assert_eq!(fs::read_to_string(store.path("config.json")).unwrap(), "{\"format\":1}\n");
}

#[test]
fn health_and_metrics_follow_what_happens() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    server.publish(&token, &Package::new("geo", "1.0.0")).expect(201);
    assert_eq!(["geo", "geo", "gem"].map(|name| server.get(&format!("index/3/g/{name}")).status), [200, 200, 404]);
    for (name, value) in [
        ("requests_total{area=\"index\",status=\"2xx\"}", 2),
        ("requests_total{area=\"index\",status=\"4xx\"}", 1),
        ("request_seconds_bucket{area=\"index\",le=\"+Inf\"}", 3),
        ("request_seconds_count{area=\"api\"}", 1),
        ("changes_total", 1),
    ] {
        assert_eq!(server.metric(name), value, "{name}");
    }
    assert_eq!(server.get("health").expect(200).text(), "ok\n");
    fs::remove_dir_all(&store.location).unwrap();
    assert_ne!(server.get("health").expect(503).header("retry-after"), "");
}

#[test]
fn a_corrupt_index_file_is_logged_kept_and_hides_nothing_else() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    server.publish(&token, &Package::new("gem", "1.0.0")).expect(201);
    fs::write(store.path("index/3/g/geo"), "{broken").unwrap();
    server.publish(&token, &Package::new("geo", "1.0.0")).expect_refusal(500, "internal", "its log says why");
    assert!(server.log().contains("index/3/g/geo:1: the index is corrupt"), "{}", server.log());
    assert_eq!(fs::read(store.path("index/3/g/geo")).unwrap(), b"{broken");
    assert_eq!(server.get("api/v1/search").json()["total"], 1);
}

#[test]
fn shutdown_lets_a_publish_finish() {
    let store = Store::in_folder();
    let (token, mut server) = (store.token("alice"), store.serve());
    let _idle = TcpStream::connect(&server.address).unwrap();
    let exchange = server.upload(&token, &Package::new("geo", "1.0.0").upload()).begin(10);
    wait_until(|| server.metric("requests_under_way") == 2);
    server.ask_to_stop();
    wait_until(|| server.log().contains("stopping"));
    assert!(server.exit_status().is_none());
    exchange.finish().unwrap().expect(201);
    wait_until(|| server.exit_status().is_some());
    assert!(server.exit_status().unwrap().success() && !server.log().contains("in time"), "{}", server.log());
    assert_eq!(store.serve().releases("geo").len(), 1);
}

#[test]
fn a_bad_start_is_explained() {
    let store = Store::in_folder();
    store.fail(&["tokens"], "there is no registry at");
    assert!(!store.path("").exists());
    assert_eq!(store.run(&["token", "../alice"]).status, Some(2));
    assert_eq!(store.run(&["serve", "--listen", "8080"]).status, Some(2));
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    store.fail(&["serve", "--listen", &taken.local_addr().unwrap().to_string()], "cannot listen on 127.0.0.1:");
    fs::write(store.path("config.json"), "{\"format\":2}").unwrap();
    store.fail(&["token", "alice"], "has format 2");
}

#[test]
fn missing_credentials_are_not_looked_for() {
    // It stands for both S3 and the metadata service.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut store = Store::in_bucket(&listener.local_addr().unwrap().to_string(), "team");
    store.environment.retain(|(name, _)| name.contains("ENDPOINT"));
    store.fail(&["token", "alice"], "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
