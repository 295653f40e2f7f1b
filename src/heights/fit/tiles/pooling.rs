//! One report from the figures of all tiles.

use glam::DVec2;

use super::result::Figures;
use crate::base::random::Random;
use crate::base::statistics::{extremes, median};
use crate::compute::Tolerance;
use crate::geo::Places;
use crate::heights::model::mosaic::{Entry, foremost};
use crate::{
    Accuracy, Backend, HeldOut, Level, Model, Region, Report, Result, StopReason, UncertaintyReport,
    Validation,
};

/// Random places of the footprint, by which a tile's figures count for its share of the area.
const PLACES: usize = 20_000;
/// Standard deviations in a half-width at 95 %.
const DEVIATIONS: f64 = 1.96;

/// Each with the tile that counts most there, unless the base does.
fn drawn<'a>(
    places: &'a Places,
    domain: Region,
    entries: &'a [Entry],
) -> impl Iterator<Item = (DVec2, Option<usize>)> + 'a {
    let mut random = Random::new(0);
    let drawn = (0..PLACES).map(move |_| places.draw(&mut random).clamp(domain.min(), domain.max()));
    drawn.map(|at| (at, foremost(entries.iter().enumerate(), at)))
}

/// Of the footprint.
pub(super) fn share_of_base(places: &Places, domain: Region, entries: &[Entry]) -> f64 {
    drawn(places, domain, entries).filter(|(_, tile)| tile.is_none()).count() as f64 / PLACES as f64
}

/// How the footprint is shared out.
pub(super) struct Shares {
    /// How many of the places each tile has.
    of_tile: Vec<f64>,
    /// At each of the others, the base's height and half-width.
    in_gaps: Vec<[f64; 2]>,
    /// As in [`Mosaic`](crate::heights::model::mosaic::Mosaic).
    pub noise: f64,
}

impl Shares {
    /// The base has the survey's footprint, and no tiles yet.
    pub fn new(base: &Model, entries: &[Entry], tiles: &[Figures], backend: &Backend) -> Result<Self> {
        let (mut of_tile, mut open, places) = (vec![0.0; tiles.len()], Vec::new(), base.footprint.places());
        for (at, tile) in places.iter().flat_map(|places| drawn(places, base.domain(), entries)) {
            match tile {
                Some(tile) => of_tile[tile] += 1.0,
                None => open.push(at.into()),
            }
        }
        let noise = median(tiles.iter().filter_map(|own| Some(own.scatter?[0])));
        let widths = base.uncertainty.as_ref().map(|_| base.uncertainty(&open, backend)).transpose()?;
        let in_gaps = base.evaluate(&open, backend)?.into_iter().zip(widths.into_iter().flatten());
        Ok(Self {
            of_tile,
            in_gaps: in_gaps.map(|(height, width)| [height, width.hypot(noise)]).collect(),
            noise,
        })
    }

    /// The mean over the footprint, if every tile has the figure.
    fn mean(
        &self,
        of_tiles: impl Iterator<Item = Option<f64>>,
        in_gap: impl Fn([f64; 2]) -> f64,
    ) -> Option<f64> {
        let sum: Option<f64> = of_tiles.zip(&self.of_tile).map(|(own, share)| Some(own? * share)).sum();
        let count = self.of_tile.iter().sum::<f64>() + self.in_gaps.len() as f64;
        Some((sum? + self.in_gaps.iter().copied().map(in_gap).sum::<f64>()) / count)
            .filter(|mean| mean.is_finite())
    }

    /// `of_base` is the base's own.
    pub fn correlation_length(&self, tiles: &[Figures], of_base: f64) -> Option<f64> {
        self.mean(tiles.iter().map(|own| Some(own.scatter?[1].powi(2))), |_| of_base * of_base).map(f64::sqrt)
    }

    /// Its median is that of the tiles' medians.
    fn uncertainty(&self, tiles: &[Figures], tolerance: Option<Tolerance>) -> Option<UncertaintyReport> {
        let all: Vec<UncertaintyReport> = tiles.iter().map(|own| own.uncertainty).collect::<Option<_>>()?;
        let tests: usize = all.iter().map(|own| own.tests).sum();
        let medians = all
            .iter()
            .zip(&self.of_tile)
            .flat_map(|(own, &share)| std::iter::repeat_n(own.median, share as usize));
        let within_tvu = |tolerance: Tolerance| {
            self.mean(all.iter().map(|own| own.within_tvu), |[height, width]| {
                f64::from(width <= tolerance.at(height))
            })
        };
        Some(UncertaintyReport {
            coverage: all.iter().map(|own| own.coverage * own.tests as f64).sum::<f64>() / tests as f64,
            tests,
            median: median(medians.chain(self.in_gaps.iter().map(|own| own[1]))),
            within_tvu: tolerance.and_then(within_tvu),
        })
    }

    fn validation(&self, tiles: &[Figures]) -> Option<HeldOut> {
        let split = tiles.iter().find_map(|own| own.validation)?.split;
        let weighted = tiles.iter().zip(&self.of_tile).filter_map(|(own, &share)| {
            let accuracy = own.validation?.accuracy;
            Some((if split == Validation::Matched { share } else { accuracy.points as f64 }, accuracy))
        });
        Some(HeldOut { split, accuracy: Accuracy::pooled(weighted) })
    }
}

/// Puts the figures of the tiles into a report that has the joined model's accuracy.
pub(super) fn pool(report: &mut Report, model: &Model, tiles: &[Figures], shares: &Shares) {
    let squares = tiles.iter().map(|own| own.expected_rmse.map(|rmse| rmse * rmse));
    report.expected_rmse = shares.mean(squares, |[_, width]| (width / DEVIATIONS).powi(2)).map(f64::sqrt);
    report.uncertainty =
        model.uncertainty.as_ref().and_then(|_| shares.uncertainty(tiles, model.tolerance()));
    report.validation = shares.validation(tiles);
    let noises: Vec<f64> = tiles.iter().filter_map(|own| own.noise).collect();
    report.noise = (!noises.is_empty()).then(|| median(noises));
    report.levels = levels(tiles);
    report.solver = report.levels.last().map(|level| level.solver);
    report.stop_reason = stop_reason(tiles, report.accuracy);
    report.height_range = extremes(tiles.iter().flat_map(|own| own.height_range));
    let middle = median(tiles.iter().map(|own| own.height_range[0].midpoint(own.height_range[1])));
    report.gross_spikes = tiles.iter().flat_map(|own| own.gross_spikes.iter().copied()).collect();
    report.gross_spikes.sort_by(|a, b| (b[2] - middle).abs().total_cmp(&(a[2] - middle).abs()));
    report.adapter = tiles.iter().find_map(|own| own.adapter.clone());
    (report.backend, report.gpu) = (if report.adapter.is_some() { "gpu" } else { "cpu" }, None);
}

/// Summed over the tiles with their overlaps. A tile that has stopped goes on counting with its last level.
fn levels(tiles: &[Figures]) -> Vec<Level> {
    let pooled = |number: usize| {
        let all: Vec<&Level> =
            tiles.iter().filter_map(|own| own.levels.get(number).or(own.levels.last())).collect();
        let squares: Option<f64> = all.iter().map(|own| own.held_out_rmse.map(|rmse| rmse * rmse)).sum();
        Some(Level {
            coefficients: all.iter().map(|own| own.coefficients).sum(),
            iterations: all.iter().map(|own| own.iterations).max()?,
            accuracy: Accuracy::pooled(all.iter().map(|own| (own.accuracy.points as f64, own.accuracy))),
            held_out_rmse: squares.map(|squares| (squares / all.len() as f64).sqrt()),
            ..**all.iter().find(|own| own.level == number)?
        })
    };
    (0..).map_while(pooled).collect()
}

/// A limit that stopped any tile is told first.
fn stop_reason(tiles: &[Figures], accuracy: Accuracy) -> StopReason {
    use StopReason::{HeldOutError, MaxCoefficients, MaxLevels, NoImprovement, Tolerance};
    let found = [MaxCoefficients, MaxLevels, HeldOutError]
        .into_iter()
        .find(|&reason| tiles.iter().any(|own| own.stop_reason == reason));
    if accuracy.outside_tolerance == Some(0) { Tolerance } else { found.unwrap_or(NoImprovement) }
}
