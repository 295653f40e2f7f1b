//! The one error type: what went wrong, where, and what to do about it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::{Message, OptionName};

/// The result of any call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be opened, read or written.
    Io,
    /// A file's content is damaged or not understood.
    Format,
    /// The points cannot carry a surface.
    Points,
    /// An option has a value that makes no sense.
    Option,
    /// No GPU could be opened, or it failed.
    Gpu,
    /// A [`CancelToken`](crate::CancelToken) stopped the work.
    Cancelled,
    /// The work would need more memory than the process may have.
    Memory,
}

/// A failure. It displays as `file, line N: cause; cure`.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    line: Option<u64>,
    /// The cause and the cure.
    message: Message,
}

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The error as it displays, but with each option as `spell` writes it.
    ///
    /// ```
    /// let mut options = seafit::FitOptions::default();
    /// options.max_coefficients = Some(1);
    /// let error = options.check().unwrap_err();
    /// assert!(error.to_string().ends_with("raise --max-coefficients"));
    /// assert!(error.spelled(|option| option.name.to_owned()).ends_with("raise max_coefficients"));
    /// ```
    pub fn spelled(&self, spell: impl FnMut(OptionName) -> String) -> String {
        let place = match (&self.path, self.line) {
            (Some(path), Some(line)) => format!("{}, line {line}: ", path.display()),
            (Some(path), None) => format!("{}: ", path.display()),
            (None, _) => String::new(),
        };
        place + &self.message.spelled(spell)
    }

    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            kind,
            path: None,
            line: None,
            message: Message::new(format!("{}; {}", cause.into(), cure.into())),
        }
    }

    pub(crate) fn format(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Format, cause, cure)
    }

    pub(crate) fn points(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Points, cause, cure)
    }

    pub(crate) fn option(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Option, cause, cure)
    }

    pub(crate) fn reading(path: &Path, error: &io::Error) -> Self {
        let cure = match error.kind() {
            io::ErrorKind::NotFound => "check the path",
            io::ErrorKind::IsADirectory => "name a file",
            _ => "check that the file is readable",
        };
        Self::new(ErrorKind::Io, format!("cannot read: {error}"), cure).in_file(path)
    }

    pub(crate) fn writing(path: &Path, error: &io::Error) -> Self {
        let cure = match error.kind() {
            io::ErrorKind::NotFound => "create the folder first",
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space",
            io::ErrorKind::FileTooLarge => "raise the limit on the size of files, or write to another disk",
            io::ErrorKind::PermissionDenied
            | io::ErrorKind::ReadOnlyFilesystem
            | io::ErrorKind::IsADirectory
            | io::ErrorKind::NotADirectory => "name a file in a folder that you may write to",
            _ => "check the name and the disk",
        };
        Self::new(ErrorKind::Io, format!("cannot write: {error}"), cure).in_file(path)
    }

    pub(crate) fn in_file<'a>(mut self, path: impl Into<Option<&'a Path>>) -> Self {
        self.path = self.path.or(path.into().map(Path::to_owned));
        self
    }

    /// Tells that the counts in an error about options or points are those of a part of the survey.
    pub(crate) fn of_part(mut self, part: impl fmt::Display) -> Self {
        if matches!(self.kind, ErrorKind::Option | ErrorKind::Points) {
            self.message = self.message.after(format_args!("in {part}, "));
        }
        self
    }

    pub(crate) fn on_line(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelled(|option| option.to_string()))
    }
}

impl std::error::Error for Error {}
