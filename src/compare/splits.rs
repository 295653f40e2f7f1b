//! What each method is fitted to, and what it is scored on.

use crate::geo::{Extent, position};
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::{Cloud, Error, FitOptions, Region, Result};

pub(super) struct Splits<'a> {
    pub rounds: Vec<Folds<'a>>,
    /// Takes the place of the held-out points.
    test: Option<&'a Cloud>,
}

impl<'a> Splits<'a> {
    pub fn drawn(part: &'a Part, options: &FitOptions, repeats: usize) -> Result<Self> {
        let seeds = (0..repeats as u64).map(|repeat| options.seed.wrapping_add(repeat));
        let rounds = seeds.map(|seed| Folds::new(part, options.validation, seed)).collect::<Result<_>>()?;
        Ok(Self { rounds, test: None })
    }

    pub fn given(part: &'a Part, test: &'a Cloud) -> Self {
        Self { rounds: vec![Folds::whole(part)], test: Some(test) }
    }

    pub fn each(&self) -> impl Iterator<Item = (&Folds<'a>, usize)> {
        self.rounds.iter().flat_map(|folds| (0..folds.count()).map(move |fold| (folds, fold)))
    }

    /// The points to score on, and how much each counts.
    pub fn scored(&self, (folds, fold): (&Folds, usize)) -> (Cloud, Vec<f32>) {
        self.test.map_or_else(|| folds.held_out(fold), |test| (test.clone(), vec![1.0; test.points.len()]))
    }
}

/// The test points in the cloud's units and within the region, and that region. By default it holds both.
pub(super) fn adopted(test: &Cloud, cloud: &Cloud, region: Option<Region>) -> Result<(Cloud, Region)> {
    cloud.reference.admit(&test.reference, "the part").map_err(|clash| clash.in_file(test.source()))?;
    let own = region.map_or_else(|| Extent::spanning_area(cloud, None)?.region(), Ok)?;
    let mut test = test.clone();
    test.scale_z(0..test.points.len(), cloud.reference.z_factor_from(&test.reference));
    test.reference = cloud.reference.clone();
    test.align_longitudes(own);
    if test.rows_in(own).is_empty() {
        let cause = format!("none of its {} points lies in the part's region, {own}", test.points.len());
        return Err(Error::points(
            cause,
            "check its columns and its CRS, or give a [[region]] that holds both",
        )
        .in_file(test.source()));
    }
    let both = || test.points.iter().try_fold(own, |region, point| region.including(position(point)));
    let region = region.map_or_else(both, Ok)?;
    Ok((test.subset(&test.rows_in(region)), region))
}
