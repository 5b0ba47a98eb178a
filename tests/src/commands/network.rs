//! The client against web servers that behave well and badly, and where its tokens go.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use crate::web::{Answer, Request, Web};
use crate::workshop::Workshop;

const TOKEN: &str = "a-secret-token";
const BEARER: Option<&str> = Some("Bearer a-secret-token");

/// `units` is in the folder `registry`, and `app` prints it.
fn shop() -> Workshop {
    let shop = Workshop::new(&[]).with_own_downloads();
    shop.library("units", "1.0.0", "", "", "7");
    shop.scm("units", "publish --target x86_64").succeeds();
    shop.program("units = \"1\"", "(units)", "units");
    shop
}

fn serve(shop: &Workshop, choose: impl Fn(&Request, usize) -> Answer + Send + Sync + 'static) -> Web {
    let web = Web::new(shop.path("registry"), choose);
    shop.set("SCM_REGISTRY", &web.url);
    web
}

fn private(request: &Request, _: usize) -> Answer {
    if request.header("authorization") == BEARER { Answer::File } else { Answer::status(401, "") }
}

#[test]
fn a_web_server_is_a_mirror_and_is_asked_only_what_is_needed() {
    let shop = shop();
    let web = serve(&shop, |_, _| Answer::File);
    shop.set("SCM_TOKEN", TOKEN);
    shop.scm("app", "run").prints("7");
    assert_eq!((web.statuses("index"), web.statuses("blobs")), (vec![200], vec![200]));
    shop.scm("app", "run").prints("7");
    assert_eq!(web.requests("").len(), 3);
    shop.scm("app", "update").succeeds();
    assert_eq!(web.statuses("index"), [200, 304]);

    // The index that was kept serves offline, and offers only what is downloaded.
    shop.library("units", "1.1.0", "", "", "8");
    shop.scm("units", "publish --target x86_64 --registry ../registry").succeeds();
    shop.scm("app", "update").says(&["units 1.0.0 -> 1.1.0"]);
    fs::remove_file(shop.path("app/scm.lock")).unwrap();
    let asked = web.requests("").len();
    shop.scm("app", "run --offline").prints("7");
    assert_eq!(web.requests("").len(), asked);

    for kept in shop.files("home/index") {
        fs::write(&kept, fs::read_to_string(&kept).unwrap().replace("1.1.0", "1.0.1")).unwrap();
    }
    shop.scm("app", "update").says(&["units 1.0.0 -> 1.1.0"]);
    shop.scm("units", "publish").fails(&["read-only mirror"]);
    assert!(!web.has_seen_a_token());
}

#[test]
fn downloads_are_made_side_by_side() {
    let shop = shop();
    let arrivals = Arc::new((Mutex::new(0), Condvar::new()));
    serve(&shop, move |request, _| {
        if !request.path.contains("blobs") {
            return Answer::File;
        }
        // Neither archive is sent until both are asked for.
        let (count, changed) = &*arrivals;
        *count.lock().unwrap() += 1;
        changed.notify_all();
        let (_count, wait) =
            changed.wait_timeout_while(count.lock().unwrap(), Duration::from_secs(20), |count| *count < 2).unwrap();
        if wait.timed_out() { Answer::status(400, "") } else { Answer::File }
    });
    shop.scm("app", "fetch").succeeds().says(&["units 1.0.0 (source)", "units 1.0.0 (binary"]);
}

#[test]
fn passing_faults_are_retried_after_the_pause_that_is_asked_for() {
    let shop = shop();
    let web = serve(&shop, |request, earlier| match earlier {
        0 if request.path.contains("index") => Answer::status(429, "Retry-After: 1"),
        0 if request.path.contains("blobs") => Answer::Cut,
        _ => Answer::File,
    });
    shop.scm("app", "run").prints("7").says(&["429 Too Many Requests; trying again in 1.00s"]);
    assert_eq!((web.statuses("index"), web.statuses("blobs").len()), (vec![429, 200], 2));
}

#[test]
fn retries_pauses_redirects_and_silences_are_bounded() {
    let shop = shop();
    let web = serve(&shop, |_, _| Answer::status(503, "Retry-After: 0"));
    shop.scm("app", "fetch").fails(&["503 Service Unavailable"]);
    assert_eq!(web.requests("").len(), 4);
    let web = serve(&shop, |_, _| Answer::status(503, "Retry-After: 86400"));
    shop.scm("app", "fetch").fails(&["try again in 86400 seconds"]);
    assert_eq!(web.requests("").len(), 1);
    serve(&shop, |request, _| Answer::status(302, &format!("Location: {}", request.path)));
    shop.scm("app", "fetch").fails(&["redirects more than 10 times"]);
    serve(&shop, |_, _| Answer::Custom(200, String::new(), "<html>".into()));
    shop.scm("app", "fetch").fails(&["is not a registry's"]);

    shop.write("home/config.toml", "[http]\ntimeout = 1\nretries = 0");
    let web = serve(&shop, |request, _| if request.path.contains("config") { Answer::Stall } else { Answer::File });
    shop.scm("app", "fetch").fails(&["timed out after 1s"]);
    assert_eq!(web.requests("").len(), 1);
    shop.write("home/config.toml", "[http]\ntimout = 1");
    shop.scm("app", "fetch").fails(&["config.toml:2", "did you mean `timeout`?"]);
}

#[test]
fn a_proxy_carries_requests_but_never_a_token_in_the_clear() {
    let shop = shop();
    let (web, proxy) = (serve(&shop, private), Web::mirror(shop.path("registry")));
    shop.set("http_proxy", &proxy.url);
    shop.scm("app", "update").succeeds();
    assert_eq!((proxy.statuses(&format!("{}/index", web.url)), web.requests("").len()), (vec![200], 0));

    let configured = Web::new(shop.path("registry"), private);
    shop.write("home/config.toml", &format!("[http]\nproxy = \"{}\"", configured.url));
    shop.set("SCM_TOKEN", TOKEN);
    shop.scm("app", "run").prints("7");
    assert_eq!(configured.statuses(""), [401]);
    assert!(web.has_seen_a_token() && !configured.has_seen_a_token());
}

#[test]
fn a_token_does_not_follow_a_redirect_to_another_origin() {
    let shop = shop();
    let other = Web::mirror(shop.path("registry"));
    let elsewhere = other.url.clone();
    let web = serve(&shop, move |request, earlier| match private(request, earlier) {
        Answer::File if request.path.contains("config") => {
            Answer::Custom(200, String::new(), r#"{"format":1,"api":[1]}"#.into())
        }
        Answer::File => Answer::status(307, &format!("Location: {elsewhere}{}", request.path)),
        refusal => refusal,
    });
    shop.scm("app", "run").fails(&["needs a token", "scm login"]);
    shop.set("SCM_TOKEN", TOKEN);
    shop.scm("app", "run").prints("7");
    shop.scm("app", "yank units@1.0.0").fails(&["a token goes only to the URL that it is for"]);
    assert!(web.has_seen_a_token() && !other.has_seen_a_token());
    assert!(other.requests("").iter().all(|(request, _)| request.method == "GET"));
    assert_eq!(other.statuses(""), [200, 200]);
}

#[test]
fn a_token_goes_only_to_its_own_registry() {
    let shop = shop();
    let (_default, other) = (serve(&shop, private), Web::new(shop.path("registry"), private));
    shop.set("SCM_TOKEN", TOKEN);
    shop.write("home/config.toml", &format!("[registries.team]\nindex = \"{}\"", other.url));
    shop.scm("app", "add units --registry team").fails(&["needs a token"]);
    shop.scm("units", "publish --registry team").fails(&["needs a token"]);
    assert!(!other.has_seen_a_token());

    shop.scm_with_input("", "login --registry team", &format!("{TOKEN}\n")).succeeds();
    assert_eq!(fs::metadata(shop.path("home/credentials.toml")).unwrap().permissions().mode() & 0o777, 0o600);
    shop.scm("app", "add units --registry team").succeeds();

    let successor = Web::new(shop.path("registry"), private);
    shop.edit("home/config.toml", &other.url, &successor.url);
    shop.scm("app", "update").fails(&["needs a token"]);
    assert!(!successor.has_seen_a_token());
}

#[test]
fn a_token_is_never_sent_over_plain_http_beyond_loopback() {
    let shop = shop();
    let web = serve(&shop, private);
    // This is not a loopback address, yet a connection to it would come to this test's server.
    shop.set("SCM_REGISTRY", &format!("http://0.0.0.0:{}", web.port));
    shop.set("SCM_TOKEN", TOKEN);
    for command in ["publish", "yank units@1.0.0", "owner --add bob"] {
        shop.scm("units", command).fails(&["refusing to send a token", "plain HTTP"]);
    }
    assert!(web.requests("").is_empty());
    shop.scm("app", "fetch").fails(&["refusing to send a token"]);
    assert!(web.statuses("") == [401] && !web.has_seen_a_token());
}

#[test]
fn a_token_is_never_printed() {
    let shop = shop();
    let web = serve(&shop, |request, _| {
        let message = format!("{} is unknown\u{1b}[2J", request.header("authorization").unwrap_or_default());
        Answer::Custom(
            401,
            String::new(),
            serde_json::json!({ "code": "unauthenticated", "message": message }).to_string(),
        )
    });
    let mut outcomes = vec![
        shop.scm("", &format!("login {TOKEN}")).succeeds(),
        shop.scm("units", "publish").fails(&["[token] is unknown"]),
    ];
    shop.edit("home/credentials.toml", &format!("{TOKEN}\""), TOKEN);
    outcomes.push(shop.scm("units", "publish").fails(&["credentials.toml is damaged"]));
    shop.set("SCM_TOKEN", &format!("{TOKEN}\nmore"));
    outcomes.push(shop.scm("units", "publish").fails(&["cannot use SCM_TOKEN"]));
    shop.set("SCM_REGISTRY", &web.url.replace("//", &format!("//alice:{TOKEN}@")));
    outcomes.push(shop.scm("units", "publish").fails(&["cannot hold a user"]));
    for outcome in outcomes {
        let printed = outcome.output + &outcome.errors;
        assert!(!printed.contains(TOKEN) && !printed.contains('\u{1b}'), "{printed}");
    }
}

#[test]
fn a_publish_whose_answer_was_lost_is_recognized() {
    let shop = shop();
    let (stored, served) = (shop.path("stored"), shop.path("registry"));
    fs::rename(&served, &stored).unwrap();
    let json = |status, body: &str| Answer::Custom(status, String::new(), body.into());
    serve(&shop, move |request, earlier| match (request.method.as_str(), earlier) {
        ("PUT", 0) => {
            fs::rename(&stored, &served).unwrap();
            Answer::status(502, "Retry-After: 0")
        }
        ("PUT", _) => json(409, r#"{"code":"version-exists","message":"it exists"}"#),
        _ if request.path.contains("index") => Answer::File,
        _ => json(200, r#"{"format":1,"api":[1]}"#),
    });
    shop.set("SCM_TOKEN", TOKEN);
    shop.scm("units", "publish --target x86_64").succeeds().says(&["Published units 1.0.0"]);
}
