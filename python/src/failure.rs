//! What work can fail with, and the exceptions that this becomes.

use std::any::Any;

use pyo3::prelude::*;
use seafit::OptionName;

pub type Outcome<T> = Result<T, Failure>;

pub enum Failure {
    Library(seafit::Error),
    /// Options that do not deserialise.
    Data(serde_json::Error),
    Io(std::io::Error),
    Panic(String),
}

impl Failure {
    pub fn of_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Self::Panic(text.or(payload.downcast_ref().copied()).unwrap_or("a panic").to_owned())
    }
}

/// Leaves an option marked, for Python to spell as a keyword.
pub fn marked(OptionName { name, value, .. }: OptionName) -> String {
    value.map_or_else(|| format!("[[{name}]]"), |value| format!("[[{name}={value}]]"))
}

impl From<seafit::Error> for Failure {
    fn from(error: seafit::Error) -> Self {
        Self::Library(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Data(error)
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let told = match failure {
            Failure::Library(error) => {
                let path = error.path().map(ToOwned::to_owned);
                (format!("{:?}", error.kind()), error.spelled(marked), path, error.line())
            }
            Failure::Data(error) => ("Option".to_owned(), error.to_string(), None, None),
            Failure::Io(error) => ("Io".to_owned(), error.to_string(), None, None),
            Failure::Panic(text) => ("Panic".to_owned(), text, None, None),
        };
        Python::attach(|py| {
            let made = py.import("seafit._errors").and_then(|errors| errors.call_method1("exception", told));
            made.map_or_else(|error| error, PyErr::from_value)
        })
    }
}
