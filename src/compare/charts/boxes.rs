//! A comparison of methods as box plots.

use glam::IVec2;

use crate::base::statistics::quantile;
use crate::draw::canvas::{Canvas, Colour, INK};
use crate::draw::chart::{Panel, TEXT, label};
use crate::{Comparison, Picture};

const ROW: i32 = 56;
const BOX: Colour = [146, 190, 228];

impl Comparison {
    /// Draws each method's absolute errors, and its RMSE over the splits, as box plots.
    pub fn picture(&self) -> Picture {
        let rows = self.rows();
        let left = if self.kernels.is_empty() { 120 } else { 280 };
        let mut canvas = Canvas::new(IVec2::new(left + 1200, ROW * rows.len() as i32 + 180));
        canvas.text(IVec2::new(left, 30), label("Errors on held-out points", 26.0, 0.0));
        let subtitle =
            format!("{}. A box spans the quartiles, and its whiskers 5 to 95 %.", self.scored_on());
        canvas.text(IVec2::new(left, 64), label(&subtitle, TEXT, 0.0));
        for (row, score) in (0..).zip(&rows) {
            canvas.text(IVec2::new(left - 14, 96 + ROW * row + ROW / 2), label(&score.name(), TEXT, 1.0));
        }
        let by_point: Vec<_> = rows.iter().map(|score| five_numbers(score.errors.iter().copied())).collect();
        let by_split: Vec<_> =
            rows.iter().map(|score| five_numbers(score.mse_by_split.iter().map(|mse| mse.sqrt()))).collect();
        draw_boxes(&mut canvas, IVec2::new(left, 96), &by_point, "Absolute error of a point");
        draw_boxes(&mut canvas, IVec2::new(left + 610, 96), &by_split, "RMSE of a split");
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
