//! A panel with numbers along its lower edge, on which charts are drawn.

use glam::IVec2;

use super::canvas::{Canvas, Colour, INK, Label};
use super::ticks::ticks;

pub(crate) const TEXT: f32 = 19.0;
pub(crate) const RULE: Colour = [224, 226, 230];

pub(crate) fn label(text: &str, size: f32, align: f32) -> Label<'_> {
    Label { text, size, align, upright: false }
}

pub(crate) struct Panel {
    pub corner: IVec2,
    pub size: IVec2,
    /// The values at the left and the right edge.
    pub range: [f64; 2],
}

impl Panel {
    /// The column of pixels at a value, or the nearer edge.
    pub fn column(&self, value: f64) -> i32 {
        let share = ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0);
        self.corner.x + (share * f64::from(self.size.x - 1)).round() as i32
    }

    pub fn round_ticks(&self) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        ticks(low, high, (high - low) * 90.0 / f64::from(self.size.x))
    }

    pub fn draw_frame(&self, canvas: &mut Canvas, ticks: &[(f64, String)], name: &str) {
        let bottom = self.corner.y + self.size.y;
        for (value, text) in ticks {
            let foot = IVec2::new(self.column(*value), bottom);
            canvas.fill(foot.with_y(self.corner.y), foot, RULE);
            canvas.fill(foot, foot + IVec2::new(0, 6), INK);
            canvas.text(foot + IVec2::new(0, 21), label(text, TEXT, 0.5));
        }
        canvas.outline(self.corner, self.size);
        canvas.text(IVec2::new(self.corner.x + self.size.x / 2, bottom + 54), label(name, TEXT, 0.5));
    }
}
