//! The area that a model covers: one simple outline around the border, its islands and all stations.

mod bays;
mod hull;

use glam::DVec2;

use self::bays::along;
use crate::dynamic::{BorderReport, Options, Readings};
use crate::geo::{Reference, Ring, bounds_of, edges_of, signed_area};
use crate::{Border, Error, Region, Result};

/// An outline keeps this share of its diagonal between itself and a border.
const MARGIN: f64 = 0.025;
/// Without a border: the least padding by default, and the most that may be given, as shares of the diagonal.
const PADDING: [f64; 2] = [0.05, 10.0];
/// A polygon is left out when it is further from the stations than this share of their extent.
const REMOTE: f64 = 1.0;
/// The outline has this × √stations vertices.
const VERTICES: f64 = 5.0;

/// Turns positions into a frame in which distances are true, and the area is about one across.
#[derive(Clone, Copy)]
pub(crate) struct Ground {
    origin: DVec2,
    metric: DVec2,
    /// The length of one, in metres where positions are degrees.
    pub unit: f64,
}

impl Ground {
    fn around([min, max]: [DVec2; 2], reference: &Reference) -> Self {
        let origin = min.midpoint(max);
        let metric = reference.metric_at(origin.y);
        let unit = ((max - min) * metric).length();
        Self { origin, metric: metric / unit, unit }
    }

    fn inward(&self, position: DVec2) -> DVec2 {
        (position - self.origin) * self.metric
    }

    pub fn outward(&self, at: DVec2) -> DVec2 {
        self.origin + at / self.metric
    }
}

pub(crate) struct Area {
    pub ground: Ground,
    /// On the ground.
    pub stations: Vec<DVec2>,
    /// On the ground, and counter-clockwise.
    pub outline: Ring,
    /// The polygons that the outline holds, in the stations' range of longitudes.
    pub border: Option<Border>,
    pub report: Option<BorderReport>,
}

impl Area {
    pub fn new(readings: &Readings, options: &Options) -> Result<Self> {
        let near = |border: &Border| {
            near_part(border, readings).map_err(|error| error.in_file(border.source.as_deref()))
        };
        let (border, report) = options.border.as_ref().map(near).transpose()?.unzip();
        let shores = || border.iter().flat_map(|border| &border.polygons).map(|rings| &rings[0]);
        let ground =
            Ground::around(bounds_of(shores().flatten().chain(&readings.stations)), &readings.reference);
        let on_ground = |ring: &Ring| ring.iter().map(|&at| ground.inward(at)).collect::<Ring>();
        let stations = on_ground(&readings.stations);
        let vertices = (VERTICES * (stations.len() as f64).sqrt()) as usize;
        let features = if border.is_some() {
            // A station outside the border gets as much room as it would have without one.
            let room = padding(&stations, None, ground.unit)? - MARGIN;
            let outside = report.iter().flat_map(|report| &report.stations_outside);
            let yards = outside.map(|&at| hull::padded(&[ground.inward(at.into())], room));
            bays::outline(
                &shores().map(on_ground).chain(yards).collect::<Vec<_>>(),
                &stations,
                MARGIN,
                vertices,
            )
        } else {
            hull::padded(&stations, padding(&stations, options.padding, ground.unit)?)
        };
        Ok(Self { ground, stations, outline: subdivided(&features, vertices), border, report })
    }
}

fn padding(stations: &[DVec2], given: Option<f64>, unit: f64) -> Result<f64> {
    let spacing = || (signed_area(&hull::padded(stations, 1e-6)) / stations.len() as f64).sqrt();
    match given {
        None => Ok(spacing().max(PADDING[0])),
        Some(given) if (1e-4..=PADDING[1]).contains(&(given / unit)) => Ok(given / unit),
        Some(given) => Err(Error::option(
            format!("a padding of {given} is out of scale with stations that are up to {unit:.3e} apart"),
            "give one of their order, in metres where positions are degrees",
        )),
    }
}

/// The polygons that the stations can speak for.
fn near_part(given: &Border, readings: &Readings) -> Result<(Border, BorderReport)> {
    given.check_crossings()?;
    let [min, max] = bounds_of(&readings.stations);
    let border = given.placed(&readings.reference, [min, max])?;
    let (metric, middle) = (readings.reference.metric_at(min.midpoint(max).y), min.midpoint(max));
    let turned = |rings: &Vec<Ring>| {
        let [west, east] = bounds_of(&rings[0]).map(|corner| corner.x);
        let turns = if readings.reference.geographic {
            ((middle.x - west.midpoint(east)) / 360.0).round()
        } else {
            0.0
        };
        rings.iter().map(|ring| ring.iter().map(|&at| at + DVec2::X * 360.0 * turns).collect()).collect()
    };
    let is_near = |rings: &Vec<Ring>| {
        let [low, high] = bounds_of(&rings[0]);
        ((low - max).max(min - high).max(DVec2::ZERO) * metric).length()
            <= REMOTE * ((max - min) * metric).length()
    };
    let near = Border::of(border.polygons.iter().map(turned).filter(is_near).collect());
    let outside: Vec<[f64; 2]> =
        readings.stations.iter().filter(|&&at| !near.contains(at)).map(|&at| at.into()).collect();
    let [low, high] = if near.polygons.is_empty() { border.bounds() } else { near.bounds() };
    let is_vast = (high - low).length() > 1e4 * (max - min).length();
    if outside.len() == readings.stations.len() || is_vast {
        let span = |min: DVec2, max: DVec2| format!("{}/{}/{}/{}", min.x, max.x, min.y, max.y);
        let fault = if is_vast { "is out of scale with" } else { "holds none of" };
        return Err(Error::points(
            format!("the border, in {}, {fault} the stations, in {}", span(low, high), span(min, max)),
            "give it in the stations' coordinates; ogr2ogr -t_srs converts it",
        ));
    }
    let report = BorderReport {
        polygons: near.polygons.len(),
        vertices: near.polygons.iter().flatten().map(Vec::len).sum(),
        polygons_left_out: given.polygons.len() - near.polygons.len(),
        stations_outside: outside,
        notes: border.warnings,
    };
    Ok((near, report))
}

/// The box around the positions.
pub(crate) fn region_of(positions: &[DVec2]) -> Result<Region> {
    let [min, max] = bounds_of(positions);
    Region::new(min.x, max.x, min.y, max.y)
}

/// Cuts long edges evenly, until there are about `vertices`.
fn subdivided(ring: &[DVec2], vertices: usize) -> Ring {
    let step = edges_of(ring).map(|[a, b]| a.distance(b)).sum::<f64>() / vertices as f64;
    edges_of(ring).flat_map(|[a, b]| along([a, b], (a.distance(b) / step).round())).collect()
}
