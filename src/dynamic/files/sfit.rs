//! Surfaces that change with time. `docs/model-format.md` specifies the payload.

use std::path::Path;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::packed::{read_packed, write_packed};
use crate::compute::volume::Volume;
use crate::dynamic::fitting::solve::MOST_COEFFICIENTS;
use crate::dynamic::{Chart, Header, Model, Packing};
use crate::formats::sfit::axis::read_axis;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::sfit::envelope;
use crate::maths::spline::TensorAxis;
use crate::{Border, CancelToken, ModelKind};

/// Far more than a fit makes. The index of the triangles grows with their overlap.
const MOST_TRIANGLES: usize = 1 << 16;

/// The model's header, and how to read its control points. Version 1 has only the former.
#[derive(Serialize, Deserialize)]
struct FileHeader {
    #[serde(flatten)]
    header: Header,
    #[serde(default)]
    monotone: bool,
    #[serde(default)]
    packing: Option<Packing>,
}

impl Model {
    /// Writes the model as a `.sfit` file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> crate::Result<()> {
        envelope::save(path.as_ref(), &self.to_bytes())
    }

    /// Reads a `.sfit` file of this release or an earlier one.
    ///
    /// # Errors
    /// If the file cannot be read, holds another kind of model, is damaged, or comes from a later release.
    pub fn load(path: impl AsRef<Path>) -> crate::Result<Self> {
        envelope::load(path.as_ref(), Self::from_bytes)
    }

    /// What [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        envelope::to_bytes(ModelKind::Dynamic, |out| write(self, out))
    }

    /// As [`load`](Self::load), from the bytes of such a file.
    ///
    /// # Errors
    /// If they hold no model of this kind, are damaged, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        envelope::from_bytes(bytes, ModelKind::Dynamic, read)
    }
}

fn write(model: &Model, out: &mut Writer) -> std::io::Result<()> {
    out.bytes(&serde_json::to_vec(&FileHeader {
        header: model.header.clone(),
        monotone: model.volume.is_monotone,
        packing: model.packed.as_ref().map(|packed| packed.packing),
    })?);
    out.reals(&model.epochs);
    write_points(&model.chart.positions, out);
    write_points(&model.chart.parameters, out);
    out.number(model.chart.triangles.len() as u64);
    model.chart.triangles.iter().flatten().for_each(|&vertex| out.number(vertex.into()));
    let polygons = model.border.as_ref().map_or(&[][..], |border| &border.polygons);
    out.number(polygons.len() as u64);
    for rings in polygons {
        out.number(rings.len() as u64);
        rings.iter().for_each(|ring| write_points(ring, out));
    }
    for axis in model.volume.axes.iter().chain(&model.volume.time) {
        out.number(axis.degree as u64);
        out.reals(&axis.breaks);
    }
    match &model.packed {
        Some(packed) => write_packed(packed, model.volume.size(), out),
        None => out.reals(&model.volume.coefficients),
    }
    Ok(())
}

fn write_points(points: &[DVec2], out: &mut Writer) {
    out.reals(&points.iter().flat_map(DVec2::to_array).collect::<Vec<_>>());
}

fn read(input: &mut Reader) -> Result<Model, Damage> {
    let FileHeader { header, monotone, packing } =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    ensure(
        header.lower_bound.zip(header.upper_bound).is_none_or(|(lower, upper)| lower <= upper),
        "its bounds cross",
    )?;
    let epochs = input.reals()?;
    ensure(!epochs.is_empty() && epochs.is_sorted_by(|a, b| a < b), "its epochs do not rise")?;
    let chart = read_chart(input)?;
    ensure((1..=chart.positions.len()).contains(&header.stations), "its stations do not match its vertices")?;
    let polygons = list(input, usize::MAX, |input| list(input, usize::MAX, read_points))?;
    let border = (!polygons.is_empty()).then_some(Border::of(polygons));

    let mut axis =
        |length: f64| read_axis(input, length).map(|(degree, breaks)| TensorAxis::new(degree, breaks));
    let axes = [axis(1.0)?, axis(1.0)?];
    ensure(axes.iter().all(|axis| axis.degree == 3), "it is not cubic")?;
    let time = (epochs.len() > 1).then(|| axis(epochs[epochs.len() - 1] - epochs[0])).transpose()?;
    let joins_epochs = time.as_ref().is_some_and(|time| time.degree == 1 && time.span_count() > 1);
    ensure(joins_epochs || !monotone, "its monotone cubic has no epochs to join")?;
    let mut volume = Volume { axes, time, is_monotone: monotone, coefficients: Vec::new() };
    let size = volume.size().into_iter().try_fold(1, usize::checked_mul);
    ensure(size.is_some_and(|size| size <= MOST_COEFFICIENTS), "it has too many knots")?;
    let packed =
        packing.map(|packing| read_packed(input, packing, header.stations, volume.size())).transpose()?;
    volume.coefficients = match &packed {
        Some(packed) => packed
            .unpack(&volume.axes, &chart.parameters[..header.stations], &CancelToken::default())
            .ok()
            .filter(|points| points.iter().all(|point| point.is_finite()))
            .ok_or(Damage("its control points cannot be restored, or do not fit in memory"))?,
        None => input.reals()?,
    };
    ensure(size == Some(volume.coefficients.len()), "its coefficients do not match its knots")?;
    Ok(Model { header, chart, border, epochs, volume, packed })
}

fn read_chart(input: &mut Reader) -> Result<Chart, Damage> {
    let (positions, parameters) = (read_points(input)?, read_points(input)?);
    let vertex = |input: &mut Reader| input.number_below(positions.len().min(parameters.len()));
    let triangles =
        list(input, MOST_TRIANGLES, |input| Ok([vertex(input)?, vertex(input)?, vertex(input)?]))?;
    Chart::new(positions, parameters, triangles).ok_or(Damage("its triangles fold"))
}

fn read_points(input: &mut Reader) -> Result<Vec<DVec2>, Damage> {
    let values = input.reals()?;
    ensure(values.len() % 2 == 0 && values.len() >= 6, "a list of points is cut short")?;
    Ok(values.as_chunks().0.iter().copied().map(DVec2::from_array).collect())
}

fn list<T>(
    input: &mut Reader,
    limit: usize,
    item: impl Fn(&mut Reader) -> Result<T, Damage>,
) -> Result<Vec<T>, Damage> {
    (0..input.number_below(limit)?).map(|_| item(input)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dynamic::Animation;
    use crate::dynamic::tests::{comb, fitted, network};
    use crate::dynamic::{FrameOptions, Method, Options};
    use crate::formats::mutation::mutate;
    use crate::{Backend, GridOptions};

    fn payload(model: &Model) -> Vec<u8> {
        let mut out = Writer::default();
        write(model, &mut out).map(|()| out.0).unwrap()
    }

    #[test]
    fn a_mutated_dynamic_payload_is_refused_or_usable() {
        let with_border = Options { border: Some(comb()), lower_bound: Some(-50.0), ..Options::default() };
        let baseline = Options { method: Method::Ls, plain_cubic: true, ..Options::default() };
        let (short, long) = (&[0.0, 1.0, 3.0][..], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0][..]);
        let samples = [
            (&[0.0][..], Options::default()),
            (short, with_border),
            (long, Options::default()),
            (short, baseline),
        ]
        .map(|(epochs, options)| {
            payload(&fitted(network(1, 6, epochs), &Options { tolerance: Some(99.0), ..options }).model)
        });
        for sample in &samples {
            assert_eq!(&payload(&read(&mut Reader(sample)).unwrap()), sample);
        }
        let (grid, cpu) = (GridOptions { spacing: Some(0.2), ..GridOptions::default() }, Backend::cpu());
        let mut frame = FrameOptions::default();
        frame.plot.width = 400;
        mutate(&samples, 1500, |bytes| {
            let Ok(model) = read(&mut Reader(bytes)) else { return false };
            assert_eq!(model.evaluate(&[[0.5, 0.5, 0.5], [0.1, 0.9, 3.0]], &cpu).unwrap().len(), 2);
            assert!(model.to_string().contains("epochs"));
            if model.domain().size().max_element() < 100.0
                && model.grid(model.epochs[0], &grid, &cpu).is_ok()
                && bytes.len() % 4 == 0
            {
                Animation::new(&model, &model.epochs[..1], &frame, &cpu)
                    .and_then(|animation| animation.frame(model.epochs[0]))
                    .ok();
            }
            true
        });
    }
}
