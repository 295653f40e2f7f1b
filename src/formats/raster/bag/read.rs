//! A BAG's nodes as points.

use hdf5_reader::Hdf5File;
use hdf5_reader::group::Group;

use super::metadata::Metadata;
use super::nodes::{self, NO_DATA};
use crate::formats::bytes::stream::Stream;
use crate::formats::raster::hdf5::{damaged, with_file};
use crate::formats::reader::{Columns, Description, Meter, PointReader, Quantity, Request, RowBatch, Sink};
use crate::{Error, GridTemplate, Progress, Result};

const MOST_XML_BYTES: u64 = 1 << 26;

/// Hands on x, y and the elevation of each node that has one. Only its content tells it from other files in HDF5.
pub(crate) struct Bag;

impl PointReader for Bag {
    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(b"\x89HDF")
    }

    fn columns(&self) -> Columns {
        Columns::Fixed(&[(Quantity::Sigma, "uncertainty")])
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let with_sigma = request.column(Quantity::Sigma).is_some();
        let cancel = stream.cancel.clone();
        with_file(stream, |file| {
            let root = file.group("/BAG_root").map_err(|_| {
                Error::format(
                    "it is an HDF5 or netCDF file, and no BAG",
                    "convert it to GeoTIFF with gdal_translate",
                )
            })?;
            let (metadata, names) = (metadata(&root)?, root.member_names().map_err(damaged)?.1);
            let layer = |name: &str| root.dataset(name).map_err(damaged);
            let (total, mut has_sigmas) = (file.storage().len(), false);
            let mut rows = RowBatch::new(3 + usize::from(with_sigma));
            let visit: nodes::Visitor = &mut |nodes, share| {
                for [x, y, z, uncertainty] in nodes.filter(|node| node[2] != f64::from(NO_DATA)) {
                    let is_known = uncertainty > 0.0 && uncertainty < f64::from(NO_DATA);
                    has_sigmas |= is_known;
                    let sigma = if is_known { uncertainty / metadata.sigmas } else { f64::NAN };
                    rows.values.extend([x, y, z].into_iter().chain(with_sigma.then_some(sigma)));
                }
                progress(Progress::Reading { bytes: (share * total as f64) as u64, total });
                cancel.check().and_then(|()| rows.flush(sink))
            };
            let is_refined =
                names.iter().any(|name| name == "varres_refinements" || name == "varres_metadata");
            if is_refined {
                nodes::visit_refinements(
                    &metadata,
                    &layer("varres_metadata")?,
                    &layer("varres_refinements")?,
                    visit,
                )?;
            } else {
                let uncertainty = with_sigma.then(|| layer("uncertainty")).transpose()?;
                nodes::visit_grid(&metadata, &layer("elevation")?, uncertainty.as_ref(), visit)?;
            }
            if with_sigma && !has_sigmas {
                return Err(Error::option("its nodes have no uncertainty", "leave out [[sigma]]"));
            }
            let Metadata { size: [columns, rows], mut description, .. } = metadata;
            let version =
                root.attribute("Bag Version").and_then(|version| version.read_string()).unwrap_or_default();
            let version: String =
                version.chars().take_while(|letter| letter.is_ascii_digit() || *letter == '.').collect();
            let kind = if is_refined { "cells, each with its own resolution" } else { "cells" };
            description.facts.insert(0, ("format", format!("BAG {version} of {columns} by {rows} {kind}")));
            Ok(description)
        })
    }
}

/// Its cells, if the file is a BAG. Those of variable resolution are the coarse ones.
pub(crate) fn template(file: &Hdf5File) -> Option<Result<GridTemplate>> {
    let placed = |Metadata { first_node, cell, size, description, .. }| {
        GridTemplate::new(first_node - cell / 2.0, cell, size, description.crs)
    };
    Some(metadata(&file.group("/BAG_root").ok()?).and_then(placed))
}

fn metadata(root: &Group) -> Result<Metadata> {
    let text = root.dataset("metadata").map_err(damaged)?;
    if text.num_elements().map_err(damaged)? > MOST_XML_BYTES {
        let cause = format!("its XML is longer than the limit of {} MiB", MOST_XML_BYTES >> 20);
        return Err(Error::format(cause, "convert it to GeoTIFF with gdal_translate"));
    }
    let bytes = text.read_raw_bytes().map_err(damaged)?;
    Metadata::parse(&String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()))
}
