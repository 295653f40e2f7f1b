//! Which splits pay for themselves, by the residuals round them alone.
//!
//! A split must take more off the squared residuals than chance would, and a share of the squares of its own cell too.
//! Both are measured on the cells nearby, so that neither rough ground nor a dense patch sets the bar for the rest.

use glam::DVec2;
use rayon::prelude::*;

use super::blur::{HEIGHT_UNIT, blurred, lanes};
use super::indicator::Promise;
use super::state::State;
use crate::compute::CellResiduals;
use crate::geo::Frame;
use crate::heights::options::constants::{
    FEATURE, FEW, FEWEST_FOR_PROOF, HINT, PRICE, PROOF, SHORTEST_ALONG_LINES, STRATA,
};
use crate::heights::report::Misfit;
use crate::maths::spline::Basis;

/// A cell's gain is a noisy estimate, and this share of it is taken from the cells round it.
const POOLING: f64 = 0.3;
/// A squared error that is as good as none: 10⁻⁵ of the range of the heights.
const NEGLIGIBLE: f64 =
    (1e-5 * Frame::HEIGHT_RANGE * HEIGHT_UNIT) * (1e-5 * Frame::HEIGHT_RANGE * HEIGHT_UNIT);
/// A stratum of few soundings counts as having so many more, or it would ask for level after level by chance.
const FEWEST_VOICES: f64 = 500.0;
/// Residuals are far above the noise if their RMS is so many times that, and this share of the range of the heights.
const FAR_ABOVE: [f64; 2] = [3.0, 0.005];

pub(super) struct Priced {
    /// For each cell, the gain of a line across x and of one across y. Zero means no split.
    pub gains: Vec<DVec2>,
    /// The largest share of its squared error that the splits promise any stratum.
    pub share: f64,
    pub has_feature: bool,
}

/// The residuals round a cell. Squares are for each sounding, in [`HEIGHT_UNIT`]s.
struct Around {
    squares: f64,
    noise: f64,
    /// The geometric mean of the soundings in a cell.
    count: f64,
    gain: DVec2,
}

/// `gain` tells a cell's own.
fn surroundings(state: &State, gain: impl Fn(usize) -> DVec2 + Sync) -> impl Fn(usize) -> Around + Sync {
    let of_cell = |(cell, sums): (usize, &CellResiduals)| {
        // No cell speaks for more than a few soundings, or a dense patch would decide for the ground round it.
        let (count, voices) = (f64::from(sums.count.max(1)), f64::from(sums.count).min(FEWEST_FOR_PROOF));
        let squares = DVec2::new(sums.weighted_squares / count, sums.noise()) * voices * HEIGHT_UNIT.powi(2);
        let gain = gain(cell);
        lanes([voices, squares.x, squares.y, voices.min(1.0), count.ln(), gain.x, gain.y, 0.0], 1.0)
    };
    let own: Vec<[f32; 8]> = state.residuals.par_iter().enumerate().with_min_len(1024).map(of_cell).collect();
    let all = blurred(&state.surface.space, &own);
    move |cell| {
        let [voices, squares, noise, occupied, logarithms, x, y, _] = all[cell].map(f64::from);
        Around {
            squares: squares / voices + NEGLIGIBLE,
            noise: (noise / voices).max(NEGLIGIBLE),
            count: (logarithms / occupied).exp(),
            gain: DVec2::new(x, y) / occupied,
        }
    }
}

/// `is_gaining` tells for each stratum whether its held-out error fell on the last level.
pub(super) fn priced(state: &State, promises: &[Promise], is_gaining: [bool; STRATA]) -> Priced {
    let stratum = |cell: usize| usize::from(state.field[cell].spacing.stratum);
    let occupied = || (0..promises.len()).filter(|&cell| state.residuals[cell].count > 0);
    let mut cells = [0; STRATA];
    occupied().for_each(|cell| cells[stratum(cell)] += 1);
    let own_gain = |cell: usize| promises[cell].gain * promises[cell].response * HEIGHT_UNIT.powi(2);
    let surroundings = surroundings(state, own_gain);

    // The gains; the share of the cell's squares that they are, with its weight in a mean; and whether it has a feature.
    let price = |cell: usize| {
        let (count, spacing, room) =
            (state.residuals[cell].count, state.field[cell].spacing, state.room(cell));
        if count == 0 {
            return (DVec2::ZERO, (DVec2::ZERO, false));
        }
        let (around, cells) = (surroundings(cell), cells[stratum(cell)]);
        // A small mesh is cheap, and may lie on a plateau: ripples finer than its cells look like noise.
        let is_exploring = cells < FEW && 4.0 * room >= FEWEST_FOR_PROOF;
        let is_vouched_for = is_gaining[stratum(cell)] && room < FEWEST_FOR_PROOF;
        let chance = around.noise * if is_exploring || is_vouched_for { HINT } else { PROOF };
        // A coarse mesh must first resolve what the lines show, or their shape would swing it across the gaps.
        let shortness = (SHORTEST_ALONG_LINES * spacing.crowding() / room.sqrt()).max(1.0);
        let discount = shortness.powf(2.0 * spacing.lineness() * (4.0 * cells as f64 / FEW as f64).min(1.0));

        let (gain, squares) =
            (own_gain(cell).lerp(around.gain, POOLING) / discount, around.squares * around.count);
        let may_split = promises[cell].by_length.cmpgt(DVec2::ZERO) & DVec2::splat(room).cmpgt(DVec2::ONE);
        let pays = gain.cmpgt(DVec2::splat(chance + 2.0 * PRICE * squares));
        let gain = DVec2::select(may_split & pays, gain, DVec2::ZERO);
        // Soundings of one line share their errors, so there all of the squares may be noise.
        let noise = around.noise.max(around.squares * (1.0 - spacing.crowding().recip()));
        let voices = f64::from(count).min(2.0 * around.count);
        let share = DVec2::new((gain.element_sum() / squares).min(1.0), 1.0) * voices;
        (gain * discount, (share, gain.max_element() > FEATURE * noise))
    };
    let (gains, evidence): (Vec<DVec2>, Vec<(DVec2, bool)>) =
        (0..promises.len()).into_par_iter().with_min_len(1024).map(price).unzip();
    let mut shares = [DVec2::new(0.0, FEWEST_VOICES); STRATA];
    occupied().for_each(|cell| shares[stratum(cell)] += evidence[cell].0);
    // A wreck of a few soundings passes for noise in its own cell, but holds much of the whole squared error.
    let squares: f64 = state
        .residuals
        .iter()
        .map(|sums| sums.weighted_squares * HEIGHT_UNIT.powi(2) + NEGLIGIBLE * f64::from(sums.count))
        .sum();
    let best = gains.iter().map(|gain| gain.max_element()).fold(0.0, f64::max);
    let share = shares.into_iter().map(|sums| sums.x / sums.y).fold(0.0, f64::max);
    let has_feature = best > PRICE * squares || evidence.iter().any(|&(_, has_feature)| has_feature);
    Priced { gains, share, has_feature }
}

/// The place where the residuals are largest among those far above their noise. Lines are left out, since their
/// soundings share errors that the surface should not follow.
pub(super) fn misfit(state: &State, frame: &Frame) -> Option<Misfit> {
    let (surroundings, unit) = (surroundings(state, |_| DVec2::ZERO), frame.height_step / HEIGHT_UNIT);
    let at_cell = |cell: usize| {
        let (around, is_area) = (surroundings(cell), state.field[cell].spacing.crowding() < 1.5);
        let own = &state.residuals[cell];
        // A cell with many soundings speaks for itself, since the ground round it may be calm.
        let [rmse, noise] = match f64::from(own.count) {
            count if count > 4.0 * FEWEST_FOR_PROOF => {
                [own.weighted_squares / count, own.noise()].map(|squares| squares.sqrt() * frame.height_step)
            }
            _ => [around.squares, around.noise].map(|squares| squares.sqrt() * unit),
        };
        let least = (FAR_ABOVE[0] * noise).max(FAR_ABOVE[1] * Frame::HEIGHT_RANGE * frame.height_step);
        let is_sounded = f64::from(own.count).min(around.count) >= FEWEST_FOR_PROOF;
        (is_area && is_sounded && rmse > least).then(|| {
            let centre = state.surface.space.cells()[cell].centre();
            Misfit { place: frame.position(centre).into(), rmse, noise }
        })
    };
    let all: Vec<Misfit> =
        (0..state.field.len()).into_par_iter().with_min_len(1024).filter_map(at_cell).collect();
    Misfit::worst(all)
}
