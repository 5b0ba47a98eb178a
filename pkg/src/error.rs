//! Errors, with the place in a file that caused them where there is one.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug)]
pub struct Error {
    pub message: String,
    pub place: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub path: PathBuf,
    /// The whole file.
    pub text: Arc<str>,
    pub span: Range<usize>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), place: None }
    }

    /// For `map_err`: "cannot `verb` `path`", and why.
    pub fn io(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |error| Error::new(format!("cannot {verb} {}: {error}", path.display()))
    }

    pub(crate) fn with_advice(self, advice: Option<String>) -> Error {
        Error {
            message: advice.into_iter().fold(self.message, |message, advice| format!("{message}; {advice}")),
            ..self
        }
    }

    pub(crate) fn or_at(self, place: &Place) -> Error {
        Error { place: self.place.or_else(|| Some(place.clone())), ..self }
    }
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error { message: message.into(), place: Some(self.clone()) }
    }

    pub(crate) fn narrowed(&self, span: Option<Range<usize>>) -> Place {
        Place { span: span.unwrap_or(self.span.clone()), ..self.clone() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Place { path, text, span }) = &self.place {
            let line = text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1;
            write!(out, "{}:{line}: ", path.display())?;
        }
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
