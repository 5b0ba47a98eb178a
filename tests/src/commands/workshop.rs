//! A temporary folder to make projects in, and checks on what `scm` does there.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;

use tempfile::TempDir;

use crate::process::{self, Outcome};

pub const HELLO: &str = "(import (rnrs)) (display \"hello\")";

pub struct Workshop {
    root: TempDir,
    /// Instead of the shared one.
    home: Option<PathBuf>,
    variables: Mutex<BTreeMap<String, String>>,
}

impl Workshop {
    pub fn new(files: &[(&str, &str)]) -> Workshop {
        let workshop = Workshop { root: TempDir::new().unwrap(), home: None, variables: Mutex::default() };
        files.iter().for_each(|(path, text)| workshop.write(path, text));
        workshop
    }

    /// For tests that need an empty cache, and can pay for the standard libraries.
    pub fn with_own_home(self) -> Workshop {
        Workshop { home: Some(self.path("home")), ..self }
    }

    /// A home that shares only the compiled libraries.
    pub fn with_own_downloads(self) -> Workshop {
        let shared = process::home().join("cache");
        fs::create_dir_all(&shared).and_then(|()| fs::create_dir_all(self.path("home"))).unwrap();
        symlink(shared, self.path("home/cache")).unwrap();
        self.with_own_home()
    }

    /// Sets an environment variable for the commands that follow.
    pub fn set(&self, name: &str, value: &str) {
        self.variables.lock().unwrap().insert(name.into(), value.into());
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.path().join(path)
    }

    /// Scheme files and manifests get a comment that no other workshop's have, so that nothing of
    /// theirs is in the shared cache.
    pub fn write(&self, path: &str, text: &str) {
        let path = self.path(path);
        let comment = match path.extension().and_then(|extension| extension.to_str()) {
            Some("sls" | "sps") => format!("\n; {:?}\n", self.root.path()),
            Some("toml") => format!("\n# {:?}\n", self.root.path()),
            _ => String::new(),
        };
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text.to_string() + &comment).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    pub fn edit(&self, path: &str, from: &str, to: &str) {
        let text = self.read(path);
        assert!(text.contains(from), "{path} lacks {from}");
        fs::write(self.path(path), text.replace(from, to)).unwrap();
    }

    /// A package in the folder `name`; `more` follows the version in its manifest.
    pub fn package(&self, name: &str, version: &str, more: &str, files: &[(&str, &str)]) {
        self.write(
            &format!("{name}/scm.toml"),
            &format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\n{more}"),
        );
        files.iter().for_each(|(path, text)| self.write(&format!("{name}/{path}"), text));
    }

    /// A package with the library `(name)`, which exports `name` with the given value.
    pub fn library(&self, name: &str, version: &str, dependencies: &str, imports: &str, value: &str) {
        let library = format!("(library ({name}) (export {name}) (import (rnrs) {imports}) (define {name} {value}))");
        self.package(name, version, &format!("[dependencies]\n{dependencies}"), &[("src/library.sls", &library)]);
    }

    /// The package `app`, whose program writes a value.
    pub fn program(&self, dependencies: &str, imports: &str, value: &str) {
        let program = format!("(import (rnrs) {imports}) (write {value})");
        self.package("app", "1.0.0", &format!("[dependencies]\n{dependencies}"), &[("src/main.sps", &program)]);
    }

    /// Runs `scm` in `folder`, with `arguments` split at spaces.
    pub fn scm(&self, folder: &str, arguments: &str) -> Outcome {
        process::run(&mut self.command(folder, arguments), Stdio::null())
    }

    pub fn scm_with_input(&self, folder: &str, arguments: &str, input: &str) -> Outcome {
        self.write("input", input);
        process::run(&mut self.command(folder, arguments), fs::File::open(self.path("input")).unwrap().into())
    }

    pub fn command(&self, folder: &str, arguments: &str) -> Command {
        let mut command = process::scm();
        command.envs(self.home.iter().map(|home| ("SCM_HOME", home))).env("SCM_REGISTRY", self.path("registry"));
        let mut words: Vec<&str> = arguments.split_whitespace().collect();
        if matches!(
            words.first(),
            Some(&("build" | "run" | "check" | "expand" | "publish" | "package" | "install" | "verify"))
        ) {
            words.insert(1, "--verify");
        }
        command.envs(&*self.variables.lock().unwrap()).current_dir(self.path(folder)).args(words);
        command
    }

    /// What an executable prints.
    #[track_caller]
    pub fn execute(&self, path: &str) -> String {
        process::run(&mut process::program(&self.path(path)), Stdio::null()).succeeds().output
    }

    /// Every file under `folder`, in order.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        fn walk(path: &Path) -> Vec<PathBuf> {
            if path.is_symlink() {
                return vec![path.into()];
            }
            fs::read_dir(path)
                .map_or(vec![path.into()], |entries| entries.flat_map(|entry| walk(&entry.unwrap().path())).collect())
        }
        let mut files = walk(&self.path(folder));
        files.sort();
        files
    }
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(self) -> Outcome {
        assert!(self.status == Some(0) && !self.errors.contains("error:"), "{:?}\n{}", self.status, self.errors);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Outcome {
        let outcome = self.succeeds();
        assert_eq!(outcome.output, expected);
        outcome
    }

    /// Standard error holds each part.
    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Outcome {
        assert!(parts.iter().all(|part| self.errors.contains(part)), "wanted {parts:?} in:\n{}", self.errors);
        self
    }

    #[track_caller]
    pub fn fails(self, parts: &[&str]) -> Outcome {
        assert_eq!(self.status, Some(1), "{}", self.errors);
        self.says(parts)
    }

    /// The libraries that `--message-format json` gave `status`.
    #[track_caller]
    pub fn libraries(&self, status: &str) -> Vec<String> {
        let messages = self.output.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let chosen = messages.filter(|message| message["reason"] == "library" && message["status"] == status);
        let mut names: Vec<String> = chosen.map(|message| message["name"].as_str().unwrap().into()).collect();
        names.sort();
        names
    }
}
