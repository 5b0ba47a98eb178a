//! The results of one set as a Markdown table.

use super::Results;

pub fn markdown(benchmarks: &[String], all: &[Results], rival: &str) -> String {
    let row = |title: &str, cells: &dyn Fn(&Results) -> String| {
        format!("| {title} | {} |\n", all.iter().map(cells).collect::<Vec<_>>().join(" | "))
    };
    let mut table = row("Benchmark", &|results| {
        format!("{}: scm (s) | {rival} (s) | Time | Memory | Compile", results.architecture)
    });
    table += &format!("|---|{}\n", "--:|".repeat(5 * all.len()));
    for (index, name) in benchmarks.iter().enumerate() {
        table += &row(name, &|results| match &results.comparisons[index] {
            Some(both) => {
                let [time, memory, compile] = both.ratios();
                format!(
                    "{:.3} | {:.3} | {time:.2} | {memory:.2} | {compile:.2}",
                    both.ours.seconds, both.theirs.seconds
                )
            }
            None => "failed | | | |".into(),
        });
    }
    table
        + &row("**Geometric mean**", &|results| {
            format!("| | {}", results.geometric_means().map(|mean| format!("**{mean:.2}**")).join(" | "))
        })
}
