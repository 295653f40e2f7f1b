//! Finds spikes before the fit, so that every method can ignore them.
//!
//! A point is judged against a robust plane through its nearest neighbours, in units of their own
//! scatter, so rough ground raises the bar. If two neighbours stand out on the same side, the three
//! are a feature, and the point keeps its full weight however far out it is.

mod gross;
mod heights;
mod standing;
#[cfg(test)]
mod tests;

pub(super) use self::gross::gross;
use self::heights::UsualHeights;
use self::standing::standings;
use crate::base::statistics::median;
use crate::geo::Extent;
use crate::{CancelToken, Cloud, Region, Result};

/// In standard deviations: a lone point starts to lose weight at the first, and has none at the second.
const SUSPECT: f64 = 4.0;
const SPIKE: f64 = 7.0;

/// For each row, a weight from 1 down to 0 for a spike.
pub(super) fn trust(
    cloud: &Cloud,
    region: Region,
    extent: &Extent,
    cancel: &CancelToken,
) -> Result<Vec<f32>> {
    let (rows, usual) = (cloud.rows_in(region), UsualHeights::new(cloud, region, extent));
    let standings = standings(cloud, region, &rows, &rows, cancel)?;
    // A few neighbours can agree by luck or by rounding, so the survey's usual spread is the least.
    let least = median(standings.iter().map(|standing| standing.spread.into())).max(usual.rounding) as f32;
    let mut trust = vec![1.0; cloud.points.len()];
    for (&row, standing) in rows.iter().zip(standings) {
        let deviations = f64::from(standing.lone_distance / standing.spread.max(least));
        let excess = ((deviations - SUSPECT) / (SPIKE - SUSPECT)).max(0.0);
        let is_spike = excess >= 1.0 || usual.is_marker(cloud.points[row][2]);
        trust[row] = if is_spike { 0.0 } else { (1.0 - excess).powi(2) as f32 };
    }
    Ok(trust)
}
