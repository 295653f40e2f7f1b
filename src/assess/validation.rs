//! Which points are held out of a fit to measure it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, Result};

/// How the error on new points is measured. It parses from, and displays as, the values of `--validate`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(into = "String")]
#[non_exhaustive]
pub enum Validation {
    /// Whatever the method needs in order to choose its parameters: for splines [`Matched`](Self::Matched), or
    /// nothing when a tolerance is given.
    #[default]
    Auto,
    /// Fit all points with the values given, and run all the levels asked for.
    None,
    /// Hold out a random tenth of the points.
    Holdout,
    /// Hold out a random tenth of the squares of a grid, to measure how well gaps are bridged. The
    /// squares have the side given, or else that of 16 point spacings.
    Blocks(Option<f64>),
    /// Hold out each of this many random parts in turn.
    KFold(usize),
    /// Hold out each point in turn.
    LeaveOneOut,
    /// Hold out points that lie as far from the others as the places of the footprint lie from the data: single
    /// points of a dense survey, and stretches of a track.
    Matched,
}

impl FromStr for Validation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = match text.split_once(':').map_or((text, None), |(name, value)| (name, Some(value))) {
            ("auto", None) => Some(Self::Auto),
            ("none", None) => Some(Self::None),
            ("matched", None) => Some(Self::Matched),
            ("holdout", None) => Some(Self::Holdout),
            ("loo", None) => Some(Self::LeaveOneOut),
            ("blocks", None) => Some(Self::Blocks(None)),
            ("blocks", Some(side)) => side.parse().ok().map(|side| Self::Blocks(Some(side))),
            ("kfold", Some(folds)) => folds.parse().ok().map(Self::KFold),
            _ => None,
        };
        parsed.ok_or_else(|| {
            Error::option(
                format!("{text:?} is no way to validate"),
                "give auto, none, matched, holdout, blocks[:SIDE], kfold:K or loo",
            )
        })
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => write!(out, "auto"),
            Self::None => write!(out, "none"),
            Self::Matched => write!(out, "matched"),
            Self::Holdout => write!(out, "holdout"),
            Self::Blocks(None) => write!(out, "blocks"),
            Self::Blocks(Some(side)) => write!(out, "blocks:{side}"),
            Self::KFold(folds) => write!(out, "kfold:{folds}"),
            Self::LeaveOneOut => write!(out, "loo"),
        }
    }
}

impl From<Validation> for String {
    fn from(validation: Validation) -> Self {
        validation.to_string()
    }
}

impl<'de> Deserialize<'de> for Validation {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
    }
}
