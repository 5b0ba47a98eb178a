//! Places in the source, as a backtrace shows them. Inlining takes frames away, so each site
//! remembers the calls that led to it.

use serde::{Deserialize, Serialize};

use crate::Symbol;

/// More inlined calls than this are left out of a trace, the outermost first.
const MOST_CALLERS: usize = 12;

/// Stands on both sides of a reference to a line.
const REFERENCE: char = '\u{2}';

/// A place in a source file, kept for run-time error reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    /// Relative to the package or search folder, so that builds are reproducible.
    pub file: Symbol,
    /// Zero, like the column, in code that has left its library: see `with_lines_in`.
    pub line: u32,
    pub column: u32,
    /// The procedures that it is in, each after a tab. Then, for each inlined call that led here,
    /// a newline, `file:line`, and that call's procedures.
    pub trace: Symbol,
}

impl Site {
    pub fn new(file: Symbol, line: u32, column: u32) -> Site {
        Site { file, line, column, trace: Symbol::default() }
    }

    /// The trace of code that is written in `procedures`, the innermost first.
    pub fn trace_of(procedures: impl IntoIterator<Item = Symbol>) -> Symbol {
        procedures.into_iter().map(|name| format!("\t{}", name.replace(['\t', '\n'], " "))).collect::<String>().into()
    }

    /// This site, in a procedure that has been inlined at `call`.
    pub fn called_from(self, call: Site) -> Site {
        if (self.file, self.line, self.trace.as_str()) == (call.file, call.line, call.procedures()) {
            return Site { trace: call.trace, ..self };
        }
        match call.line {
            0 => self.extended(&format!("\n{}{}", call.file, call.trace)),
            line => self.extended(&format!("\n{}:{line}{}", call.file, call.trace)),
        }
    }

    /// This site, in a procedure at `definition` that has become a loop in the code around it.
    pub fn looping_at(self, definition: Site) -> Site {
        self.extended(definition.callers())
    }

    pub fn has_callers(self) -> bool {
        !self.callers().is_empty()
    }

    pub fn without_callers(self) -> Site {
        if self.has_callers() { Site { trace: self.procedures().into(), ..self } } else { self }
    }

    /// What stays the same when code moves about in its file: each line goes into `lines`, which
    /// will be the sites of the atom `table`, and a reference to it takes the place of `:line`.
    pub fn with_lines_in(self, table: Symbol, lines: &mut Vec<u32>) -> Site {
        let mut refer = |file: &str, line| {
            lines.push(line);
            format!("{file}{REFERENCE}{table} {}{REFERENCE}", lines.len() - 1)
        };
        let file = if self.line == 0 { self.file } else { refer(&self.file, self.line).into() };
        let callers = self.callers().split('\n').skip(1).map(|caller| {
            let (place, procedures) = caller.split_at(caller.find('\t').unwrap_or(caller.len()));
            let parts = place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
            format!("\n{}{procedures}", parts.map_or(place.to_string(), |(file, line)| refer(file, line)))
        });
        let trace = self.procedures().to_string() + &callers.collect::<String>();
        Site { file, line: 0, column: 0, trace: trace.into() }
    }

    /// A site's file or trace with its lines back in place, if any are missing. `line` takes a table and an index.
    pub fn restore_lines(text: &str, line: impl Fn(&str, usize) -> Option<u32>) -> Option<String> {
        let look_up = |reference: &str| {
            let (table, index) = reference.rsplit_once(' ')?;
            Some(format!(":{}", line(table, index.parse().ok()?)?))
        };
        let parts = text.split(REFERENCE).enumerate();
        let restore = |(index, part)| if index % 2 == 0 { Some(String::from(part)) } else { look_up(part) };
        text.contains(REFERENCE).then(|| parts.filter_map(restore).collect())
    }

    fn procedures(self) -> &'static str {
        self.trace.as_str().split('\n').next().unwrap_or_default()
    }

    fn callers(self) -> &'static str {
        &self.trace.as_str()[self.procedures().len()..]
    }

    fn extended(self, callers: &str) -> Site {
        let trace = [self.trace.as_str(), callers].concat();
        let end = trace.match_indices('\n').nth(MOST_CALLERS).map_or(trace.len(), |(index, _)| index);
        Site { trace: trace[..end].into(), ..self }
    }
}
