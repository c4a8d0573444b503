//! The one error type: a file, a place in it, a cause, and what to do.

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The work could not be done: bad input, a damaged store, a full disk.
    Failure,
    /// The request itself makes no sense, whatever the files hold.
    Usage,
    /// Whoever read the output has stopped reading.
    BrokenPipe,
    /// The operation was stopped through its [`Cancel`](crate::Cancel).
    Cancelled,
}

/// Why an operation failed, worded for the person who ran it.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    place: Option<String>,
    cause: String,
    advice: Option<String>,
}

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self::of_kind(ErrorKind::Failure, cause)
    }

    pub(crate) fn usage(cause: impl Display) -> Self {
        Self::of_kind(ErrorKind::Usage, cause)
    }

    pub(crate) fn cancelled() -> Self {
        Self::of_kind(ErrorKind::Cancelled, "the operation was cancelled")
    }

    fn of_kind(kind: ErrorKind, cause: impl Display) -> Self {
        Self(Box::new(Details {
            kind,
            file: None,
            place: None,
            cause: cause.to_string(),
            advice: None,
        }))
    }

    /// An I/O failure on `path`.
    pub(crate) fn io(path: &Path, error: io::Error) -> Self {
        Self::from(error).in_file(path)
    }

    /// Names the file, unless a more specific one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the place, such as `line 7` or `record 12`, unless one is named already.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// The same error as a failure: a bad value is a misuse on the command line, but not in a file.
    pub(crate) fn into_failure(mut self) -> Self {
        self.0.kind = ErrorKind::Failure;
        self
    }

    /// Says what to do about it.
    pub(crate) fn advise(mut self, advice: impl Display) -> Self {
        self.0.advice = Some(advice.to_string());
        self
    }

    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::of_kind(ErrorKind::BrokenPipe, error),
            io::ErrorKind::NotFound => Self::new("no such file or folder").advise("check the path"),
            io::ErrorKind::IsADirectory => {
                Self::new("this is a folder, not a file").advise("check the path")
            }
            io::ErrorKind::PermissionDenied => {
                Self::new("permission denied").advise("check who may read and write it")
            }
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => {
                Self::new(error).advise("free some disk space and run the command again")
            }
            _ => Self::new(error),
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            file,
            place,
            cause,
            advice,
            ..
        } = &*self.0;
        if let Some(file) = file {
            write!(f, "{}: ", file.display())?;
        }
        if let Some(place) = place {
            write!(f, "{place}: ")?;
        }
        f.write_str(cause)?;
        advice
            .iter()
            .try_for_each(|advice| write!(f, "\n  help: {advice}"))
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_file_and_place_are_kept() {
        let error = Error::new("bad")
            .at("line 3")
            .in_file(Path::new("a"))
            .at("x")
            .in_file(Path::new("b"));
        assert_eq!(
            error.advise("mend it").to_string(),
            "a: line 3: bad\n  help: mend it"
        );
    }
}
