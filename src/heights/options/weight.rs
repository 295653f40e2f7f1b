//! The weight function of wQISA, as a caller names it.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};

use crate::compute::Window;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Knn,
    Idw,
    Gaussian,
    Exponential,
    Indicator,
}

impl Kind {
    /// The cheapest first.
    pub const ALL: [Self; 5] = [Self::Knn, Self::Idw, Self::Indicator, Self::Gaussian, Self::Exponential];

    pub fn counts_neighbours(self) -> bool {
        matches!(self, Self::Knn | Self::Idw)
    }

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The weight that averages about `points` points, which lie `spacing` apart.
    pub fn spanning(self, points: f64, spacing: f64) -> Weight {
        let radius = spacing * (points / PI).sqrt();
        let value = match self {
            Self::Knn | Self::Idw => points,
            Self::Gaussian => radius / 2.0,
            Self::Exponential => (radius / 8f64.sqrt() / 2.0).sqrt(),
            Self::Indicator => radius,
        };
        Weight { kind: self, value: Some(value) }
    }
}

/// The weight function of wQISA. It parses from, and displays as, `knn`, `idw`, `gaussian`, `exponential`
/// or `indicator`, with an optional `:VALUE`: the number of neighbours, σ, or the radius. With no value,
/// one is tuned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "String")]
pub struct Weight {
    pub(crate) kind: Kind,
    pub(crate) value: Option<f64>,
}

impl Weight {
    /// On a lattice of this step. `None` while the value is open.
    pub(crate) fn window(self, step: f64) -> Option<Window> {
        self.value.map(|value| match self.kind {
            Kind::Knn => Window::Nearest(value as usize),
            Kind::Idw => Window::InverseDistance(value as usize),
            Kind::Gaussian => Window::Gaussian { scale: (2.0 * (value / step).powi(2)).max(1e-30) },
            Kind::Exponential => Window::Exponential { scale: (2.0 * value * value / step).max(1e-30) },
            Kind::Indicator => Window::Within { radius: (value / step).round().min(2e9) as u32 },
        })
    }
}

impl FromStr for Weight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, given) = text.split_once(':').map_or((text, None), |(name, value)| (name, Some(value)));
        let kind = Kind::ALL.into_iter().find(|kind| kind.name() == name).ok_or_else(|| {
            Error::option(
                format!("{name:?} is no weight"),
                "give knn, idw, gaussian, exponential or indicator",
            )
        })?;
        let parse = |given: &str| {
            let value = given.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite());
            value.filter(|value| !kind.counts_neighbours() || value.fract() == 0.0).ok_or_else(|| {
                let wanted = match kind {
                    Kind::Knn | Kind::Idw => "a whole number of neighbours",
                    Kind::Gaussian | Kind::Exponential => "a sigma",
                    Kind::Indicator => "a radius",
                };
                Error::option(
                    format!("the value of {name} cannot be {given:?}"),
                    format!("give {wanted} above zero, or none to have it tuned"),
                )
            })
        };
        Ok(Self { kind, value: given.map(parse).transpose()? })
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.kind.name())?;
        self.value.map_or(Ok(()), |value| write!(out, ":{value}"))
    }
}

impl From<Weight> for String {
    fn from(weight: Weight) -> Self {
        weight.to_string()
    }
}

impl<'de> Deserialize<'de> for Weight {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
    }
}
