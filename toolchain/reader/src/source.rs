//! A source file's text, and places in it.

use std::sync::{Arc, OnceLock};
use std::{fmt, ops::Range};

use scm_datum::{Site, Symbol};

use crate::Diagnostic;

/// A range of bytes in a source's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A source file. Clones share the text.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    path: String,
    name: Symbol,
    text: String,
    lines: OnceLock<Lines>,
}

struct Lines {
    starts: Vec<u32>,
    /// Where the bytes are that continue a character, so that a column needs no scan of its line.
    continuations: Vec<u32>,
}

impl Source {
    /// Diagnostics show `path`. Executables record `name`, which must be the same on every machine.
    pub fn new(path: &str, name: &str, text: &str) -> Source {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).to_string();
        Source(Arc::new(Contents { path: path.to_string(), name: name.into(), text, lines: OnceLock::new() }))
    }

    /// As `new`, for the contents of a file, which may not be text.
    pub fn from_bytes(path: &str, name: &str, bytes: &[u8]) -> Result<Source, Diagnostic> {
        if u32::try_from(bytes.len()).is_err() {
            return Err(Diagnostic::error(format!("{path} is too large for a source file")));
        }
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        str::from_utf8(bytes).map(|text| Source::new(path, name, text)).map_err(|error| {
            let source = Source::new(path, name, &String::from_utf8_lossy(bytes));
            let span = Span::new(error.valid_up_to(), error.valid_up_to() + char::REPLACEMENT_CHARACTER.len_utf8());
            Diagnostic::error("the file is not valid UTF-8").at(&source, span, "the first invalid byte")
        })
    }

    pub fn path(&self) -> &str {
        &self.0.path
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Where `span` starts. Lines and columns count from one, and columns count characters.
    pub fn site(&self, span: Span) -> Site {
        let Lines { starts, continuations } = self.0.lines.get_or_init(|| Lines::of(self.text()));
        let characters_before = |offset: u32| offset - continuations.partition_point(|&at| at < offset) as u32;
        let line = starts.partition_point(|&start| start <= span.start);
        let column = characters_before(span.start) - characters_before(starts[line - 1]) + 1;
        Site { file: self.0.name, line: line as u32, column }
    }
}

impl Lines {
    fn of(text: &str) -> Lines {
        let mut lines = Lines { starts: vec![0], continuations: Vec::new() };
        for (offset, byte) in text.bytes().enumerate() {
            if byte == b'\n' {
                lines.starts.push(offset as u32 + 1);
            } else if !text.is_char_boundary(offset) {
                lines.continuations.push(offset as u32);
            }
        }
        lines
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.path())
    }
}
