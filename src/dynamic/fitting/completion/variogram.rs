//! One variogram for all epochs, from some of them.

use faer::MatRef;

use crate::Kernel;
use crate::dynamic::range;
use crate::maths::radial::{Clusters, Covariance, Observation, variogram};

const REPRESENTATIVE_EPOCHS: usize = 16;
/// Of a larger network, an epoch gives only so many stations around one of them.
const MOST_SITES: usize = 100;
/// Fewer readings than this tell nothing about a variogram.
const FEWEST_SITES: usize = 5;
/// Keeps the equations well conditioned where the readings are very smooth.
const LEAST_NUGGET: f64 = 1e-7;

/// From each of some equal parts of the period, the epoch with the most readings times their range.
pub(super) fn representative_epochs(table: MatRef<f64>) -> Vec<usize> {
    let contrast = |epoch: usize| {
        let present = || table.col(epoch).iter().copied().filter(|value| !value.is_nan());
        range(present()) * present().count() as f64
    };
    let (epochs, parts) = (table.ncols(), table.ncols().min(REPRESENTATIVE_EPOCHS));
    let best = |part: usize| {
        let scored =
            (part * epochs / parts..(part + 1) * epochs / parts).map(|epoch| (epoch, contrast(epoch)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    };
    (0..parts).filter_map(best).collect()
}

/// The likeliest variogram. Each epoch is scaled to the same range, so that none outweighs the others.
pub(super) fn estimate(stations: &[Observation], table: MatRef<f64>, kernel: Option<Kernel>) -> Covariance {
    let epochs = representative_epochs(table);
    let group = |(number, &epoch): (usize, &usize)| {
        let all = stations
            .iter()
            .zip(table.col(epoch).iter())
            .map(|(&site, &height)| Observation { height, ..site });
        let mut sites: Vec<Observation> = all.filter(|site| !site.height.is_nan()).collect();
        let centre = stations[(2 * number + 1) * stations.len() / (2 * epochs.len())].at;
        sites.sort_by(|a, b| a.at.distance_squared(centre).total_cmp(&b.at.distance_squared(centre)));
        sites.truncate(MOST_SITES);
        let range = range(sites.iter().map(|site| site.height));
        sites.iter_mut().for_each(|site| site.height /= range);
        (sites.len() >= FEWEST_SITES && range.is_normal()).then_some(sites)
    };
    let groups: Vec<Vec<Observation>> = epochs.iter().enumerate().filter_map(group).collect();
    if groups.is_empty() {
        return Covariance { kernel: Kernel::Linear, scale: 1.0, nugget: LEAST_NUGGET };
    }
    let (covariance, _) = variogram(&Clusters::given(groups), kernel, None);
    Covariance { nugget: covariance.nugget.max(LEAST_NUGGET), ..covariance }
}
