//! Downloads archives side by side, with a progress bar on a terminal.

use std::sync::atomic::{AtomicU64, Ordering};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use scm_pkg::archive::Description;
use scm_pkg::{Progress, Registries, Wanted};

use crate::Result;
use crate::console::Console;

struct Bar<'a> {
    bar: ProgressBar,
    bytes: AtomicU64,
    console: &'a Console,
}

/// Leaves out those that are downloaded already.
pub(crate) fn fetch(registries: &Registries, mut archives: Vec<Wanted>, console: &Console) -> Result<()> {
    archives.retain(|wanted| !registries.downloads.has(wanted));
    if archives.is_empty() {
        return Ok(());
    }
    let bar = if console.is_quiet() { ProgressBar::hidden() } else { ProgressBar::new(archives.len() as u64) };
    let style = ProgressStyle::with_template(" Downloading [{bar:25}] {pos}/{len} archives, {msg}");
    bar.set_style(style.expect("the template is well-formed").progress_chars("=> "));
    let progress = Bar { bar, bytes: AtomicU64::new(0), console };
    let result = registries.fetch(&archives, &progress);
    progress.bar.finish_and_clear();
    Ok(result?)
}

impl Progress for Bar<'_> {
    fn received(&self, bytes: usize) {
        let total = self.bytes.fetch_add(bytes as u64, Ordering::Relaxed) + bytes as u64;
        self.bar.set_message(HumanBytes(total).to_string());
    }

    fn finished(&self, wanted: &Wanted) {
        let Description { name, version, kind } = &wanted.description;
        self.bar.inc(1);
        self.bar.suspend(|| self.console.progress("Downloaded", format_args!("{name} {version} ({kind})")));
    }
}
