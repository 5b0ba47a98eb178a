//! Times the package manager on the generated registry, beside Cargo on a graph of the same shape.
//! One nginx on loopback serves both registries, so that only the clients differ.
//!
//! The first cluster gets a further version with real code, published with `scm publish`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use scm_pkg::protocol::index_path;
use scm_pkg::{Checksum, Version};
use serde_json::json;

use crate::executable;
use crate::generated_registry::{self, CLUSTER, Package, REQUIREMENT, write};
use crate::index_reads::Server;

const PART: &str = include_str!("../programs/package/part.sls");
const PARTS: usize = 4;
const REAL_VERSION: Version = Version::new(1, 100, 0);
const REQUIRED_GAIN: f64 = 10.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// The executable to time [default: a release build of this repository]
    #[arg(long)]
    scm: Option<PathBuf>,
    /// How many times to take each measurement
    #[arg(long, default_value = "5")]
    runs: NonZeroUsize,
}

struct Bench<'a> {
    scm: &'a Path,
    scratch: &'a Path,
    url: &'a str,
    runs: usize,
}

pub fn measure(Arguments { scm, runs }: Arguments, repository: &Path) -> Result<()> {
    let (scm, runs) = (&executable::scm(scm, repository)?, runs.get());
    let scratch = tempfile::tempdir()?;
    let (scratch, served) = (scratch.path(), scratch.path().join("served"));
    let packages = generated_registry::packages();
    generated_registry::write_store(&served.join("scm"), &packages)?;
    let server = Server::nginx(&served, &scratch.join("nginx"))?;
    let bench = Bench { scm, scratch, url: &server.url, runs };
    bench.write_cargo_registry(&packages)?;
    bench.publish(&packages[..CLUSTER])?;

    println!("{:<48}{:>10}{:>10}{:>8}", format!("median of {runs}, in ms"), "scm", "cargo", "ratio");
    let mut holds = true;
    let mut compare = |title: &str, [ours, theirs]: [f64; 2]| {
        println!("{title:<48}{ours:>10.1}{theirs:>10.1}{:>8.2}", ours / theirs);
        holds &= ours <= theirs;
    };
    compare("resolve and fetch, sources only", bench.fetch(&packages[CLUSTER])?);
    compare("resolve and fetch, sources and binaries", bench.fetch(&packages[0])?);
    compare("a build with nothing to do", bench.nothing_to_do()?);
    let [precompiled, source] = bench.first_builds()?;
    println!(
        "a first build: {precompiled:.1} from binaries, {source:.1} from source, {:.1} times as long",
        source / precompiled
    );
    ensure!(holds && source >= REQUIRED_GAIN * precompiled, "scm is slower than it should be");
    Ok(())
}

/// The paths and texts of the real version's libraries.
fn libraries(Package { name, dependencies, .. }: &Package) -> Vec<(String, String)> {
    let part = |number: usize| {
        (
            format!("src/part-{number}.sls"),
            PART.replace("PACKAGE", name.as_str()).replace("NUMBER", &number.to_string()),
        )
    };
    let parts = (1..=PARTS)
        .map(|number| (format!(" (only ({name} part-{number}) checksum-{number})"), format!(" (checksum-{number})")));
    let (imports, terms): (String, String) =
        dependencies.iter().map(|name| (format!(" ({name})"), format!(" {name}"))).chain(parts).unzip();
    let main = format!(
        "(library ({name}) (export {name}) (import (rnrs){imports})\n  (define {name} (mod (+{terms}) 1000003)))\n"
    );
    (1..=PARTS).map(part).chain([("src/main.sls".into(), main)]).collect()
}

/// Both tools read this form.
fn manifest(name: &str, version: &Version, dependencies: &[impl std::fmt::Display]) -> String {
    let dependencies: String = dependencies.iter().map(|name| format!("{name} = \"{REQUIREMENT}\"\n")).collect();
    format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\n\n[dependencies]\n{dependencies}")
}

fn run(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

impl Bench<'_> {
    fn path(&self, path: &str) -> PathBuf {
        self.scratch.join(path)
    }

    fn remove(&self, paths: &[&str]) {
        for path in paths.iter().map(|path| self.path(path)) {
            _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        }
    }

    fn scm(&self, folder: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(self.scm);
        command.env("SCM_HOME", self.path("scm-home")).env("SCM_REGISTRY", format!("{}/scm", self.url));
        command.env("NO_PROXY", "127.0.0.1").current_dir(self.path(folder)).args(arguments);
        command
    }

    fn cargo(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        command.env("CARGO_HOME", self.path("cargo-home")).env("CARGO_TARGET_DIR", self.path("crate/target"));
        command.env("NO_PROXY", "127.0.0.1").current_dir(self.path("crate")).arg(subcommand);
        command
    }

    /// The same versions and dependencies. A crate carries the package's source files, but compiles
    /// none of them, since that would not change the times that are taken.
    fn write_cargo_registry(&self, packages: &[Package]) -> Result<()> {
        let (root, url) = (self.path("served/cargo"), format!("{}/cargo", self.url));
        write(
            &root.join("index/config.json"),
            json!({ "dl": format!("{url}/crates/{{crate}}") }).to_string().as_bytes(),
        )?;
        let replacement =
            format!("[source.crates-io]\nreplace-with = 'local'\n[source.local]\nregistry = 'sparse+{url}/index/'\n");
        write(&self.path("cargo-home/config.toml"), replacement.as_bytes())?;
        for (number, package @ Package { name, versions, dependencies }) in packages.iter().enumerate() {
            let versions: Vec<Version> =
                versions.iter().cloned().chain((number < CLUSTER).then_some(REAL_VERSION)).collect();
            let newest = versions.last().context("a package has no version")?;
            let mut files = if number < CLUSTER { libraries(package) } else { Vec::new() };
            files.extend([
                ("Cargo.toml".into(), manifest(name.as_str(), newest, dependencies)),
                ("src/lib.rs".into(), String::new()),
            ]);
            let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
            for (path, text) in files {
                let mut header = tar::Header::new_gnu();
                header.set_size(text.len() as u64);
                header.set_mode(0o644);
                tar.append_data(&mut header, format!("{name}-{newest}/{path}"), text.as_bytes())?;
            }
            let archive = tar.into_inner()?.finish()?;
            write(&root.join("crates").join(name.as_str()), &archive)?;

            let checksum = Checksum::of(&archive).to_string().replace("sha256:", "");
            let needed = |name| json!({ "name": name, "req": REQUIREMENT, "features": [], "optional": false, "default_features": true, "kind": "normal" });
            let needs: Vec<_> = dependencies.iter().map(needed).collect();
            let line = |version| {
                json!({ "name": name, "vers": version, "deps": needs, "cksum": checksum, "features": {} }).to_string()
                    + "\n"
            };
            write(&root.join(index_path(name)), versions.iter().map(line).collect::<String>().as_bytes())?;
        }
        Ok(())
    }

    fn publish(&self, cluster: &[Package]) -> Result<()> {
        for package @ Package { name, dependencies, .. } in cluster.iter().rev() {
            let manifest = ("scm.toml".into(), manifest(name.as_str(), &REAL_VERSION, dependencies));
            for (path, text) in libraries(package).into_iter().chain([manifest]) {
                write(&self.path("package").join(path), text.as_bytes())?;
            }
            run(&mut self.scm("package", &["publish", "--registry", "../served/scm", "--target", env::consts::ARCH]))?;
        }
        println!(
            "{CLUSTER} packages of {} lines each",
            libraries(&cluster[0]).iter().map(|(_, text)| text.lines().count()).sum::<usize>()
        );
        Ok(())
    }

    /// The median time of each command, in milliseconds. They take turns, each after `prepare`.
    fn time(&self, mut commands: [Command; 2], prepare: impl Fn(usize) -> Result<()>) -> Result<[f64; 2]> {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..self.runs {
            for (side, command) in commands.iter_mut().enumerate() {
                prepare(side)?;
                let start = Instant::now();
                run(command)?;
                times[side].push(start.elapsed().as_secs_f64() * 1e3);
            }
        }
        Ok(times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        }))
    }

    /// With no lock file and empty caches. Leaves both projects depending on `root`.
    fn fetch(&self, Package { name, .. }: &Package) -> Result<[f64; 2]> {
        let manifest = manifest("app", &Version::new(0, 1, 0), &[name]);
        let program = format!("(import (rnrs) ({name}))\n(write {name})\n");
        for (path, text) in [
            ("app/scm.toml", &*manifest),
            ("app/src/main.sps", &program),
            ("crate/Cargo.toml", &manifest),
            ("crate/src/main.rs", "fn main() {}\n"),
        ] {
            write(&self.path(path), text.as_bytes())?;
        }
        let times = self.time([self.scm("app", &["fetch"]), self.cargo("fetch")], |side| {
            self.remove(
                [
                    &["app/scm.lock", "scm-home/index", "scm-home/downloads"][..],
                    &["crate/Cargo.lock", "cargo-home/registry"],
                ][side],
            );
            Ok(())
        })?;
        for lock in ["app/scm.lock", "crate/Cargo.lock"] {
            ensure!(
                fs::read_to_string(self.path(lock))?.matches("[[package]]").count() == CLUSTER + 1,
                "{lock} has another graph"
            );
        }
        Ok(times)
    }

    fn nothing_to_do(&self) -> Result<[f64; 2]> {
        let mut commands = [self.scm("app", &["build"]), self.cargo("build")];
        commands.iter_mut().try_for_each(|command| run(command).map(drop))?;
        self.time(commands, |_| Ok(()))
    }

    /// From binaries and from source, with everything downloaded and only the standard libraries compiled.
    fn first_builds(&self) -> Result<[f64; 2]> {
        let lock = fs::read_to_string(self.path("app/scm.lock"))?;
        let without_binaries: String = lock.split_inclusive('\n').filter(|line| !line.contains("abi = ")).collect();
        write(&self.path("empty.sps"), b"(import (rnrs))")?;
        let commands = [(); 2].map(|()| self.scm("app", &["build", "--offline"]));
        let times = self.time(commands, |side| {
            self.remove(&["scm-home/cache", "app/target"]);
            run(&mut self.scm("", &["check", "empty.sps"]))?;
            write(&self.path("app/scm.lock"), [&lock, &without_binaries][side].as_bytes())
        })?;

        let mut outputs = Vec::new();
        for (lock, count) in [(&without_binaries, 0), (&lock, CLUSTER * (PARTS + 1))] {
            write(&self.path("app/scm.lock"), lock.as_bytes())?;
            let messages = run(&mut self.scm("app", &["build", "--offline", "--message-format", "json"]))?;
            ensure!(messages.matches("\"precompiled\"").count() == count, "a build did not use what it was meant to");
            outputs.push(run(&mut self.scm("app", &["run", "--offline"]))?);
        }
        ensure!(outputs[0] == outputs[1], "the two builds print {outputs:?}");
        Ok(times)
    }
}
