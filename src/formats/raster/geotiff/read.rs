//! The first band of a GeoTIFF as points, one at the centre of each cell.

use glam::DVec2;

use super::image::Image;
use super::metadata::Metadata;
use crate::formats::bytes::stream::{Stream, beside};
use crate::formats::reader::{
    Columns, Description, MOST_POINTS, Meter, PointReader, Request, RowBatch, Sink,
};
use crate::{Error, GridTemplate, Progress, Result};

/// Hands on x, y and z of each cell, with NaN for no data.
pub(crate) struct GeoTiff;

impl PointReader for GeoTiff {
    fn recognises(&self, start: &[u8]) -> bool {
        matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    fn columns(&self) -> Columns {
        Columns::Fixed(&[])
    }

    fn read(&self, stream: Stream, _: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let (path, cancel) = (stream.name.clone(), stream.cancel.clone());
        let image = Image::open(stream)?;
        let [columns, rows] = image.size;
        if columns as u64 * rows as u64 > MOST_POINTS {
            let cause = format!("it claims {columns} by {rows} cells, and the limit is {MOST_POINTS}");
            return Err(Error::format(cause, "cut it into tiles"));
        }
        if image.is_picture() {
            return Err(Error::format("it is a picture, and holds no heights", "give a GeoTIFF of heights"));
        }
        let Metadata { to_ground, no_data, scale, offset, mut description } = Metadata::of(&image, &path)?;
        description.facts.insert(0, ("format", format!("GeoTIFF of {columns} by {rows} cells, first band")));
        let mask_file = beside(&path, &[".msk"], &[]).map(|path| {
            description.add("side file", path.display().to_string());
            Stream::open(&path)
                .and_then(|stream| mask_of(&image, stream))
                .map_err(|error| error.in_file(&*path))
        });
        let (mask_file, mut masks) = (mask_file.transpose()?, image.masks()?);
        masks.extend(mask_file.as_ref().map(Image::first_band));

        let (band, blocks, mut batch) = (image.first_band(), image.blocks()?, RowBatch::new(3));
        let no_data = no_data.map(|value| band.rounded(value));
        for window in blocks.windows() {
            cancel.check()?;
            let mut cells = band.read(&window)?;
            for mask in &masks {
                let hidden = cells.iter_mut().zip(mask.read(&window)?).filter(|(_, shown)| *shown == 0.0);
                hidden.for_each(|(cell, _)| *cell = f64::NAN);
            }
            let [along, down] = window;
            for (row, cells) in down.clone().zip(cells.chunks(along.len())) {
                for (column, &stored) in along.clone().zip(cells).filter(|cell| blocks.is_stored(cell.0, row))
                {
                    let centre = to_ground.transform_point2(DVec2::new(column as f64, row as f64) + 0.5);
                    let z = if Some(stored) == no_data { f64::NAN } else { stored * scale + offset };
                    batch.values.extend([centre.x, centre.y, z]);
                }
                batch.flush(sink)?;
            }
            progress(Progress::Reading {
                bytes: image.length() * down.end as u64 / rows as u64,
                total: image.length(),
            });
        }
        cancel.check().map(|()| description)
    }
}

pub(crate) fn template(stream: Stream) -> Result<GridTemplate> {
    let path = stream.name.clone();
    let image = Image::open(stream)?;
    let Metadata { to_ground, description, .. } = Metadata::of(&image, &path)?;
    let [width, north_shift, east_shift, height, x, y] = to_ground.to_cols_array();
    if north_shift != 0.0 || east_shift != 0.0 {
        return Err(Error::format("its cells are rotated", "make it north up with gdalwarp"));
    }
    GridTemplate::new(DVec2::new(x, y), DVec2::new(width, height), image.size, description.crs)
}

fn mask_of(image: &Image, stream: Stream) -> Result<Image> {
    let mask = Image::open(stream)?;
    if mask.size != image.size {
        return Err(Error::format(
            "this mask is not the size of its GeoTIFF",
            "move it away if it is left over",
        ));
    }
    Ok(mask)
}
