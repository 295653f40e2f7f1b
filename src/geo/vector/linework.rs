//! Lines or polygons with z, as a file has them.

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};

use super::border::Placing;
use crate::geo::{Cloud, Crs, Extent, Reference, Unit, Units};
use crate::{Error, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linework {
    /// For each polygon its outer ring and then its holes, or for each line just that.
    pub parts: Vec<Vec<Vec<DVec3>>>,
    /// The file that errors about it should name.
    pub source: Option<PathBuf>,
    pub crs: Option<Crs>,
    /// If the name of an attribute tells it.
    pub z_unit: Option<Unit>,
    /// Whether z is an attribute that names an elevation. It is then NaN for a feature that has none.
    pub is_elevation: bool,
    pub warnings: Vec<String>,
}

impl Linework {
    pub fn vertices(&self) -> usize {
        self.parts.iter().flatten().map(Vec::len).sum()
    }

    pub fn source(&self) -> Option<&Path> {
        self.source.as_deref()
    }

    /// In the survey's system, range of longitudes, and unit and direction of z, and with warnings that name the file.
    pub fn placed(&self, survey: &Cloud) -> Result<Self> {
        let (reference, mut placed) = (&survey.reference, self.clone());
        let Extent { min, max, .. } = Extent::of(survey, None);
        let placing = Placing { source: self.source(), reference, survey: [min, max].map(DVec3::truncate) };
        placing.place(&mut placed.parts, placed.crs.take(), &mut placed.warnings)?;
        let own = Reference {
            crs: self.crs.clone(),
            positive: self.crs.as_ref().filter(|_| !self.is_elevation).map(Crs::positive).unwrap_or_default(),
            stated: Units { xy: None, z: self.z_unit },
            ..Reference::default()
        };
        let factor = reference.z_factor_from(&own);
        for vertex in placed.parts.iter_mut().flatten().flatten() {
            vertex.z *= factor;
            if reference.geographic && vertex.truncate().abs().cmple(DVec2::new(360.0, 90.0)).all() {
                vertex.x += 360.0 * ((min.x.midpoint(max.x) - vertex.x) / 360.0).round();
            }
        }
        Ok(placed)
    }

    /// An error if its z and the survey's are known to count from different datums.
    pub fn check_datum(&self, survey: &Reference, cure: &str) -> Result<()> {
        match self.crs.as_ref().zip(survey.crs.as_ref()).filter(|(own, theirs)| !theirs.has_zero_of(own)) {
            Some((own, theirs)) => {
                let cause = format!("its z is in {own}, and the survey's in {theirs}");
                Err(Error::option(cause, format!("heights are not shifted between datums, so {cure}"))
                    .in_file(self.source()))
            }
            None => Ok(()),
        }
    }

    /// What a warning starts with.
    pub fn name(&self) -> String {
        self.source().map_or_else(|| "the lines".to_owned(), |path| path.display().to_string())
    }
}

/// What may put lines and a survey in different places.
pub(crate) fn cure_for_apart(survey: &Cloud, lines: &Linework) -> String {
    let Extent { min, max, .. } = Extent::of(survey, None);
    let first = lines.parts.iter().flatten().flatten().next().copied().unwrap_or_default();
    let cure = match survey.crs() {
        None => "if the two are in different systems, name that of the points with [[crs]]",
        Some(_) => "check that the file names its system",
    };
    format!(
        "it starts at {} {}, and the points span {}/{}/{}/{}; {cure}",
        first.x, first.y, min.x, max.x, min.y, max.y
    )
}
