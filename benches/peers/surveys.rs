//! The surveys that are gridded, each split into fitted and held-out points.

use seafit::{Cloud, Synthetic};

use crate::Outcome;

type Point = [f64; 3];

const POINTS_PER_COEFFICIENT: usize = 30;
/// Of the single-beam survey, in metres.
const LINE_SPACING: f64 = 20.0;
const LINE_WIDTH: f64 = 0.4;

pub struct Survey {
    pub name: String,
    pub training: Vec<Point>,
    pub test: Vec<Point>,
    /// The side of a grid cell.
    pub spacing: f64,
    pub tolerance: f64,
    /// The most coefficients of the fit to that tolerance.
    pub budget: usize,
}

impl Survey {
    /// Holds out every tenth point.
    pub fn dense(
        name: String,
        cloud: &Cloud,
        spacing: Option<f64>,
        tolerance: f64,
        budget: Option<usize>,
    ) -> Outcome<Self> {
        let [min, max] = cloud.bounds().ok_or("there are no points")?;
        let area_of_point = (max[0] - min[0]) * (max[1] - min[1]) / cloud.points().len() as f64;
        let [training, test] = [false, true].map(|held_out| -> Vec<Point> {
            let chosen = cloud.points().iter().enumerate().filter(|(row, _)| (row % 10 == 9) == held_out);
            chosen.map(|(_, &point)| point).collect()
        });
        Ok(Self {
            name,
            spacing: spacing.unwrap_or(area_of_point.sqrt().log2().round().exp2()),
            tolerance,
            budget: budget.unwrap_or(training.len() / POINTS_PER_COEFFICIENT),
            training,
            test,
        })
    }

    /// Copies side by side, each the mirror image of its neighbours. The bed is then continuous, and needs
    /// as many coefficients for each point as the real one, which no smooth synthetic does.
    pub fn mirrored(&self, points: usize) -> Self {
        let copies = points.div_ceil(self.training.len() + self.test.len()).max(1);
        let (columns, [west, east, south, north]) = (copies.isqrt(), self.bounds());
        let reflected = |at: f64, low: f64, high: f64, tile: usize| {
            let moved =
                tile as f64 * (high - low) + if tile.is_multiple_of(2) { at } else { low + high - at };
            // Without the rounding error, whose digits would double the text.
            (moved * 1e6).round() / 1e6
        };
        let tiled = |points: &[Point]| {
            let copy = |tile: usize| {
                points.iter().map(move |&[x, y, z]| {
                    [reflected(x, west, east, tile % columns), reflected(y, south, north, tile / columns), z]
                })
            };
            (0..copies).flat_map(copy).collect()
        };
        Self {
            name: format!("{copies} mirror images of {}", self.name),
            training: tiled(&self.training),
            test: tiled(&self.test),
            budget: copies * self.budget,
            ..*self
        }
    }

    /// Lines across the synthetic seabed. The held-out points lie anywhere, as a grid's cells do.
    pub fn single_beam() -> Self {
        let seabed = Synthetic::Seabed.generate(2_000_000, 0);
        let (mut training, mut test): (Vec<Point>, Vec<Point>) = seabed
            .points()
            .iter()
            .partition(|[x, ..]| (x - LINE_SPACING / 2.0).rem_euclid(LINE_SPACING) < LINE_WIDTH);
        // In the order in which a boat sounds them.
        let line = |point: &Point| (point[0] / LINE_SPACING).floor();
        training.sort_by(|a, b| line(a).total_cmp(&line(b)).then(a[1].total_cmp(&b[1])));
        test.truncate(training.len() / 4);
        Self {
            name: format!("Synthetic single-beam lines {LINE_SPACING} m apart, scored between the lines"),
            spacing: LINE_SPACING / 8.0,
            tolerance: 0.2,
            budget: training.len() / 4,
            training,
            test,
        }
    }

    /// West, east, south and north, snapped outwards to the spacing.
    pub fn region(&self) -> [f64; 4] {
        let [west, east, south, north] = self.bounds().map(|edge| edge / self.spacing);
        [west.floor(), east.ceil(), south.floor(), north.ceil()].map(|cells| cells * self.spacing)
    }

    fn bounds(&self) -> [f64; 4] {
        let nowhere = [f64::MAX, f64::MIN, f64::MAX, f64::MIN];
        self.training.iter().chain(&self.test).fold(nowhere, |[west, east, south, north], &[x, y, _]| {
            [west.min(x), east.max(x), south.min(y), north.max(y)]
        })
    }
}
