//! Stores, and the `scm registry` processes that use them.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::{env, fs};

use scm_pkg::protocol::{blob_path, index_path};
use scm_pkg::{Checksum, IndexFile, Release};
use tempfile::{NamedTempFile, TempDir};

use crate::http::{Request, Response};
use crate::package::{Package, Upload};
use crate::process::{self, Outcome};

pub struct Store {
    pub location: String,
    pub environment: Vec<(&'static str, String)>,
    _folder: Option<TempDir>,
}

pub struct Server {
    process: Child,
    pub address: String,
    log: NamedTempFile,
}

impl Store {
    pub fn in_folder() -> Store {
        let folder = tempfile::tempdir().unwrap();
        let location = folder.path().join("store").to_str().unwrap().into();
        Store { location, environment: Vec::new(), _folder: Some(folder) }
    }

    /// `endpoint` is an address on loopback.
    pub fn in_bucket(endpoint: &str, bucket: &str) -> Store {
        let environment = vec![
            ("AWS_ENDPOINT_URL", format!("http://{endpoint}")),
            ("AWS_METADATA_ENDPOINT", format!("http://{endpoint}")),
            ("AWS_ACCESS_KEY_ID", "test".into()),
            ("AWS_SECRET_ACCESS_KEY", "test".into()),
        ];
        Store { location: format!("s3://{bucket}/some/prefix"), environment, _folder: None }
    }

    pub fn path(&self, path: &str) -> PathBuf {
        Path::new(&self.location).join(path)
    }

    /// Every file under a folder of the store, temporary ones too.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let (mut files, mut pending) = (Vec::new(), vec![self.path(folder)]);
        while let Some(folder) = pending.pop() {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                if entry.path().is_dir() { &mut pending } else { &mut files }.push(entry.path());
            }
        }
        files
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = process::scm();
        let inherited = env::vars_os().map(|(name, _)| name.to_string_lossy().into_owned());
        for name in inherited.filter(|name| name.starts_with("AWS_") || name.to_lowercase().ends_with("_proxy")) {
            command.env_remove(name);
        }
        command.envs(self.environment.clone()).arg("registry").args(arguments).args(["--store", &self.location]);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        process::run(&mut self.command(arguments), Stdio::null())
    }

    pub fn succeed(&self, arguments: &[&str]) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(0), "{outcome:?}");
        outcome.output
    }

    #[track_caller]
    pub fn fail(&self, arguments: &[&str], words: &str) {
        let outcome = self.run(arguments);
        assert!(outcome.status == Some(1) && outcome.errors.contains(words), "{outcome:?}");
    }

    pub fn token(&self, user: &str) -> String {
        self.succeed(&["token", user]).strip_suffix('\n').unwrap().into()
    }

    pub fn serve(&self) -> Server {
        self.serve_with(&[])
    }

    pub fn serve_with(&self, flags: &[&str]) -> Server {
        let log = NamedTempFile::new().unwrap();
        let mut command = self.command(&[&["serve", "--listen", "127.0.0.1:0"], flags].concat());
        let mut process = command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim_end().strip_prefix("listening on http://").unwrap_or_default().into();
        let server = Server { process, address, log };
        assert!(server.address.starts_with("127.0.0.1:"), "{line}{}", server.log());
        server
    }
}

impl Server {
    pub fn request(&self, method: &str, path: &str) -> Request {
        Request::new(&self.address, method, path)
    }

    pub fn get(&self, path: &str) -> Response {
        self.request("GET", path).send()
    }

    /// A request with no body, about a package.
    pub fn change(&self, token: &str, method: &str, path: &str) -> Response {
        self.request(method, &format!("api/v1/packages/{path}")).token(token).send()
    }

    pub fn upload(&self, token: &str, upload: &Upload) -> Request {
        self.request(upload.method, &upload.path).token(token).body(upload.body())
    }

    pub fn publish(&self, token: &str, package: &Package) -> Response {
        self.upload(token, &package.upload()).send()
    }

    /// Checks on the way that every archive that the index names is there, and whole.
    pub fn releases(&self, name: &str) -> Vec<Release> {
        let name = name.parse().unwrap();
        let response = self.get(&index_path(&name));
        let file = if response.status == 404 { Vec::new() } else { response.expect(200).body };
        let releases: Vec<Release> = IndexFile::parse(&name, &file).unwrap().releases().cloned().collect();
        for release in &releases {
            for checksum in release.binaries.iter().map(|binary| &binary.checksum).chain([&release.checksum]) {
                assert_eq!(&Checksum::of(&self.get(&blob_path(checksum)).expect(200).body), checksum);
            }
        }
        releases
    }

    pub fn metric(&self, name: &str) -> u64 {
        let (report, start) = (self.get("metrics").expect(200).text(), format!("scm_registry_{name} "));
        report.lines().find_map(|line| line.strip_prefix(&start)).expect(&report).parse().unwrap()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Sends SIGTERM.
    pub fn ask_to_stop(&self) {
        assert!(Command::new("sh").args(["-c", &format!("kill {}", self.process.id())]).status().unwrap().success());
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.process.try_wait().unwrap()
    }
}

/// Sends SIGKILL.
impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
