//! What can go wrong in a PLY file.

use std::io;

use crate::Error;
use crate::formats::bytes::stream::Stream;

/// Failures to read are worded last, by the source that knows what they mean.
pub(super) enum Failure {
    Reading(io::Error),
    Content(Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Reading(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Content(error)
    }
}

impl Failure {
    pub fn explained(self, stream: &Stream) -> Error {
        match self {
            Self::Reading(error) => stream.failure(&error),
            Self::Content(error) => error,
        }
    }
}
