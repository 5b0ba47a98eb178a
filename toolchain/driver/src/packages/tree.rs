//! `tree`: the dependencies as an outline, or for Graphviz.

use std::collections::BTreeSet;

use scm_pkg::{Edge, Graph, Origin};

use super::interface::Tree;
use crate::console::Console;
use crate::environment::Home;
use crate::project::{self, Project};
use crate::{Result, targets};

struct View<'a> {
    graph: &'a Graph,
    /// `None` for all.
    target: Option<&'a str>,
}

pub(super) fn tree(arguments: &Tree, console: &Console) -> Result<()> {
    let target = match arguments.target.as_deref() {
        Some("all") => None,
        name => Some(targets::find_one(name)?.name),
    };
    let workspace = project::current_workspace()?;
    let members = project::choose_members(&workspace, &arguments.member, false)?;
    let Project { graph, .. } = &Project::resolve(workspace, &Home::find()?, &arguments.resolution, &[])?;
    let roots: Vec<usize> = members.into_iter().map(|member| graph.members[member]).collect();
    let view = View { graph, target };
    if arguments.dot {
        return console.print(view.dot(&roots));
    }
    console.print(roots.iter().map(|&root| view.outline(root)).collect::<Vec<_>>().join("\n\n"))
}

impl View<'_> {
    fn edges(&self, package: usize, is_dev: bool) -> Vec<&Edge> {
        let applies =
            |edge: &Edge| edge.target.as_ref().zip(self.target).is_none_or(|(only, target)| only.matches(target));
        self.graph.packages[package].dependencies.iter().filter(|edge| edge.is_dev == is_dev && applies(edge)).collect()
    }

    fn title(&self, package: usize) -> String {
        let package = &self.graph.packages[package];
        let place = match (&package.source, &package.origin) {
            (None, Origin::Folder(manifest)) => manifest.folder().display().to_string(),
            (source, _) => source.clone().filter(|source| source != "registry").unwrap_or_default(),
        };
        let place = if place.is_empty() { place } else { format!(" ({place})") };
        format!("{} v{}{place}", package.name, package.version)
    }

    /// A package's dependencies are shown once; `(*)` stands for them afterwards.
    fn outline(&self, root: usize) -> String {
        let (mut lines, mut shown) = (vec![self.title(root)], BTreeSet::from([root]));
        for is_dev in [false, true] {
            let children = |package, is_dev, margin: &str| -> Vec<_> {
                let last_first = self.edges(package, is_dev).into_iter().rev().enumerate();
                last_first.map(|(from_end, edge)| (edge, margin.to_string(), from_end == 0)).collect()
            };
            let mut pending = children(root, is_dev, "");
            if is_dev && !pending.is_empty() {
                lines.push("[dev-dependencies]".into());
            }
            while let Some((edge, margin, is_last)) = pending.pop() {
                let (branch, below) = if is_last { ("└── ", "    ") } else { ("├── ", "│   ") };
                let mut line = format!("{margin}{branch}{}", self.title(edge.package));
                line.extend(edge.target.iter().map(|target| format!(" [{target}]")));
                if shown.insert(edge.package) {
                    pending.extend(children(edge.package, false, &(margin + below)));
                } else if !self.edges(edge.package, false).is_empty() {
                    line += " (*)";
                }
                lines.push(line);
            }
        }
        lines.join("\n")
    }

    fn dot(&self, roots: &[usize]) -> String {
        let name = |package| format!("\"{}\"", self.title(package).replace('\\', "\\\\").replace('"', "\\\""));
        let mut lines = vec!["digraph dependencies {".to_string()];
        let (mut pending, mut seen) = (roots.to_vec(), BTreeSet::from_iter(roots.iter().copied()));
        while let Some(package) = pending.pop() {
            lines.push(format!("  {};", name(package)));
            let dev_edges = self.edges(package, true).into_iter().filter(|_| roots.contains(&package));
            for edge in self.edges(package, false).into_iter().chain(dev_edges) {
                let style = if edge.is_dev { " [style=dashed]" } else { "" };
                let label = edge.target.as_ref().map_or(String::new(), |target| format!(" [label=\"{target}\"]"));
                lines.push(format!("  {} -> {}{style}{label};", name(package), name(edge.package)));
                pending.extend(seen.insert(edge.package).then_some(edge.package));
            }
        }
        lines.join("\n") + "\n}"
    }
}
