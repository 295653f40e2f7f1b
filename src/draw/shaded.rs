//! A lit triangle mesh, from the front and from behind.

use glam::{DMat3, DVec2, DVec3, IVec2, Vec3};

use super::Picture;
use super::canvas::{Colour, Label, pixels_between};
use super::figure::Figure;
use crate::geo::{Reference, bounds};
use crate::{Region, TriangleMesh};

const PLAIN: Colour = [196, 206, 218];
/// Towards the light, as the viewer sees it: from above and to the left.
const LIGHT: Vec3 = Vec3::new(-0.408, 0.508, 0.758);
/// How far a view is turned from the mesh's flattest side, about the vertical and the horizontal.
const TURN: f64 = 0.45;
const TILT: f64 = 0.35;
/// Samples along each side of a pixel.
const FINENESS: i32 = 2;
/// The depth bias of a line, in pixels, so that its own surface does not hide it.
const LINE_LIFT: f64 = 1.5;
/// A line's brightness, relative to the surface.
const LINE_SHADE: f32 = 0.45;

/// A colour for each vertex, and the bar that explains it.
pub(crate) struct Tint<'a> {
    pub values: &'a [f64],
    pub range: [f64; 2],
    pub name: &'a str,
    /// It gets a value's share of the way through the range, from 0 to 1, or NaN for NaN.
    pub colour: &'a dyn Fn(f64) -> Colour,
}

impl TriangleMesh {
    /// The two views share `width` pixels. `lines` are pairs of vertices to draw between.
    pub(crate) fn shaded(
        &self,
        tint: Option<Tint>,
        lines: &[[usize; 2]],
        title: &str,
        subtitle: &str,
        width: u32,
    ) -> Picture {
        let views = Views::of(self);
        let mut figure = Figure::new(views.region, width, &Reference::default());
        let colour = |vertex: usize| {
            tint.as_ref().map_or(PLAIN, |Tint { values, range: [low, high], colour, .. }| {
                colour(((values[vertex] - low) / (high - low)).clamp(0.0, 1.0))
            })
        };
        let (normals, mut buffer) = (self.vertex_normals(), DepthBuffer::new(figure.size));
        let (corner, pixel) = (figure.ground(IVec2::ZERO), figure.pixel);
        for (turn, offset) in views.placements {
            let project = |vertex: usize| {
                let at = (turn * (DVec3::from(self.vertices[vertex]) - views.centre)) / views.size
                    + offset.extend(0.0);
                let on_film =
                    ((at.truncate() - corner) / DVec2::new(pixel.x, -pixel.y) + 0.5) * f64::from(FINENESS);
                let lit = Vec3::from(colour(vertex).map(f32::from))
                    * brightness((turn * normals[vertex]).as_vec3());
                (on_film.extend(at.z), lit)
            };
            let projected: Vec<(DVec3, Vec3)> = (0..self.vertices.len()).map(project).collect();
            self.triangles
                .iter()
                .for_each(|triangle| buffer.expose(triangle.map(|vertex| projected[vertex as usize])));
            let lift = (LINE_LIFT * pixel.x) as f32;
            lines.iter().for_each(|line| buffer.engrave(line.map(|vertex| projected[vertex]), lift));
        }
        pixels_between(IVec2::ZERO, figure.size - 1)
            .for_each(|pixel| figure.paint(pixel, buffer.colour(pixel), 1.0));
        tint.into_iter().for_each(|tint| figure.colour_bar(tint.range, tint.name, tint.colour));

        // A view in space has no axes to label.
        let scale = (width as f32 / 1400.0).max(0.8);
        for (text, size, row) in [(title, 26.0, 30.0), (subtitle, 19.0, 64.0)] {
            let anchor = IVec2::new((125.0 * scale) as i32, (row * scale) as i32);
            figure.canvas.text(anchor, Label { text, size: size * scale, align: 0.0, upright: false });
        }
        Picture(figure.canvas.image)
    }

    fn vertex_normals(&self) -> Vec<DVec3> {
        let mut sums = vec![DVec3::ZERO; self.vertices.len()];
        for &triangle in &self.triangles {
            let [a, b, c] = self.corners(triangle);
            triangle.into_iter().for_each(|vertex| sums[vertex as usize] += (b - a).cross(c - a));
        }
        sums.into_iter().map(DVec3::normalize_or_zero).collect()
    }
}

/// The back of an open surface is lit like its front, but darker.
fn brightness(normal: Vec3) -> f32 {
    let (facing, dimming) = if normal.z < -0.2 { (-normal, 0.6) } else { (normal, 1.0) };
    let glint = facing.dot((LIGHT + Vec3::Z).normalize()).max(0.0).powi(40);
    dimming * (0.22 + 0.18 * facing.z.max(0.0) + 0.62 * facing.dot(LIGHT).max(0.0) + 0.12 * glint)
}

/// Where the mesh appears on the page, once it is centred and scaled to a size of 1.
struct Views {
    centre: DVec3,
    size: f64,
    placements: [(DMat3, DVec2); 2],
    region: Region,
}

impl Views {
    fn of(mesh: &TriangleMesh) -> Self {
        let [min, max] = bounds(mesh.vertices.iter().copied());
        let (centre, size) = (min.midpoint(max), (max - min).max_element());
        let towards = DVec3::AXES[(max - min).min_position()];
        let up = if towards == DVec3::Z { DVec3::Y } else { DVec3::Z };
        let front = DMat3::from_rotation_x(TILT)
            * DMat3::from_rotation_y(TURN)
            * DMat3::from_cols(up.cross(towards), up, towards).transpose();
        let [low, high] = bounds(mesh.vertices.iter().map(|&at| front * (DVec3::from(at) - centre) / size));
        let (middle, cell) = (low.midpoint(high).truncate(), (high - low).truncate() + 0.06);

        let step = if cell.x > 1.5 * cell.y { DVec2::NEG_Y * cell.y } else { DVec2::X * cell.x };
        let mirror = DVec3::new(-1.0, 1.0, -1.0);
        let behind = (DMat3::from_diagonal(mirror) * front, step - middle * mirror.truncate());
        let [min, max] = [step.min(DVec2::ZERO) - cell / 2.0, step.max(DVec2::ZERO) + cell / 2.0];
        let region = Region::new(min.x, max.x, min.y, max.y).or_else(|_| Region::new(0.0, 1.0, 0.0, 1.0));
        Self {
            centre,
            size,
            placements: [(front, -middle), behind],
            region: region.expect("a square has an area"),
        }
    }
}

/// The nearest depth so far and its colour, for each sample.
struct DepthBuffer {
    size: IVec2,
    samples: Vec<(f32, Colour)>,
}

impl DepthBuffer {
    fn new(pixels: IVec2) -> Self {
        let size = pixels * FINENESS;
        Self { size, samples: vec![(f32::NEG_INFINITY, [255; 3]); size.element_product() as usize] }
    }

    /// Each corner is a place on the film, with its depth, and a colour.
    fn expose(&mut self, corners: [(DVec3, Vec3); 3]) {
        let [a, b, c] = corners.map(|(at, _)| at.truncate() - 0.5);
        let first = a.min(b).min(c).ceil().as_ivec2().max(IVec2::ZERO);
        let last = a.max(b).max(c).floor().as_ivec2().min(self.size - 1);
        if first.cmpgt(last).any() {
            return;
        }
        for sample in pixels_between(first, last) {
            let [a, b, c] = [a, b, c].map(|corner| corner - sample.as_dvec2());
            let areas = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let shares = (areas / areas.element_sum()).as_vec3();
            let depth = shares.dot(corners.map(|(at, _)| at.z as f32).into());
            let nearest = &mut self.samples[(sample.y * self.size.x + sample.x) as usize];
            if shares.cmpge(Vec3::ZERO).all() && depth > nearest.0 {
                let colour = corners[0].1 * shares.x + corners[1].1 * shares.y + corners[2].1 * shares.z;
                *nearest = (depth, colour.to_array().map(|channel| channel as u8));
            }
        }
    }

    /// Darkens the samples along a line, where it is not hidden.
    fn engrave(&mut self, [(from, colour), (to, _)]: [(DVec3, Vec3); 2], lift: f32) {
        let steps = ((to - from).truncate().abs().max_element() as i32).min(self.size.max_element()) + 1;
        for at in (0..=steps).map(|step| from.lerp(to, f64::from(step) / f64::from(steps))) {
            let sample = at.truncate().as_ivec2().clamp(IVec2::ZERO, self.size - 1);
            let (depth, shown) = &mut self.samples[(sample.y * self.size.x + sample.x) as usize];
            if at.z as f32 + lift >= *depth {
                *shown = (colour * LINE_SHADE).to_array().map(|channel| channel as u8);
            }
        }
    }

    fn colour(&self, pixel: IVec2) -> Colour {
        let samples = pixels_between(pixel * FINENESS, (pixel + 1) * FINENESS - 1);
        let colours =
            samples.map(|at| Vec3::from(self.samples[(at.y * self.size.x + at.x) as usize].1.map(f32::from)));
        (colours.sum::<Vec3>() / (FINENESS * FINENESS) as f32).to_array().map(|channel| channel.round() as u8)
    }
}
