//! Times builds of a generated package of many libraries.
//!
//! Library `i` imports its two children in a binary tree and one more of the later libraries, so the
//! program needs them all. The edit is to a private procedure of the last, which is a leaf.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Arguments, Bench};

const TEMPLATE: &str = include_str!("../../../benchmarks/libraries/library.sls.in");
const PROGRAM: &str = "(import (rnrs) (part n0)) (write total0)";

#[derive(clap::Args)]
pub struct LargeBuilds {
    #[command(flatten)]
    common: Arguments,
    /// How many libraries; Chez Scheme builds only the first size
    #[arg(long, default_values = ["500", "5000"], value_parser = clap::value_parser!(u16).range(1..))]
    size: Vec<u16>,
}

pub fn run(arguments: LargeBuilds, repository: &Path) -> Result<()> {
    let bench = Bench::new(arguments.common, repository)?;
    // The standard libraries are compiled once for an installation, as Chez's boot files are.
    measure(&bench, 1, 0, false)?;
    println!("| Libraries | Clean | Clean, `-j 1` | After the edit | Nothing to do | Clean, `--release` |");
    println!("|---|--:|--:|--:|--:|--:|");
    for (index, &size) in arguments.size.iter().enumerate() {
        let mut best = [f64::INFINITY; 7];
        for round in 0..bench.runs {
            let times = measure(&bench, size.into(), round, index == 0)?;
            best.iter_mut().zip(times).for_each(|(best, time)| *best = best.min(time));
        }
        let [clean, serial, edited, idle, release, chez_clean, chez_edited] = best;
        println!("| {size} | {clean:.3} | {serial:.3} | {edited:.3} | {idle:.3} | {release:.3} |");
        if index == 0 {
            println!("| {size}, Chez | | {chez_clean:.3} | {chez_edited:.3} | | |");
        }
    }
    Ok(())
}

fn library(index: usize, size: usize, weight: u32) -> String {
    let later = size - index - 1;
    let shared = (later > 0).then(|| index + 1 + (index * 7919 + 13) % later);
    let mut imports: Vec<usize> = [2 * index + 1, 2 * index + 2].into_iter().chain(shared).collect();
    imports.retain(|&import| import < size);
    let each = |pattern: &str| imports.iter().map(|it| pattern.replace('@', &it.to_string())).collect::<String>();
    let uses = each("\n       (with-item@ (item \"shared\" total@) (score@ (list item item)))");
    let text = TEMPLATE.replace("IMPORTS", &each(" (part n@)")).replace("USES", &uses);
    text.replace("WEIGHT", &weight.to_string()).replace("INDEX", &index.to_string())
}

fn measure(bench: &Bench, size: usize, round: u16, with_chez: bool) -> Result<Vec<f64>> {
    let folder = "package";
    let sources = format!("{folder}/src");
    // A comment that no earlier build had keeps the cache from helping.
    let write = |index, weight, pass| {
        let text = format!("{}; {size} {round} {pass}\n", library(index, size, weight));
        bench.write(&format!("{sources}/part/n{index}.sls"), &text)
    };
    let build = |flags: &str, expected| {
        let run = bench.run(folder, &bench.scm, &format!("build -q -o main --message-format json {flags}"))?;
        let compiled = run.output.matches("\"compiled\"").count();
        ensure!(compiled == expected, "{compiled} libraries were compiled, not {expected}");
        Ok(run.seconds)
    };
    let output = || bench.run(folder, &bench.path("package/main"), "").map(|run| run.output);
    _ = fs::remove_dir_all(bench.path(folder));
    bench.write_manifest(folder, "large", "")?;
    bench.write(&format!("{sources}/main.sps"), PROGRAM)?;

    (0..size).try_for_each(|index| write(index, 3, 1))?;
    let (serial, release) = (build("-j 1", size)?, build("--release", size)?);
    let released = output()?;
    (0..size).try_for_each(|index| write(index, 3, 2))?;
    let clean = build("", size)?;
    ensure!(output()? == released, "the profiles disagree");
    write(size - 1, 4, 2)?;
    let mut times = vec![clean, serial, build("", 1)?, build("", 0)?, release];
    if with_chez {
        times.push(bench.compile_with_chez(&sources, false)?.seconds);
        ensure!(bench.run(&sources, &bench.chez, "--program main.so")?.output == output()?, "Chez disagrees");
        write(size - 1, 5, 2)?;
        times.push(bench.compile_with_chez(&sources, false)?.seconds);
    }
    Ok(times)
}
