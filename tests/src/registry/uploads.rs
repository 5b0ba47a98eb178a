//! Uploads that must be refused, and leave nothing in the store.

use scm_pkg::Checksum;
use scm_pkg::protocol::MAX_UPLOAD_BYTES;
use serde_json::{Value, json};
use tar::EntryType;

use crate::hostile_archives::{bomb, crafted};
use crate::package::{LIBRARY, Package, Upload, library, noise, object};
use crate::server::Store;

const TARGETS: [&str; 6] =
    ["x86_64-linux", "i686-linux", "aarch64-linux", "x86_64-macos", "i686-macos", "aarch64-macos"];

fn geo() -> Package {
    Package::new("geo", "1.0.0")
}

fn refuses(cases: impl IntoIterator<Item = (Upload, impl AsRef<str>)>) {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    for (upload, words) in cases {
        server.upload(&token, &upload).send().expect_refusal(400, "invalid", words.as_ref());
    }
    assert_eq!([store.files("blobs").len(), store.files("index").len()], [0, 0]);
    let every_target = TARGETS.iter().fold(geo(), |package, target| package.binary(target, 1));
    server.publish(&token, &every_target).expect(201);
}

fn with_source(archive: Vec<u8>) -> Upload {
    let mut upload = geo().upload();
    upload.heading["checksum"] = json!(Checksum::of(&archive));
    Upload { archives: vec![archive], ..upload }
}

fn with_entries(entries: &[(&str, EntryType)]) -> Upload {
    with_source(crafted(entries))
}

#[test]
fn archives_that_could_escape() {
    refuses([
        (with_entries(&[("src/../../a", EntryType::Regular)]), "not a plain relative path"),
        (with_entries(&[("/a", EntryType::Regular)]), "not a plain relative path"),
        (with_entries(&[("a", EntryType::Symlink)]), "not a plain file"),
        (with_entries(&[("a", EntryType::Link)]), "not a plain file"),
        (with_entries(&[("a", EntryType::Block)]), "not a plain file"),
        (with_entries(&[("a", EntryType::Regular), ("a", EntryType::Regular)]), "appears twice"),
        (with_source(b"not an archive".into()), "the archive (source) is refused"),
    ]);
}

#[test]
fn a_decompression_bomb() {
    refuses([(with_source(bomb()), "more than 512 MiB")]);
}

#[test]
fn headings_and_manifests_that_disagree() {
    let with_key = |key: &str, value: Value| {
        let mut upload = geo().upload();
        upload.heading[key] = value;
        upload
    };
    let with_manifest = |more| Package::with_manifest("geo", "1.0.0", more).upload();
    let mut unnamed = geo().upload();
    unnamed.archives.push(Vec::new());
    let mut without_manifest = geo();
    without_manifest.source.files.clear();
    let mut mislabelled = geo().binary("i686-linux", 1).upload();
    mislabelled.heading["binaries"][0]["target"] = "x86_64-linux".into();
    refuses([
        (with_key("checksum", json!(Checksum::of(b"other"))), "no archive with the checksum"),
        (with_key("name", json!("other")), "the upload is of other 1.0.0"),
        (with_key("version", json!(1)), "heading is unreadable"),
        (with_key("yanked", json!(true)), "differ in `yanked`"),
        (with_key("description", json!("Better than it is")), "differ in `description`"),
        (with_key("dependencies", json!([{"name": "json", "requirement": "1"}])), "differ in `dependencies`"),
        (unnamed, "does not name"),
        (with_source(Package::new("geo", "2.0.0").source.pack().unwrap()), "says that it is geo 2.0.0"),
        (without_manifest.upload(), "has no scm.toml"),
        (geo().file("scm.toml", "[package").upload(), "scm.toml:1:"),
        (geo().file("scm.toml", "[package]\nname = 'other'\nversion = '1.0.0'").upload(), "differ in `name`"),
        (with_manifest("[dependencies]\na = { path = '../a', version = '1' }"), "outside this registry"),
        (with_manifest("[dependencies]\na = { registry = './a', version = '1' }"), "outside this registry"),
        (with_manifest("[dependencies]\nabsent = '1'"), "no package named `absent`"),
        (mislabelled, "(binary for i686-linux, ABI 1)"),
        (geo().binary("i686-linux", 1).binary("i686-linux", 1).upload(), "two binaries"),
    ]);
}

#[test]
fn objects_for_another_target() {
    let pairs = TARGETS.iter().flat_map(|stated| TARGETS.map(|actual| (*stated, actual)));
    refuses(pairs.filter(|(stated, actual)| stated != actual).map(|(stated, actual)| {
        let package = geo().binary_holding(stated, 1, library(stated, 1, &object(actual)));
        (package.upload(), format!("{LIBRARY}: its machine code is for {actual}"))
    }));
}

#[test]
fn libraries_that_are_not_what_they_claim() {
    const TARGET: &str = "x86_64-linux";
    const ELF_TYPE_OFFSET: usize = 16;
    let holding = |library| geo().binary_holding(TARGET, 1, library).upload();
    let (good, mut executable) = (object(TARGET), object(TARGET));
    executable[ELF_TYPE_OFFSET] = object::elf::ET_EXEC as u8;
    let mut corrupt = library(TARGET, 1, &good);
    *corrupt.last_mut().unwrap() ^= 1;
    refuses([
        (holding(b"text".into()), "not a compiled library"),
        (holding(corrupt), "fails its checksum"),
        (holding(library("i686-linux", 1, &good)), "it is for i686-linux, ABI 1"),
        (holding(library(TARGET, 2, &good)), "it is for x86_64-linux, ABI 2"),
        (holding(library(TARGET, 1, b"")), "not an ELF or Mach-O object"),
        (holding(library(TARGET, 1, &good[..70])), "not an ELF or Mach-O object"),
        (holding(library(TARGET, 1, &executable)), "not a relocatable object"),
        (holding(library(TARGET, 1, &object("x32-linux"))), "for an unknown target"),
        (geo().binary("vax-vms", 1).upload(), "no target named \"vax-vms\""),
    ]);
}

#[test]
fn a_large_upload_is_refused_in_words() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    let request = |token| server.request("PUT", &geo().upload().path).token(token);
    let announced = request(&token).header("Content-Length", &(MAX_UPLOAD_BYTES + 1).to_string());
    announced.send().expect_refusal(413, "too-large", "256 MiB");
    request(&token).body(vec![0; 8 * 100]).send().expect_refusal(413, "too-large", "64 archives");
    // More than the sockets hold, so it can be sent only if the server reads it.
    request("guess").body(noise(1, 16 << 20)).send().expect_refusal(401, "unauthenticated", "");
}
