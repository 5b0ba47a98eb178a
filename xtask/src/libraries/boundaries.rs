//! Times a program that works through a library against the same code in one file.
//!
//! The builds run in turn. Each one's best wall time counts, less its system's time to start.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Arguments, Bench};

/// A folder of `benchmarks/libraries`, and the library beside its `main.sps`.
const PROGRAMS: [(&str, &str); 2] = [("fft", "complex"), ("matrix", "sequence")];
const IMPORT: &str = "(import (rnrs))";

#[derive(Clone, Copy)]
enum Compiler {
    Scm(&'static str),
    Chez { whole_program: bool },
}

/// A title, where the library is, and how it is built. Each is compared with the first of its system.
const BUILDS: [(&str, &str, Compiler); 8] = [
    ("One file", "inside", Compiler::Scm("--release")),
    ("Local library", "local", Compiler::Scm("--release")),
    ("Local library, debug", "local", Compiler::Scm("")),
    ("Precompiled", "remote", Compiler::Scm("--release")),
    ("Precompiled, `--disable cross-library`", "remote", Compiler::Scm("--release --disable cross-library")),
    ("Chez, one file", "inside", Compiler::Chez { whole_program: false }),
    ("Chez, library", "local", Compiler::Chez { whole_program: false }),
    ("Chez, `compile-whole-program`", "local", Compiler::Chez { whole_program: true }),
];

struct Runnable {
    folder: String,
    program: PathBuf,
    arguments: &'static str,
    best: f64,
}

pub fn run(arguments: Arguments, repository: &Path) -> Result<()> {
    let bench = Bench::new(arguments, repository)?;
    let mut columns = Vec::new();
    for (name, library) in PROGRAMS {
        let read = |file: &str| fs::read_to_string(repository.join("benchmarks/libraries").join(name).join(file));
        columns.push(measure(&bench, &read("main.sps")?, library, &read(&format!("{library}.sls"))?)?);
    }
    println!("| Build | FFT, s | Ratio | Matrix, s | Ratio |\n|---|--:|--:|--:|--:|");
    for (row, (title, _, compiler)) in BUILDS.iter().enumerate() {
        let is_alike = |other: &Compiler| std::mem::discriminant(other) == std::mem::discriminant(compiler);
        let first = BUILDS.iter().position(|(_, _, other)| is_alike(other)).unwrap_or(row);
        let cells = columns.iter().map(|times| format!(" {:.3} | {:.2} |", times[row], times[row] / times[first]));
        println!("| {title} |{}", cells.collect::<String>());
    }
    Ok(())
}

/// The seconds for each of `BUILDS`.
fn measure(bench: &Bench, program: &str, name: &str, library: &str) -> Result<Vec<f64>> {
    bench.write_manifest(name, name, "")?;
    bench.write(&format!("{name}/src/{name}.sls"), library)?;
    bench.run(name, &bench.scm, "publish --target x86_64")?;
    let body = library.split_once(IMPORT).and_then(|(_, rest)| rest.trim_end().strip_suffix(')'));
    let body = body.context("a library must import only (rnrs)")?;
    let one_file = program.replace(&format!("(import (rnrs) ({name}))"), &format!("{IMPORT}{body}"));

    let mut runnables = Vec::new();
    for (index, (_, place, compiler)) in BUILDS.into_iter().enumerate() {
        let folder = format!("{name}-{index}");
        let dependencies = if place == "remote" { format!("[dependencies]\n{name} = \"1\"") } else { String::new() };
        bench.write_manifest(&folder, "main", &dependencies)?;
        if place == "local" {
            bench.write(&format!("{folder}/src/{name}.sls"), library)?;
        }
        let text = if place == "inside" { &one_file } else { program };
        runnables.push(build(bench, &folder, text, compiler, place == "remote")?);
    }
    bench.write_manifest("idle", "main", "")?;
    for compiler in [Compiler::Scm("--release"), Compiler::Chez { whole_program: false }] {
        runnables.push(build(bench, "idle", IMPORT, compiler, false)?);
    }

    let mut expected = None;
    for _ in 0..bench.runs {
        for (index, runnable) in runnables.iter_mut().enumerate() {
            let run = bench.run(&runnable.folder, &runnable.program, runnable.arguments)?;
            runnable.best = runnable.best.min(run.seconds);
            let agrees = index >= BUILDS.len() || *expected.get_or_insert_with(|| run.output.clone()) == run.output;
            ensure!(agrees, "{} printed {}, unlike the others", runnable.folder, run.output);
        }
    }
    let idle = |compiler| runnables[BUILDS.len() + usize::from(matches!(compiler, Compiler::Chez { .. }))].best;
    Ok(BUILDS.iter().zip(&runnables).map(|(&(_, _, compiler), runnable)| runnable.best - idle(compiler)).collect())
}

fn build(bench: &Bench, package: &str, text: &str, compiler: Compiler, is_precompiled: bool) -> Result<Runnable> {
    let folder = format!("{package}/src");
    bench.write(&format!("{folder}/main.sps"), text)?;
    let (program, arguments) = match compiler {
        Compiler::Scm(flags) => {
            let built = bench.run(package, &bench.scm, &format!("build -o main --message-format json {flags}"))?;
            ensure!(built.output.contains("\"precompiled\"") == is_precompiled, "{package} used the wrong library");
            (bench.path(&format!("{package}/main")), "")
        }
        Compiler::Chez { whole_program } => {
            bench.compile_with_chez(&folder, whole_program)?;
            (bench.chez.clone(), "--program main.so")
        }
    };
    Ok(Runnable { folder, program, arguments, best: f64::INFINITY })
}
