//! The web pages, as text and in a browser.

use crate::browser::Browser;
use crate::package::Package;
use crate::server::{Server, Store};

const README: &str = "# Plane geometry

Vectors, segments and polygons, in **exact** or inexact arithmetic. See [the guide](https://guide.invalid/geo).

```scheme
(import (rnrs) (geo vec))

(display (vec-length (make-vec 3 4)))  ; 5
```

## Libraries

| Library | Holds |
|---|--:|
| `(geo)` | Everything |
| `(geo vec)` | Vectors alone |

- Convex hulls
- Intersections

> Angles are in radians.
";

const MARKUP: &str = "\"></title></code><script>document.title=1</script><img src=x onerror=document.title=1>";

fn populated(store: &Store) -> Server {
    let (token, server) = (store.token("alice"), store.serve());
    let described = |name: &str, version, text: &str| {
        Package::with_manifest(name, version, &format!("description = '{text}'\nlicense = '{text}'"))
    };
    let more =
        "description = 'Plane geometry that reads JSON'\nlicense = 'MIT'\n[target.linux.dependencies]\njson = '1.4'";
    let geo = |version| {
        let package = Package::with_manifest("geo", version, more).file("README.md", README);
        let package = package.binary("x86_64-linux", 1).binary("i686-macos", 1);
        Package { exports: vec!["(geo)".into(), "(geo vec)".into()], ..package }
    };
    let readme =
        format!("{MARKUP}\n\n<div>{MARKUP}</div>\n\n[a](javascript:document.title=1) ![b](x) {}", "w".repeat(500));
    let markup = Package { exports: vec![MARKUP.into()], ..described("markup", "1.0.0", MARKUP) };
    let json = described("json", "1.4.2", "Reads and writes JSON").file("README", "Plain <text>\n");
    let packages =
        [json, geo("1.10.0"), geo("1.2.0"), geo("1.9.0"), geo("2.0.0-rc.1"), markup.file("README.md", readme)];
    let fillers = (0..25).map(|number| described(&format!("srfi-{number}"), "0.1.0", "A request for implementation"));
    for package in packages.into_iter().chain(fillers) {
        server.publish(&token, &package).expect(201);
    }
    server.change(&token, "PUT", "geo/versions/1.9.0/yank").expect(204);
    server
}

#[test]
fn publishers_text_is_escaped_under_a_strict_policy() {
    let store = Store::in_folder();
    let server = populated(&store);
    for (path, status, words) in [
        ("", 200, "28 packages"),
        ("?q=%3Cscript%3E", 200, "1 package"),
        ("?q=jsno", 200, "Did you mean"),
        ("?offset=18446744073709551615", 200, "Previous"),
        ("?offset=%3Cscript%3E", 400, "cannot be shown"),
        ("packages/markup", 200, "script"),
        ("packages/geo", 200, "scm add geo<"),
        ("packages/geo/1.2.0", 200, "scm add geo@=1.2.0"),
        ("packages/geo/1.9.0", 200, "is yanked"),
        ("packages/json", 200, "Plain &lt;text&gt;"),
        ("packages/geo/3.0.0", 404, "geo 3.0.0 is not published"),
        ("packages/%3Cscript%3E", 404, "Not found"),
        ("elsewhere", 404, "Not found"),
    ] {
        let response = server.get(path).expect(status);
        let page = response.text();
        assert!(page.contains(words) && !page.contains("<script") && !page.contains("<img"), "{path}: {page}");
        assert!(response.header("content-security-policy").starts_with("default-src 'none';"), "{path}");
    }
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn in_a_browser() {
    let store = Store::in_folder();
    let (server, browser) = (populated(&store), Browser::start());
    let open = |path: &str| browser.open(&format!("http://{}/{path}", server.address));
    let fits_the_window = || browser.evaluate("document.documentElement.scrollWidth <= innerWidth") == true;
    browser.resize(1200, 1000);
    open("");
    browser.screenshot("home");
    assert_eq!(browser.texts(".results a").len(), 25);
    browser.follow("[rel=next]");
    assert_eq!(browser.texts(".results a"), ["srfi-7", "srfi-8", "srfi-9"]);
    browser.fill("input", "JSON");
    browser.follow("button");
    assert_eq!(browser.texts(".results a"), ["json", "geo"]);

    browser.follow(".results li:last-child a");
    browser.screenshot("package");
    assert_eq!(browser.texts("h1"), ["geo 1.10.0"]);
    assert_eq!(browser.texts("#add code"), ["scm add geo"]);
    assert_eq!(browser.texts(".readme h2, .readme h3"), ["Plane geometry", "Libraries"]);
    assert_eq!(browser.texts("#libraries code"), ["(geo)", "(geo vec)"]);
    assert_eq!(browser.texts("#targets li"), ["x86_64-linux ABI 1", "i686-macos ABI 1", "Source archive"]);
    assert_eq!(browser.texts("#versions li"), ["2.0.0-rc.1", "1.10.0", "1.9.0 yanked", "1.2.0"]);
    assert_eq!(browser.texts("#dependencies li"), ["json ^1.4 on linux"]);
    browser.follow("#versions li:last-child a");
    assert_eq!(browser.evaluate("getComputedStyle(document.querySelector('.columns')).display"), "grid");
    browser.resize(500, 1300);
    browser.screenshot("narrow");
    assert!(fits_the_window());
    browser.follow("#dependencies a");
    assert_eq!(browser.texts("h1"), ["json 1.4.2"]);

    let active = "script, img, [onerror], a[href^=javascript]";
    browser.fill("input", MARKUP);
    browser.follow("button");
    assert_eq!(browser.evaluate("document.querySelector('input').value"), MARKUP);
    assert_eq!((browser.texts(".results p"), browser.texts(active).len()), (vec![MARKUP.into()], 0));
    browser.follow(".results a");
    browser.screenshot("markup");
    assert_eq!(browser.texts(".description, #libraries code, .readme > :first-child"), [MARKUP; 3]);
    assert_eq!((browser.texts(active).len(), fits_the_window()), (0, true));
    assert_eq!(browser.evaluate("document.title"), "markup 1.0.0 · scm registry");
    assert_eq!(browser.console(), [""; 0]);

    // Even a script that got into a page would not run.
    let script = "Object.assign(document.createElement('script'), {text: 'document.title = 1'})";
    assert_ne!(browser.evaluate(&format!("(document.body.append({script}), document.title)")), "1");
    assert!(browser.console().concat().contains("Content Security Policy"));
}
