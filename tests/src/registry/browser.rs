//! Drives headless Chromium through ChromeDriver. It can reach nothing but loopback.

use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::http::{Request, wait_until};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Browser {
    driver: Child,
    address: String,
    session: String,
    profile: TempDir,
}

impl Browser {
    pub fn start() -> Browser {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = driver.expect("ChromeDriver is installed");
        let mut output = BufReader::new(driver.stdout.take().unwrap());
        let port_in =
            |line: String| Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_string());
        let port = (&mut output).lines().map_while(Result::ok).find_map(port_in).expect("ChromeDriver starts");
        thread::spawn(move || io::copy(&mut output, &mut io::sink()));
        let profile = tempfile::tempdir().unwrap();
        let mut browser = Browser { driver, address: format!("127.0.0.1:{port}"), session: "session".into(), profile };

        let mut flags = FLAGS.map(String::from).to_vec();
        flags.push(format!("--user-data-dir={}", browser.profile.path().display()));
        // Chromium does not start as root with its sandbox.
        flags.extend((browser.profile.path().metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
        let wanted = json!({"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL"}});
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session = format!("session/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let request = Request::new(&self.address, "POST", &format!("{}{path}", self.session));
        request.body(body.to_string().into()).send().expect(200).json()["value"].take()
    }

    pub fn resize(&self, width: u32, height: u32) {
        self.post("/window/rect", json!({"width": width, "height": height}));
    }

    pub fn open(&self, url: &str) {
        self.post("/url", json!({"url": url}));
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// The text of each element that matches, with its white space collapsed.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let text = "element => element.innerText.replace(/\\s+/g, ' ').trim()";
        serde_json::from_value(self.evaluate(&format!("[...document.querySelectorAll({selector:?})].map({text})")))
            .unwrap()
    }

    fn act(&self, selector: &str, action: &str, body: Value) {
        let element = self.post("/element", json!({"using": "css selector", "value": selector}));
        let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{id}/{action}"), body);
    }

    /// Clicks on something that leads to another page.
    pub fn follow(&self, selector: &str) {
        let before = self.evaluate("location.href");
        self.act(selector, "click", json!({}));
        wait_until(|| self.evaluate("location.href") != before && self.evaluate("document.readyState") == "complete");
    }

    pub fn fill(&self, selector: &str, text: &str) {
        self.act(selector, "clear", json!({}));
        self.act(selector, "value", json!({"text": text}));
    }

    /// What the console has shown since the last call.
    pub fn console(&self) -> Vec<String> {
        let entries = self.post("/se/log", json!({"type": "browser"}));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].to_string()).collect()
    }

    /// Saved only if `SCM_TEST_SCREENSHOTS` names a folder.
    pub fn screenshot(&self, name: &str) {
        let Some(folder) = env::var_os("SCM_TEST_SCREENSHOTS") else { return };
        let answer = Request::new(&self.address, "GET", &format!("{}/screenshot", self.session)).send().json();
        let picture = BASE64_STANDARD.decode(answer["value"].as_str().unwrap()).unwrap();
        fs::write(Path::new(&folder).join(format!("{name}.png")), picture).unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = Request::new(&self.address, "DELETE", &self.session).begin(0).finish();
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}
