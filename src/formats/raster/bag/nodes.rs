//! The nodes of a BAG's grid, or of the finer grids that its cells hold.

use std::ops::Range;

use glam::DVec2;
use hdf5_reader::{ByteOrder, Dataset, Datatype, H5Type, SliceInfo, SliceInfoElem};

use super::metadata::Metadata;
use crate::formats::raster::hdf5::damaged;
use crate::formats::reader::MOST_POINTS;
use crate::{Error, Result};

/// For an elevation and an uncertainty alike.
pub(super) const NO_DATA: f32 = 1e6;
const NODES_PER_READ: usize = 1 << 20;
const SUPERGRID: [&str; 7] =
    ["index", "dimensions_x", "dimensions_y", "resolution_x", "resolution_y", "sw_corner_x", "sw_corner_y"];
const REFINEMENT: [&str; 2] = ["depth", "depth_uncrt"];

/// Takes x, y, elevation and uncertainty of some nodes, and the share of all that is then done.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(&mut dyn Iterator<Item = [f64; 4]>, f64) -> Result<()>;

pub(super) fn visit_grid(
    metadata: &Metadata,
    elevation: &Dataset,
    uncertainty: Option<&Dataset>,
    visit: Visitor,
) -> Result<()> {
    uncertainty.into_iter().chain([elevation]).try_for_each(|layer| check_size(layer, metadata))?;
    for window @ [rows, columns] in &windows(elevation, metadata.size) {
        let elevations: Vec<f32> = slice(elevation, window)?;
        let uncertainties: Vec<f32> = uncertainty.map_or(Ok(Vec::new()), |layer| slice(layer, window))?;
        let node = |(index, (cell, elevation)): (usize, (DVec2, f32))| {
            let at = metadata.first_node + cell * metadata.cell;
            [at.x, at.y, elevation.into(), uncertainties.get(index).map_or(f64::NAN, |&it| it.into())]
        };
        let share = rows.end as f64 / metadata.size[1] as f64;
        visit(&mut cells(rows, columns).zip(elevations).enumerate().map(node), share)?;
    }
    Ok(())
}

/// Each coarse cell has its own grid, whose nodes are a run of one long list.
pub(super) fn visit_refinements(
    metadata: &Metadata,
    supergrids: &Dataset,
    refinements: &Dataset,
    visit: Visitor,
) -> Result<()> {
    check_size(supergrids, metadata)?;
    check_fields(supergrids, &SUPERGRID).and(check_fields(refinements, &REFINEMENT))?;
    let (&[1, total] | &[total]) = refinements.shape() else {
        return Err(damaged("its refinements are no list"));
    };
    check_count(total)?;
    let (mut held, mut nodes, mut done) = (0..0, Vec::<Record<2>>::new(), 0.0);
    for window @ [rows, columns] in &windows(supergrids, metadata.size) {
        for (cell, Record([first, across, up, width, height, x, y])) in
            cells(rows, columns).zip(slice(supergrids, window)?)
        {
            if across * up == 0.0 || first == f64::from(u32::MAX) {
                continue;
            }
            done += across * up;
            if first + across * up > total as f64
                || done > total as f64
                || [first, across, up].iter().any(|it| *it < 0.0)
            {
                return Err(damaged("a cell claims refinements that it lacks"));
            }
            let origin = metadata.first_node + (cell - 0.5) * metadata.cell + DVec2::new(x, y);
            let (first, across, end) = (first as usize, across as usize, (first + across * up) as usize);
            for run in spans(first..end, NODES_PER_READ) {
                if run.start < held.start || run.end > held.end {
                    held = run.start..(run.start + NODES_PER_READ).min(total as usize);
                    nodes = slice(refinements, &[0..1, held.clone()][2 - refinements.ndim()..])?;
                }
                let node = |index: usize| {
                    let (steps, Record([elevation, uncertainty])) =
                        (index - first, nodes[index - held.start]);
                    let at = origin
                        + DVec2::new((steps % across) as f64 * width, (steps / across) as f64 * height);
                    [at.x, at.y, elevation, uncertainty]
                };
                visit(&mut run.map(node), done / total as f64)?;
            }
        }
    }
    Ok(())
}

fn check_size(layer: &Dataset, &Metadata { size: [columns, rows], .. }: &Metadata) -> Result<()> {
    check_count((columns as u64).saturating_mul(rows as u64))?;
    if layer.shape() != [rows as u64, columns as u64] || columns * rows == 0 {
        let cause = format!(
            "its XML gives {rows} rows of {columns}, and its {} has {:?}",
            layer.name(),
            layer.shape()
        );
        return Err(Error::format(cause, "export it again"));
    }
    Ok(())
}

fn check_count(nodes: u64) -> Result<()> {
    if nodes > MOST_POINTS {
        return Err(Error::format(
            format!("it claims {nodes} nodes, and the limit is {MOST_POINTS}"),
            "cut it into tiles",
        ));
    }
    Ok(())
}

fn check_fields(layer: &Dataset, names: &[&str]) -> Result<()> {
    match layer.dtype() {
        Datatype::Compound { fields, .. }
            if fields.iter().map(|field| &field.name).take(names.len()).eq(names) =>
        {
            Ok(())
        }
        _ => Err(damaged(format!("{} has other fields than {names:?}", layer.name()))),
    }
}

fn spans(all: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    all.clone().step_by(step).map(move |start| start..all.end.min(start + step))
}

/// Ranges of rows and of columns, of whole chunks where those are small enough.
fn windows(layer: &Dataset, [columns, rows]: [usize; 2]) -> Vec<[Range<usize>; 2]> {
    let chunk_rows = layer
        .chunks()
        .and_then(|chunk| chunk.first().copied())
        .map_or(1, |rows| rows.clamp(1, 1024) as usize);
    let height = (NODES_PER_READ / columns).max(1).next_multiple_of(chunk_rows);
    let along = spans(0..columns, 4 * NODES_PER_READ / height);
    spans(0..rows, height)
        .flat_map(|rows| along.clone().map(move |columns| [rows.clone(), columns]))
        .collect()
}

/// The column and the row of each cell of a window.
fn cells(rows: &Range<usize>, columns: &Range<usize>) -> impl Iterator<Item = DVec2> {
    rows.clone().flat_map(|row| columns.clone().map(move |column| DVec2::new(column as f64, row as f64)))
}

fn slice<T: H5Type>(layer: &Dataset, ranges: &[Range<usize>]) -> Result<Vec<T>> {
    let selection = |range: &Range<usize>| SliceInfoElem::Slice {
        start: range.start as u64,
        end: range.end as u64,
        step: 1,
    };
    let values = layer.read_slice(&SliceInfo { selections: ranges.iter().map(selection).collect() });
    Ok(values.map_err(damaged)?.into_iter().collect())
}

/// The first fields of a compound, which are numbers of four bytes.
#[derive(Clone, Copy)]
struct Record<const N: usize>([f64; N]);

impl<const N: usize> H5Type for Record<N> {
    fn hdf5_type() -> Datatype {
        Datatype::Compound { size: 4 * N as u32, fields: Vec::new() }
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> hdf5_reader::error::Result<Self> {
        let number = |index: usize| {
            let Datatype::Compound { fields, .. } = datatype else { return None };
            let field = fields.get(index)?;
            let word = *bytes.get(field.byte_offset as usize..)?.first_chunk()?;
            let bits = |order| {
                if order == ByteOrder::BigEndian {
                    u32::from_be_bytes(word)
                } else {
                    u32::from_le_bytes(word)
                }
            };
            match field.datatype {
                Datatype::FixedPoint { size: 4, byte_order, .. } => Some(f64::from(bits(byte_order))),
                Datatype::FloatingPoint { size: 4, byte_order } => {
                    Some(f32::from_bits(bits(byte_order)).into())
                }
                _ => None,
            }
        };
        let mut numbers = [0.0; N];
        for (index, place) in numbers.iter_mut().enumerate() {
            *place = number(index)
                .ok_or_else(|| hdf5_reader::error::Error::InvalidData("a field is no number".into()))?;
        }
        Ok(Self(numbers))
    }

    fn element_size(datatype: &Datatype) -> usize {
        if let Datatype::Compound { size, .. } = datatype { *size as usize } else { 0 }
    }
}
