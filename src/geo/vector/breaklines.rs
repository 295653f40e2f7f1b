//! Lines with z that a surface follows, and may bend at.

use std::sync::Arc;

use super::linework::{Linework, cure_for_apart};
use super::polyline::{Polyline, clipped};
use crate::base::statistics::median;
use crate::geo::{Cloud, Extent, Region};
use crate::{Error, Result};

/// Lines with a z at each vertex, such as the edges of a channel. They are in the points' coordinates, unless their
/// file names another system, and their z runs the way that the points' does.
#[derive(Clone, Debug, PartialEq)]
pub struct Breaklines {
    linework: Arc<Linework>,
    is_placed: bool,
}

impl Breaklines {
    pub(crate) fn of(linework: Linework) -> Self {
        Self { linework: Arc::new(linework), is_placed: false }
    }

    /// In a survey's coordinates. They then stay as they are for any part of it. Unless the caller chooses the
    /// domain, lines that miss the survey are a mistake.
    pub(crate) fn placed(&self, survey: &Cloud, domain: Option<Region>) -> Result<Self> {
        if self.is_placed {
            return Ok(self.clone());
        }
        self.linework.check_datum(&survey.reference, "convert its z first")?;
        let mut linework = self.linework.placed(survey)?;
        let (lines, Extent { min, max, .. }) = (linework.parts.concat(), Extent::of(survey, None));
        if domain.is_some_and(|domain| clipped(&lines, domain).is_empty()) {
            let error = Error::option("no breakline reaches the survey", cure_for_apart(survey, &linework));
            return Err(error.in_file(linework.source()));
        }
        let usual = median(lines.iter().flatten().map(|vertex| vertex.z));
        let off_range = |z: f64| (z - z.clamp(min.z, max.z)).abs();
        if off_range(-usual) < off_range(usual) && usual * (min.z + max.z) < 0.0 {
            linework.warnings.push(format!(
                "{}: its z is about {usual}, and the points' from {} to {}; if one has heights and the other \
                 depths, change the sign of the lines",
                linework.name(),
                min.z,
                max.z
            ));
        }
        Ok(Self { linework: Arc::new(linework), is_placed: true })
    }

    pub(crate) fn within(&self, region: Region) -> Vec<Polyline> {
        self.linework.parts.iter().flat_map(|lines| clipped(lines, region)).collect()
    }

    pub(crate) fn vertices(&self) -> usize {
        self.linework.vertices()
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.linework.warnings
    }
}
