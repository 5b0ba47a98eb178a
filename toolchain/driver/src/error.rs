//! Brings the package manager's errors and the compiler's to one form.

use scm_pkg::Place;
use scm_reader::{Diagnostic, Label, Source, Span};

pub(crate) struct Error(pub Vec<Diagnostic>);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(message: impl ToString) -> Error {
        Diagnostic::error(message.to_string()).into()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error(vec![diagnostic])
    }
}

impl From<scm_build::Failure> for Error {
    fn from(failure: scm_build::Failure) -> Error {
        Error(failure.0)
    }
}

impl From<scm_pkg::Error> for Error {
    fn from(error: scm_pkg::Error) -> Error {
        Diagnostic { labels: error.place.iter().map(label).collect(), ..Diagnostic::error(error.message) }.into()
    }
}

pub(crate) fn label(place: &Place) -> Label {
    let source = Source::new(&place.path.to_string_lossy(), "", &place.text);
    // A source drops a byte-order mark.
    let dropped = place.text.len() - source.text().len();
    let [start, end] = [place.span.start, place.span.end].map(|offset| offset.saturating_sub(dropped) as u32);
    Label { source, span: Span { start, end }, text: String::new() }
}
