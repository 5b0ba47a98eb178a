//! Measures what libraries cost, in running time and in build time, beside Chez Scheme.

pub mod boundaries;
pub mod large_builds;

use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::executable;

#[derive(clap::Args)]
pub struct Arguments {
    /// Chez Scheme 10
    #[arg(long, value_name = "EXECUTABLE")]
    chez: PathBuf,
    /// The scm to time [default: a release build of this repository]
    #[arg(long, value_name = "EXECUTABLE")]
    scm: Option<PathBuf>,
    /// How many times to measure; the quickest counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
}

/// The two compilers, and a folder with a cache and a registry of its own.
struct Bench {
    scm: PathBuf,
    chez: PathBuf,
    runs: u16,
    scratch: TempDir,
}

struct Run {
    seconds: f64,
    output: String,
}

impl Bench {
    fn new(arguments: Arguments, repository: &Path) -> Result<Bench> {
        let (scm, chez) = (executable::scm(arguments.scm, repository)?, path::absolute(arguments.chez)?);
        Ok(Bench { scm, chez, runs: arguments.runs, scratch: TempDir::new()? })
    }

    fn path(&self, path: &str) -> PathBuf {
        self.scratch.path().join(path)
    }

    fn write(&self, path: &str, text: &str) -> Result<()> {
        let path = self.path(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        Ok(fs::write(path, text)?)
    }

    fn write_manifest(&self, folder: &str, name: &str, more: &str) -> Result<()> {
        self.write(&format!("{folder}/scm.toml"), &format!("[package]\nname = \"{name}\"\nversion = \"1.0.0\"\n{more}"))
    }

    /// `arguments` are split at spaces.
    fn run(&self, folder: &str, program: &Path, arguments: &str) -> Result<Run> {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.path(folder)).stdin(Stdio::null());
        command.env("SCM_HOME", self.path("home")).env("SCM_REGISTRY", self.path("registry"));
        let start = Instant::now();
        let output = command.output().with_context(|| format!("cannot start {}", program.display()))?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
        Ok(Run { seconds, output: String::from_utf8_lossy(&output.stdout).into() })
    }

    /// Makes `main.so` from the `main.sps` in `folder`, with every check on.
    fn compile_with_chez(&self, folder: &str, whole_program: bool) -> Result<Run> {
        let build = if whole_program {
            r#"(generate-wpo-files #t) (compile-program "main.sps") (compile-whole-program "main.wpo" "main.so")"#
        } else {
            r#"(compile-program "main.sps")"#
        };
        let settings = "(optimize-level 2) (compile-imported-libraries #t) (generate-inspector-information #f)";
        self.write("build.ss", &format!("{settings} {build}"))?;
        let script = "../".repeat(folder.split('/').count()) + "build.ss";
        self.run(folder, &self.chez, &format!("--script {script}"))
    }
}
