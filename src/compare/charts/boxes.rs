//! A comparison of methods as box plots.

use glam::IVec2;

use crate::draw::canvas::{Canvas, Colour, INK};
use crate::draw::chart::{Panel, TEXT, label};
use crate::numbers::counted;
use crate::statistics::quantile;
use crate::{Comparison, Picture};

const ROW: i32 = 56;
const BOX: Colour = [146, 190, 228];

impl Comparison {
    /// Draws each method's absolute errors, and its RMSE over the splits, as box plots.
    pub fn picture(&self) -> Picture {
        let height = ROW * self.methods.len() as i32;
        let mut canvas = Canvas::new(IVec2::new(1320, height + 180));
        canvas.text(IVec2::new(120, 30), label("Errors on held-out points", 26.0, 0.0));
        let subtitle = format!(
            "{} points; {} splits by {}. A box spans the quartiles, and its whiskers 5 to 95 %.",
            counted(self.points),
            self.splits,
            self.split
        );
        canvas.text(IVec2::new(120, 64), label(&subtitle.replace("; 1 splits", "; one split"), TEXT, 0.0));
        for (row, score) in (0..).zip(&self.methods) {
            canvas
                .text(IVec2::new(106, 96 + ROW * row + ROW / 2), label(&score.method.to_string(), TEXT, 1.0));
        }
        let by_point = self.methods.iter().map(|score| five_numbers(score.errors.iter().copied()));
        let by_split =
            self.methods.iter().map(|score| five_numbers(score.mse_by_split.iter().map(|mse| mse.sqrt())));
        draw_boxes(
            &mut canvas,
            IVec2::new(120, 96),
            &by_point.collect::<Vec<_>>(),
            "Absolute error of a point",
        );
        draw_boxes(&mut canvas, IVec2::new(730, 96), &by_split.collect::<Vec<_>>(), "RMSE of a split");
        Picture(canvas.image)
    }
}

fn five_numbers(values: impl Iterator<Item = f64> + Clone) -> [f64; 5] {
    [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| quantile(values.clone(), share))
}

fn draw_boxes(canvas: &mut Canvas, corner: IVec2, boxes: &[[f64; 5]], name: &str) {
    let largest = boxes.iter().map(|numbers| numbers[4]).fold(1e-12, f64::max);
    let panel =
        Panel { corner, size: IVec2::new(550, ROW * boxes.len() as i32), range: [0.0, 1.05 * largest] };
    panel.draw_frame(canvas, &panel.round_ticks(), name);
    for (row, numbers) in (0..).zip(boxes) {
        let [low, lower, median, upper, high] =
            numbers.map(|value| IVec2::new(panel.column(value), corner.y + ROW * row + ROW / 2));
        let (half, cap) = (IVec2::new(0, 15), IVec2::new(0, 7));
        for (from, to) in [
            (low, high),
            (low - cap, low + cap),
            (high - cap, high + cap),
            (lower - half - 1, upper + half + 1),
        ] {
            canvas.fill(from, to, INK);
        }
        canvas.fill(lower - half, upper + half, BOX);
        canvas.fill(median - half - IVec2::X, median + half + IVec2::X, INK);
    }
}
