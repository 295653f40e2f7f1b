//! A map with its title, axes and colour bar.

use glam::{DVec2, IVec2};

use super::Picture;
use super::canvas::{Canvas, Colour, INK, Label};
use super::ticks::ticks;
use crate::Region;
use crate::geo::Reference;

/// Room to the left, above, to the right and below, in pixels at the usual width.
const MARGINS: [f32; 4] = [125.0, 92.0, 160.0, 78.0];
const TEXT: f32 = 19.0;
const TICK: f32 = 6.0;
const SOUTHWARDS: DVec2 = DVec2::new(1.0, -1.0);
/// The map's greatest height, as a share of its greatest width.
const TALLEST: f64 = 0.8;
/// The map's least width and height, as a share of the room for each.
const NARROWEST: f64 = 0.2;

pub(crate) struct Figure {
    pub canvas: Canvas,
    /// The map's size in pixels.
    pub size: IVec2,
    /// A pixel's width in x and its height in y. On the ground it is square.
    pub pixel: DVec2,
    /// The map's upper left corner, on the canvas and on the ground.
    corner: IVec2,
    north_west: DVec2,
    /// How much larger than usual the labels are.
    scale: f32,
    reference: Reference,
}

impl Figure {
    /// Both axes have one scale. A thin region gets blank ground on its sides.
    pub fn new(region: Region, width: u32, reference: &Reference) -> Self {
        let room = DVec2::new(1.0, TALLEST) * f64::from(width);
        let metric = reference.metric(region);
        let pixel = (region.size() * metric / room).max_element() / metric;
        let size = (region.size() / pixel - 1e-6).ceil().max(DVec2::splat(NARROWEST * room.x).round());
        let scale = (width as f32 / 1400.0).max(0.8);
        let [left, top, right, bottom] = MARGINS.map(|margin| (margin * scale) as i32);
        let with_labels = size.as_ivec2() + IVec2::new(left + right, top + bottom);
        Self {
            canvas: Canvas::new(with_labels.max(IVec2::new((1020.0 * scale) as i32, 0))),
            size: size.as_ivec2(),
            pixel,
            corner: IVec2::new(left, top),
            north_west: region.min().midpoint(region.max()) + size * pixel * DVec2::new(-0.5, 0.5),
            scale,
            reference: reference.clone(),
        }
    }

    /// Where a pixel of the map has its centre.
    pub fn ground(&self, pixel: IVec2) -> DVec2 {
        self.north_west + (pixel.as_dvec2() + 0.5) * self.pixel * SOUTHWARDS
    }

    /// The pixel of the map that is nearest to a position.
    #[inline]
    pub fn pixel_at(&self, position: DVec2) -> IVec2 {
        ((position - self.north_west) / self.pixel * SOUTHWARDS).as_ivec2().clamp(IVec2::ZERO, self.size - 1)
    }

    /// Pixels off the map are ignored.
    pub fn paint(&mut self, pixel: IVec2, colour: Colour, opacity: f32) {
        if pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(self.size).all() {
            self.canvas.blend(self.corner + pixel, colour, opacity);
        }
    }

    /// A line through positions on the ground, about two pixels wide.
    pub fn line(&mut self, vertices: &[DVec2], colour: Colour) {
        let half_width = f64::from(self.scale).max(1.0);
        for ends in vertices.windows(2) {
            let [from, to] =
                [ends[0], ends[1]].map(|at| (at - self.north_west) / self.pixel * SOUTHWARDS - 0.5);
            let (along, reach) = (to - from, 2.0 * half_width);
            // Each column or row of the map that it crosses, whichever are more.
            let axis = along.abs().max_position();
            let first = (from[axis].min(to[axis]) - reach).max(0.0) as i32;
            let last = ((from[axis].max(to[axis]) + reach) as i32).min(self.size[axis]);
            for step in first..=last {
                let middle = from + along * ((f64::from(step) - from[axis]) / along[axis]).clamp(0.0, 1.0);
                for aside in -(reach as i32)..=reach as i32 {
                    let mut pixel = middle.round() + f64::from(aside);
                    pixel[axis] = step.into();
                    let foot =
                        from + along * ((pixel - from).dot(along) / along.length_squared()).clamp(0.0, 1.0);
                    let cover = half_width + 0.3 - pixel.distance(foot);
                    if cover > 0.0 {
                        self.paint(pixel.as_ivec2(), colour, cover as f32);
                    }
                }
            }
        }
    }

    pub fn ring(&mut self, pixel: IVec2, radius: f32) {
        self.canvas.ring(self.corner + pixel, radius);
    }

    /// `colour` gets the share of the way from `low`, at the bottom, to `high`.
    pub fn colour_bar(&mut self, [low, high]: [f64; 2], name: &str, colour: impl Fn(f64) -> Colour) {
        let size = IVec2::new(self.scaled(22.0), self.size.y.min(self.scaled(620.0)));
        let corner = self.corner + IVec2::new(self.size.x + self.scaled(24.0), (self.size.y - size.y) / 2);
        for row in 0..size.y {
            let share = 1.0 - f64::from(row) / f64::from(size.y - 1);
            self.canvas.fill(
                corner + IVec2::new(0, row),
                corner + IVec2::new(size.x - 1, row),
                colour(share),
            );
        }
        self.canvas.outline(corner, size);
        let per_pixel = (high - low) / f64::from(size.y - 1);
        for (value, text) in
            ticks(low.min(high), low.max(high), per_pixel.abs() * f64::from(self.scaled(42.0)))
        {
            let at = corner + IVec2::new(size.x, ((high - value) / per_pixel).round() as i32);
            self.tick(at, IVec2::X, &text);
        }
        self.label(corner + IVec2::new(self.scaled(116.0), size.y / 2), name, TEXT, 0.5, true);
    }

    pub fn finish(mut self, title: &str, subtitle: &str) -> Picture {
        let title = if self.reference.shoal_safe { &format!("{title} (shoal-safe surface)") } else { title };
        self.label(self.corner.with_y(self.scaled(30.0)), title, 26.0, 0.0, false);
        self.label(self.corner.with_y(self.scaled(64.0)), subtitle, TEXT, 0.0, false);
        self.canvas.outline(self.corner, self.size);
        let extent = self.size.as_dvec2() * self.pixel;
        let (west, north) = (self.north_west.x, self.north_west.y);
        for (x, text) in ticks(west, west + extent.x, self.pixel.x * f64::from(self.scaled(110.0))) {
            self.tick(self.corner + self.pixel_at(DVec2::new(x, north)).with_y(self.size.y), IVec2::Y, &text);
        }
        for (y, text) in ticks(north - extent.y, north, self.pixel.y * f64::from(self.scaled(80.0))) {
            self.tick(self.corner + self.pixel_at(DVec2::new(west, y)).with_x(-1), IVec2::NEG_X, &text);
        }
        let [x_name, y_name] =
            if self.reference.geographic { ["Longitude", "Latitude"] } else { ["x (east)", "y (north)"] };
        let unit = self.reference.units().xy;
        let [x_name, y_name] =
            [x_name, y_name].map(|name| unit.map_or(name.to_owned(), |it| format!("{name} in {it}")));
        let x_name = self.reference.crs.as_ref().map_or(x_name.clone(), |crs| format!("{x_name}, {crs}"));
        self.label(
            self.corner + IVec2::new(self.size.x / 2, self.size.y + self.scaled(54.0)),
            &x_name,
            TEXT,
            0.5,
            false,
        );
        self.label(IVec2::new(self.scaled(22.0), self.corner.y + self.size.y / 2), &y_name, TEXT, 0.5, true);
        Picture(self.canvas.image)
    }

    fn tick(&mut self, at: IVec2, outwards: IVec2, text: &str) {
        self.canvas.fill(at, at + outwards * self.scaled(TICK), INK);
        let gap = outwards * IVec2::new(self.scaled(TICK + 5.0), self.scaled(TICK + 15.0));
        self.label(at + gap, text, TEXT, 0.5 - outwards.x as f32 / 2.0, false);
    }

    fn label(&mut self, anchor: IVec2, text: &str, size: f32, align: f32, upright: bool) {
        self.canvas.text(anchor, Label { text, size: size * self.scale, align, upright });
    }

    fn scaled(&self, pixels: f32) -> i32 {
        (pixels * self.scale).round() as i32
    }
}
