//! Lines of equal height, traced through a grid by marching squares.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;
use serde::Deserialize;

use crate::base::numbers::round_spacing;
use crate::geo::Reference;
use crate::{Error, Grid, Result};

const MOST_LEVELS: f64 = 10_000.0;
/// These take about 3 GB.
const MOST_SEGMENTS: usize = 100_000_000;

/// Which heights to trace.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ContourOptions {
    /// Trace the multiples of this. By default it is a round number that gives 10 to 25 levels.
    pub interval: Option<f64>,
    /// Trace these instead.
    pub levels: Vec<f64>,
}

/// A line of equal height.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contour {
    /// The surface's value on the line.
    pub level: f64,
    /// Greater values lie to the left. A closed line ends on its first position.
    pub positions: Vec<[f64; 2]>,
}

/// The lines at several levels, from [`Grid::contours`].
#[derive(Clone, Debug)]
pub struct Contours {
    pub(crate) reference: Reference,
    /// What the levels are called.
    pub(crate) name: &'static str,
    lines: Vec<Contour>,
}

impl Contours {
    /// By rising level.
    pub fn lines(&self) -> &[Contour] {
        &self.lines
    }
}

impl ContourOptions {
    /// Checks what can be checked before there is a grid.
    ///
    /// # Errors
    /// If the interval is not above zero, or a level is not finite.
    pub fn check(&self) -> Result<()> {
        if let Some(interval) = self.interval.filter(|&interval| !(interval > 0.0 && interval.is_finite())) {
            return Err(Error::option(format!("the interval cannot be {interval}"), "give one above zero"));
        }
        match self.levels.iter().find(|level| !level.is_finite()) {
            Some(level) => Err(Error::option(format!("a level cannot be {level}"), "give numbers")),
            None => Ok(()),
        }
    }

    /// The rising levels for values from `low` to `high`.
    fn levels_between(&self, low: f64, high: f64) -> Result<Vec<f64>> {
        let mut levels = self.levels.clone();
        if levels.is_empty() && low < high {
            let interval = self.interval.unwrap_or_else(|| round_spacing((high - low) / 10.0));
            if (high - low) / interval > MOST_LEVELS {
                return Err(Error::option(
                    format!("an interval of {interval:?} gives more than {MOST_LEVELS} levels"),
                    format!("give one of {} or more", round_spacing(2.5 * (high - low) / MOST_LEVELS)),
                ));
            }
            let multiples = (low / interval).ceil() as i64..=(high / interval).floor() as i64;
            // Three times 0.1 is to be 0.3.
            levels.extend(
                multiples.flat_map(|multiple| format!("{:.13e}", multiple as f64 * interval).parse::<f64>()),
            );
        }
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        Ok(levels)
    }
}

/// The side between two neighbouring centres: twice the number of the western or northern cell, and one
/// more if the other lies south of it.
type Side = u32;

impl Grid {
    /// Traces the heights between the centres of the cells. Lines end where the data do. Those of a shoal-safe
    /// surface have all shoaler soundings on their shoal side.
    ///
    /// # Errors
    /// If the options make no sense, or give too many lines.
    pub fn contours(&self, options: &ContourOptions) -> Result<Contours> {
        options.check()?;
        let [low, high] = [f32::min, f32::max].map(|pick| self.nodes().iter().copied().fold(f32::NAN, pick));
        let levels = options.levels_between(low.into(), high.into())?;
        let [columns, rows] = self.size();
        let squares =
            || (0..(rows - 1) * columns).into_par_iter().filter(|cell| cell % columns + 1 < columns);
        let crossing = |square: usize| {
            let corners = self.corner_values(square);
            let after = |pick: fn(f64, f64) -> f64| {
                levels.partition_point(|&at| at <= corners.into_iter().fold(f64::NAN, pick))
            };
            if corners.iter().any(|value| value.is_nan()) { 0..0 } else { after(f64::min)..after(f64::max) }
        };
        if squares().map(|square| crossing(square).len()).sum::<usize>() > MOST_SEGMENTS {
            let cause = format!("the contours would have more than {MOST_SEGMENTS} segments");
            return Err(Error::option(cause, "give a larger [[interval]] or [[spacing]]"));
        }
        let crossings = squares()
            .flat_map_iter(|square| crossing(square).map(move |level| (level as u32, square as u32)));
        let mut crossings: Vec<(u32, u32)> = crossings.collect();
        crossings.par_sort_unstable();
        let lines = crossings.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(|crossings| {
            self.lines_at(
                levels[crossings[0].0 as usize],
                crossings.iter().map(|crossing| crossing.1 as usize),
            )
        });
        Ok(Contours { reference: self.reference.clone(), name: self.name, lines: lines.collect() })
    }

    /// Counter-clockwise from the north-west, which is the cell that a square goes by.
    fn corner_values(&self, square: usize) -> [f64; 4] {
        let below = square + self.size()[0];
        [square, below, below + 1, square + 1].map(|cell| self.nodes()[cell].into())
    }

    /// Where the level comes into the square and where it goes out, once or twice.
    fn segments(&self, square: usize, level: f64) -> impl Iterator<Item = [Side; 2]> + use<> {
        let values = self.corner_values(square);
        let sides = [2 * square + 1, 2 * (square + self.size()[0]), 2 * square + 3, 2 * square]
            .map(|side| side as Side);
        let is_high = move |corner: usize| values[corner % 4] >= level;
        // At a saddle, a line turns round the corner that differs from the middle.
        let turns = if values.iter().sum::<f64>() >= 4.0 * level { [1, 2, 3] } else { [3, 2, 1] };
        (0..4).filter(move |&side| is_high(side) && !is_high(side + 1)).filter_map(move |entry| {
            let exit = turns
                .map(|turn| entry + turn)
                .into_iter()
                .find(|&side| !is_high(side) && is_high(side + 1))?;
            Some([sides[entry], sides[exit % 4]])
        })
    }

    fn lines_at(&self, level: f64, squares: impl Iterator<Item = usize>) -> Vec<Contour> {
        let segments: Vec<[Side; 2]> = squares.flat_map(|square| self.segments(square, level)).collect();
        let mut next: HashMap<Side, Side> = segments.iter().map(|&[from, to]| (from, to)).collect();
        let reached: HashSet<Side> = next.values().copied().collect();
        let starts = segments.iter().map(|&[from, _]| from);
        // Open lines go first, so that all that is left is closed.
        let line = |start| {
            let sides = std::iter::successors(Some(start), |side| next.remove(side));
            let mut positions: Vec<[f64; 2]> = sides.map(|side| self.crossing(side, level)).collect();
            positions.dedup();
            (positions.len() > 1).then_some(Contour { level, positions })
        };
        starts.clone().filter(|start| !reached.contains(start)).chain(starts).filter_map(line).collect()
    }

    fn crossing(&self, side: Side, level: f64) -> [f64; 2] {
        let from = side as usize / 2;
        let to = from + if side % 2 == 1 { self.size()[0] } else { 1 };
        let [start, end] = [from, to].map(|cell| f64::from(self.nodes()[cell]));
        self.centre_of(from).lerp(self.centre_of(to), (level - start) / (end - start)).into()
    }
}
