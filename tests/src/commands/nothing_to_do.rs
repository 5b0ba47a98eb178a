//! A build with nothing to do ends at once, and any change to what it looked at is noticed.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::workshop::Workshop;

const NOTHING: &str = "with nothing to do";
const UNITS: &str = "(library (units) (export units) (import (rnrs))
  (define-syntax included (lambda (_) (if (file-exists? \"value\") (call-with-input-file \"value\" read) 0)))
  (define units (included)))";

/// Files that have only just changed are not trusted, so it may take more than one run.
#[track_caller]
fn settles_on(shop: &Workshop, expected: &str) {
    assert!(!shop.scm("app", "run").prints(expected).errors.contains(NOTHING));
    assert!((0..1000).any(|_| shop.scm("app", "run").prints(expected).errors.contains(NOTHING)));
}

#[test]
fn every_kind_of_change_is_noticed() {
    let shop = Workshop::new(&[]);
    shop.package("units", "1.0.0", "", &[("src/deep/units.sls", UNITS)]);
    symlink("units", shop.path("link")).unwrap();
    shop.program("units.path = \"../link\"", "(units)", "(+ units 10)");
    settles_on(&shop, "10");

    shop.write("units/value", "1");
    settles_on(&shop, "11");
    // The same file, size and modification time.
    let time = fs::metadata(shop.path("app/src/main.sps")).unwrap().modified().unwrap();
    shop.edit("app/src/main.sps", "units 10", "units 20");
    File::open(shop.path("app/src/main.sps")).unwrap().set_modified(time).unwrap();
    settles_on(&shop, "21");

    for output in ["app/target/x86_64-linux/debug/app", "app/scm.lock"] {
        fs::remove_file(shop.path(output)).unwrap();
        settles_on(&shop, "21");
    }
    shop.write("units/src/deep/again.sls", UNITS);
    shop.scm("app", "run").fails(&["two files declare (units)"]);

    shop.package("other", "1.0.0", "", &[("src/units.sls", UNITS), ("value", "2")]);
    shop.edit("other/scm.toml", "\"other\"", "\"units\"");
    fs::remove_file(shop.path("units/src/deep/again.sls")).unwrap();
    settles_on(&shop, "21");
    fs::remove_file(shop.path("link")).and_then(|()| symlink("other", shop.path("link"))).unwrap();
    settles_on(&shop, "22");

    shop.write("scm.toml", "[workspace]\nmembers = [\"app\"]");
    settles_on(&shop, "22");
    assert!(shop.path("target").exists());
    for _ in 0..3 {
        assert_eq!(shop.scm("app", "build --message-format json").succeeds().libraries("fresh"), ["(units)"]);
    }
}
