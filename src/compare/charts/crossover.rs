//! Time against size for the CPU and the GPU, a panel a stage, on logarithmic axes.

use glam::{DVec2, IVec2};

use crate::base::numbers::counted;
use crate::draw::canvas::{Canvas, Colour};
use crate::draw::chart::{Panel, RULE, TEXT, label};
use crate::{Picture, StageTiming, Sweep};

const PANEL: IVec2 = IVec2::new(340, 290);
const PITCH: IVec2 = IVec2::new(440, 410);
const COLUMNS: i32 = 3;

type Seconds = fn(&StageTiming) -> Option<f64>;
const SERIES: [(&str, Colour, Seconds); 2] = [
    ("CPU", [0, 103, 176], |stage| Some(stage.cpu_seconds)),
    ("GPU, with transfers", [222, 112, 0], |stage| Some(stage.gpu?.seconds)),
];

impl Sweep {
    /// Draws each stage's time against the number of points.
    pub fn picture(&self) -> Picture {
        let mut canvas = Canvas::new(PITCH * IVec2::new(COLUMNS, 2) + IVec2::new(30, 120));
        let Some(largest) = self.sizes.last() else { return Picture(canvas.image) };
        let title = format!(
            "{} CPU threads against {}",
            largest.threads,
            largest.adapter.as_deref().unwrap_or("no GPU")
        );
        canvas.text(IVec2::new(100, 30), label(&title, 26.0, 0.0));
        canvas.text(IVec2::new(100, 64), label(&self.finding(), TEXT, 0.0));
        let corner = |place: usize| {
            IVec2::new(100, 130) + PITCH * IVec2::new(place as i32 % COLUMNS, place as i32 / COLUMNS)
        };
        for (place, stage) in largest.stages.iter().enumerate() {
            canvas.text(corner(place) + IVec2::new(0, -18), label(stage.stage, 21.0, 0.0));
            self.draw_stage(&mut canvas, corner(place), place);
        }
        for (row, (name, colour, _)) in (1..).zip(SERIES) {
            let start = corner(largest.stages.len()) + IVec2::new(0, 36 * row);
            draw_line(&mut canvas, &[start, start + IVec2::new(50, 0)], colour);
            canvas.text(start + IVec2::new(66, 0), label(name, TEXT, 0.0));
        }
        Picture(canvas.image)
    }

    /// The crossover, as a sentence.
    pub(crate) fn finding(&self) -> String {
        match self.crossover {
            Some(points) => format!("The GPU makes the whole fit sooner from {} points on.", counted(points)),
            None if self.sizes.iter().all(|size| size.adapter.is_none()) => {
                "Only the CPU was timed.".to_owned()
            }
            None => "At the largest size the CPU makes the whole fit sooner.".to_owned(),
        }
    }

    fn draw_stage(&self, canvas: &mut Canvas, corner: IVec2, stage: usize) {
        let lines = SERIES.map(|(.., seconds)| {
            let logarithms = self.sizes.iter().filter_map(|size| {
                Some(
                    DVec2::new(size.points as f64, seconds(size.stages.get(stage)?)?.max(1e-6))
                        .map(f64::log10),
                )
            });
            logarithms.collect::<Vec<_>>()
        });
        let all = lines.iter().flatten().copied();
        let low = (all.clone().fold(DVec2::INFINITY, DVec2::min) - 0.05).floor();
        let high = (all.fold(low, DVec2::max) + 0.05).ceil();
        let panel = Panel { corner, size: PANEL, range: [low.x, high.x] };
        let row = |value: f64| {
            corner.y + ((high.y - value) / (high.y - low.y) * f64::from(PANEL.y - 1)).round() as i32
        };
        for power in low.y as i32..=high.y as i32 {
            let start = corner.with_y(row(power.into()));
            canvas.fill(start, start + IVec2::new(PANEL.x - 1, 0), RULE);
            canvas
                .text(start - IVec2::new(8, 0), label(&decade(power + 6, &[" µs", " ms", " s"]), TEXT, 1.0));
        }
        let ticks: Vec<_> = (low.x as i32..=high.x as i32)
            .map(|power| (power.into(), decade(power, &["", " k", " M"])))
            .collect();
        panel.draw_frame(canvas, &ticks, "points");
        for (line, (_, colour, _)) in lines.iter().zip(SERIES) {
            draw_line(
                canvas,
                &line.iter().map(|at| IVec2::new(panel.column(at.x), row(at.y))).collect::<Vec<_>>(),
                colour,
            );
        }
    }
}

/// A power of ten, in units that are a thousand times apart.
fn decade(power: i32, units: &[&str]) -> String {
    let unit = (power / 3).clamp(0, units.len() as i32 - 1);
    format!("{}{}", 10f64.powi(power - 3 * unit), units[unit as usize])
}

fn draw_line(canvas: &mut Canvas, corners: &[IVec2], colour: Colour) {
    for pair in corners.windows(2) {
        let steps = (pair[1] - pair[0]).abs().max_element().max(1);
        for at in (0..=steps).map(|step| pair[0] + (pair[1] - pair[0]) * step / steps) {
            canvas.fill(at - 1, at + 1, colour);
        }
    }
    corners.iter().for_each(|&at| canvas.fill(at - 4, at + 4, colour));
}
