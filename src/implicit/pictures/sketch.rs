//! What a drawing of curves holds, whether it becomes a PNG or an SVG.

use glam::{DVec2, DVec3};
use image::{Rgb, RgbImage};

use super::{captions, mixed};
use crate::base::statistics::quantile;
use crate::draw::canvas::{Colour, INK, PAPER};
use crate::geo::bounds;
use crate::implicit::{Curve, DrawOptions, Layer, PlacedPoint, Reconstruction};
use crate::{Region, Result};

const INSIDE: Colour = [150, 190, 232];
const OUTSIDE: Colour = [250, 214, 170];
/// Of extra sheets and stray points.
const ALARM: Colour = [214, 0, 190];
const NORMAL: Colour = [96, 104, 116];
/// Samples of the field along the longer side.
const FIELD_PIXELS: f64 = 500.0;
/// More points than this are thinned out, and their normals more so.
const MOST_DOTS: usize = 4000;
const MOST_NORMALS: usize = 800;
/// The steps of the curvature's colours on each side of zero.
const SHADES: f64 = 16.0;

/// A polyline of one colour, or a dot if it has one vertex.
pub(super) struct Stroke {
    pub vertices: Vec<DVec2>,
    pub closed: bool,
    pub colour: Colour,
    /// As a share of the longer side of the drawing.
    pub width: f64,
}

pub(super) struct Sketch {
    pub region: Region,
    /// It covers the region, with north up.
    pub field: Option<RgbImage>,
    /// Named groups of strokes, from the bottom up.
    pub layers: Vec<(&'static str, Vec<Stroke>)>,
    /// The curvature that has the last colour.
    pub sharpest: Option<f64>,
    pub captions: [String; 2],
}

impl Sketch {
    pub fn new(result: &Reconstruction, curves: &[Curve], options: &DrawOptions) -> Result<Self> {
        let shows = |layer: Layer| options.layers.contains(&layer);
        let mut curves: Vec<(Curve, bool)> =
            curves.iter().cloned().zip(result.report.parts.iter().map(|part| part.extra)).collect();
        let mut points = result.points.clone();
        if let Some(window) = options.window {
            curves = result.curves_within(window, &wanted(&curves).collect::<Vec<_>>())?;
            points.retain(|point| window.contains(flat(point.position)));
        }
        let vertices = curves.iter().flat_map(|(curve, _)| &curve.vertices).map(|&[x, y]| [x, y, 0.0]);
        let [min, max] = bounds(vertices.chain(points.iter().map(|point| point.position)));
        let side = options.window.map_or((max - min).max_element(), |window| window.size().max_element());
        let [min, max] = [min - 0.07 * side, max + 0.07 * side];
        let region = options.window.map_or_else(|| Region::new(min.x, max.x, min.y, max.y), Ok)?;

        let bends = wanted(&curves).flat_map(|curve| &curve.curvatures).map(|curvature| curvature.abs());
        let sharpest = shows(Layer::Curvature).then(|| quantile(bends, 0.95).max(1.0 / side));
        let outline = |(curve, is_extra): &(Curve, bool)| Stroke {
            vertices: curve.vertices.iter().copied().map(DVec2::from).collect(),
            closed: curve.closed,
            colour: if *is_extra { ALARM } else { INK },
            width: if sharpest.is_some() { 0.004 } else { 0.002 },
        };
        let spacing = spacing(&result.points) / side;
        let layers = [
            ("normals", shows(Layer::Normals).then(|| normals(&points, side * spacing.clamp(0.012, 0.045)))),
            ("curves", Some(curves.iter().map(outline).collect())),
            (
                "curvature",
                sharpest.map(|limit| wanted(&curves).flat_map(|curve| by_curvature(curve, limit)).collect()),
            ),
            ("points", shows(Layer::Points).then(|| dots(&points, (0.3 * spacing).clamp(0.0015, 0.009)))),
        ];
        Ok(Self {
            region,
            field: shows(Layer::Field).then(|| field(result, region)),
            layers: layers.into_iter().filter_map(|(name, strokes)| Some((name, strokes?))).collect(),
            sharpest,
            captions: captions(&result.report),
        })
    }

    /// From blue where a curve is concave, through green, to red where it is convex.
    pub fn curvature_colour(share: f64) -> Colour {
        colorous::TURBO.eval_continuous(0.06 + 0.84 * share.clamp(0.0, 1.0)).into_array()
    }
}

fn wanted(curves: &[(Curve, bool)]) -> impl Iterator<Item = &Curve> {
    curves.iter().filter(|(_, is_extra)| !is_extra).map(|(curve, _)| curve)
}

fn flat(position: [f64; 3]) -> DVec2 {
    DVec3::from(position).truncate()
}

fn spacing(points: &[PlacedPoint]) -> f64 {
    quantile(points.windows(2).map(|pair| flat(pair[0].position).distance(flat(pair[1].position))), 0.5)
}

/// The stretches of a curve that have one shade.
fn by_curvature(curve: &Curve, sharpest: f64) -> Vec<Stroke> {
    let count = curve.vertices.len();
    let shade = |segment: usize| (SHADES * (curve.curvatures[segment] / sharpest).clamp(-1.0, 1.0)).round();
    let segments: Vec<usize> = (0..count - usize::from(!curve.closed)).collect();
    let stretch = |run: &[usize]| Stroke {
        vertices: (run[0]..=run[0] + run.len()).map(|vertex| curve.vertices[vertex % count].into()).collect(),
        closed: false,
        colour: Sketch::curvature_colour(0.5 + shade(run[0]) / SHADES / 2.0),
        width: 0.0034,
    };
    segments.chunk_by(|&a, &b| shade(a) == shade(b)).map(stretch).collect()
}

fn normals(points: &[PlacedPoint], length: f64) -> Vec<Stroke> {
    let stroke = |point: &PlacedPoint| {
        let vertices = vec![flat(point.position), flat(point.position) + flat(point.normal?) * length];
        Some(Stroke { vertices, closed: false, colour: NORMAL, width: 0.001 })
    };
    thinned(points, MOST_NORMALS).filter_map(stroke).collect()
}

fn dots(points: &[PlacedPoint], width: f64) -> Vec<Stroke> {
    let (on_curves, strays): (Vec<_>, Vec<_>) = points.iter().partition(|point| point.component.is_some());
    let dot = |point: &PlacedPoint, colour, width| Stroke {
        vertices: vec![flat(point.position)],
        closed: false,
        colour,
        width,
    };
    let strays = thinned(&strays, MOST_DOTS).map(|point| dot(point, ALARM, width + 0.004));
    thinned(&on_curves, MOST_DOTS).map(|point| dot(point, INK, width)).chain(strays).collect()
}

fn thinned(points: &[PlacedPoint], most: usize) -> impl Iterator<Item = &PlacedPoint> {
    points.iter().step_by(points.len().div_ceil(most).max(1))
}

/// Each side has a scale of its own, since a field may be far steeper outside than inside.
fn field(result: &Reconstruction, region: Region) -> RgbImage {
    let size = (region.size() / region.size().max_element() * FIELD_PIXELS).ceil().as_ivec2();
    let centre = |pixel: i32| {
        let share = DVec2::new(f64::from(pixel % size.x) + 0.5, f64::from(size.y - pixel / size.x) - 0.5);
        (region.min() + share / size.as_dvec2() * region.size()).extend(0.0).into()
    };
    let values = result.values(&(0..size.element_product()).map(centre).collect::<Vec<_>>());
    let [deepest, highest] = [-1.0, 1.0].map(|side: f64| {
        quantile(values.iter().map(|value| value * side).filter(|&size| size > 0.0), 0.95)
            .max(f64::MIN_POSITIVE)
    });
    RgbImage::from_fn(size.x as u32, size.y as u32, |x, y| {
        let value = values[(y * size.x as u32 + x) as usize];
        let (colour, share) =
            if value < 0.0 { (INSIDE, -value / deepest) } else { (OUTSIDE, value / highest) };
        Rgb(mixed(PAPER, colour, 0.15 + 0.85 * share.min(1.0).sqrt()))
    })
}
