//! The figures of all tiles as those of one fit.

use glam::DVec2;

use super::plan::Plan;
use super::store::result::TileResult;
use crate::base::random::Random;
use crate::base::statistics::SIGMAS_AT_95;
use crate::base::statistics::{extremes, median};
use crate::compute::Tolerance;
use crate::geo::Places;
use crate::heights::methods::wqisa;
use crate::heights::model::mosaic::{Entry, foremost};
use crate::heights::pipeline::Figures;
use crate::heights::report::Misfit;
use crate::{
    Accuracy, Backend, HeldOut, Level, Model, Region, Result, StopReason, UncertaintyReport, Validation,
};

/// Random places of the footprint, by which a tile's figures count for its share of the area.
const PLACES: usize = 20_000;

/// Each with the tile that counts most there, unless the base does.
pub(super) fn drawn(places: &Places, domain: Region, entries: &[Entry]) -> Vec<(DVec2, Option<usize>)> {
    let mut random = Random::new(0);
    let drawn = (0..PLACES).map(|_| places.draw(&mut random).clamp(domain.min(), domain.max()));
    drawn.map(|at| (at, foremost(entries.iter().enumerate(), at))).collect()
}

/// How the footprint is shared out.
pub(super) struct Shares<'a> {
    tiles: &'a [TileResult],
    /// How many of the places each tile has.
    of_tile: Vec<f64>,
    /// At each of the others, the base's height and half-width.
    in_gaps: Vec<[f64; 2]>,
    /// As in [`Mosaic`](crate::heights::model::mosaic::Mosaic).
    pub noise: f64,
}

impl<'a> Shares<'a> {
    /// The base has no tiles yet.
    pub fn new(
        base: &Model,
        drawn: &[(DVec2, Option<usize>)],
        tiles: &'a [TileResult],
        backend: &Backend,
    ) -> Result<Self> {
        let (mut of_tile, mut open) = (vec![0.0; tiles.len()], Vec::new());
        for &(at, tile) in drawn {
            match tile {
                Some(tile) => of_tile[tile] += 1.0,
                None => open.push(at.into()),
            }
        }
        let noise = median(tiles.iter().filter_map(|own| Some(own.scatter?[0])));
        let widths = base.uncertainty.as_ref().map(|_| base.uncertainty(&open, backend)).transpose()?;
        let in_gaps = base.evaluate(&open, backend)?.into_iter().zip(widths.into_iter().flatten());
        Ok(Self {
            tiles,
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
    pub fn correlation_length(&self, of_base: f64) -> Option<f64> {
        self.mean(self.tiles.iter().map(|own| Some(own.scatter?[1].powi(2))), |_| of_base * of_base)
            .map(f64::sqrt)
    }

    /// Its median is that of the tiles' medians.
    fn uncertainty(&self, tiles: &[&Figures], tolerance: Option<Tolerance>) -> Option<UncertaintyReport> {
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

    fn validation(&self, tiles: &[&Figures]) -> Option<HeldOut> {
        let split = tiles.iter().find_map(|own| own.validation)?.split;
        let weighted = tiles.iter().zip(&self.of_tile).filter_map(|(own, &share)| {
            let accuracy = own.validation?.accuracy;
            Some((if split == Validation::Matched { share } else { accuracy.points as f64 }, accuracy))
        });
        Some(HeldOut { split, accuracy: Accuracy::pooled(weighted) })
    }

    /// For the joined model, whose accuracy is given.
    pub fn pooled(&self, plan: &Plan, model: &Model, accuracy: Accuracy) -> Figures {
        let tiles = &Vec::from_iter(self.tiles.iter().map(|tile| &tile.figures));
        let squares = tiles.iter().map(|own| own.expected_rmse.map(|rmse| rmse * rmse));
        let middle = median(tiles.iter().map(|own| own.height_range[0].midpoint(own.height_range[1])));
        let mut gross_spikes: Vec<_> =
            tiles.iter().flat_map(|own| own.gross_spikes.iter().copied()).collect();
        gross_spikes.sort_by(|a, b| (b[2] - middle).abs().total_cmp(&(a[2] - middle).abs()));
        let middling = |figure: fn(&Figures) -> Option<f64>| {
            let all: Vec<f64> = tiles.iter().filter_map(|own| figure(own)).collect();
            (!all.is_empty()).then(|| median(all))
        };
        let wqisa = plan.settled.wqisa;
        Figures {
            accuracy,
            levels: levels(tiles),
            stop_reason: stop_reason(tiles, accuracy),
            noise: middling(|own| own.noise),
            smoothing: middling(|own| own.smoothing),
            tension: middling(|own| own.tension),
            parameters: wqisa
                .map(|(weight, is_filtered)| wqisa::parameters(weight, is_filtered))
                .unwrap_or_default(),
            validation: self.validation(tiles),
            expected_rmse: self.mean(squares, |[_, width]| (width / SIGMAS_AT_95).powi(2)).map(f64::sqrt),
            uncertainty: model.uncertainty.as_ref().and_then(|_| self.uncertainty(tiles, model.tolerance())),
            height_range: extremes(tiles.iter().flat_map(|own| own.height_range)),
            gross_spikes,
            covered_spikes: tiles.iter().flat_map(|own| own.covered_spikes.iter().copied()).collect(),
            misfit: Misfit::worst(tiles.iter().filter_map(|own| own.misfit)),
            adapter: tiles.iter().find_map(|own| own.adapter.clone()),
            gpu: None,
        }
    }
}

/// Summed over the tiles with their overlaps. A tile that has stopped goes on counting with its last level.
fn levels(tiles: &[&Figures]) -> Vec<Level> {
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
fn stop_reason(tiles: &[&Figures], accuracy: Accuracy) -> StopReason {
    use StopReason::{HeldOutError, MaxCoefficients, MaxLevels, NoImprovement, Tolerance};
    let found = [MaxCoefficients, MaxLevels, HeldOutError]
        .into_iter()
        .find(|&reason| tiles.iter().any(|own| own.stop_reason == reason));
    if accuracy.outside_tolerance == Some(0) { Tolerance } else { found.unwrap_or(NoImprovement) }
}
