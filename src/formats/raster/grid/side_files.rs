//! The files beside a grid.
//!
//! `dem.asc.aux.xml` can only be the grid's. `dem.prj` may be a Shapefile's, or the user's own, so it is replaced
//! or removed only if no Shapefile has that name and the old `.aux.xml` vouches for it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::text::{checksum_note, write_gdal_notes};
use crate::formats::bytes::stream::{Stream, beside};
use crate::formats::output::{Draft, derived_from, notes_of, projection_of};
use crate::formats::raster::xml;
use crate::geo::Reference;
use crate::{Crs, Error, Grid, Result};

/// What becomes of the `.prj` of an ESRI ASCII grid.
#[derive(Default)]
pub(super) struct Projection {
    /// The file, if it is written or removed.
    pub changed: Option<PathBuf>,
    /// Its content afterwards, if it is the grid's own.
    own: Option<Vec<u8>>,
    /// Whether the name is someone else's.
    is_foreign: bool,
}

impl Projection {
    /// An error if someone else's file would place the grid wrongly.
    pub fn plan(grid: &Path, reference: &Reference) -> Result<Self> {
        let Some(path) = projection_of(grid) else { return Ok(Self::default()) };
        let crs = reference.output_crs();
        let wkt = crs.as_ref().and_then(Crs::wkt1).map(String::into_bytes);
        let is_shared = beside(grid, &[], &["shp", "shp.gz"]).is_some();
        let other_name = "give the grid another name than the Shapefile's";
        if !path.is_file() {
            if is_shared && wkt.is_some() {
                let cause =
                    format!("{} needs this file, which would label the Shapefile too", grid.display());
                return Err(Error::option(cause, other_name).in_file(&*path));
            }
            return Ok(Self { changed: wkt.as_ref().map(|_| path), own: wkt, is_foreign: false });
        }
        let (old, old_crs) = (Stream::open(&path)?.into_text(1 << 20)?, Crs::read(&path).ok());
        if !is_shared && notes_vouch_for(grid, &old, old_crs.as_ref()) {
            let changed = (wkt.as_ref() != Some(&old)).then_some(path);
            return Ok(Self { changed, own: wkt, is_foreign: false });
        }
        let fault = match crs {
            Some(crs) if !old_crs.as_ref().is_some_and(|old| old.has_positions_of(&crs)) => {
                format!("it does not describe {crs}")
            }
            None if reference.geographic && old_crs.as_ref().is_some_and(Crs::is_planar) => {
                "it is projected, and the grid is in degrees".to_owned()
            }
            _ => return Ok(Self { is_foreign: true, ..Self::default() }),
        };
        let cure = if is_shared { other_name } else { "give the grid another name, or remove this file" };
        let cause = format!("a GIS would read it with {}, but {fault}", grid.display());
        Err(Error::option(cause, cure).in_file(&*path))
    }

    /// What the notes hold the checksum of. That of nothing disowns a `.prj`, even one with the grid's CRS.
    fn vouched(&self) -> Option<&[u8]> {
        if self.is_foreign { Some(&[]) } else { self.own.as_deref() }
    }
}

/// Whether a grid's `.aux.xml` shows that a `.prj` came with it: by its checksum, or without one by its CRS.
fn notes_vouch_for(grid: &Path, projection: &[u8], crs: Option<&Crs>) -> bool {
    let Ok(notes) = fs::read_to_string(notes_of(grid)) else { return false };
    if notes.contains("PRJ_CRC32") {
        return !projection.is_empty() && notes.contains(&checksum_note(projection));
    }
    let noted = xml::parse(&notes)
        .ok()
        .and_then(|notes| xml::child_text(notes.root_element(), "SRS")?.parse::<Crs>().ok());
    noted.zip(crs).is_some_and(|(noted, crs)| noted.agrees_with(crs))
}

/// Publishes a grid's draft with its side files. Those of the grid that it replaces would mislead a GIS, and go.
pub(super) fn publish(
    grid: &Grid,
    draft: Draft,
    path: &Path,
    needs_notes: bool,
    projection: Projection,
) -> Result<()> {
    let (mut drafts, mut stale, notes) = (vec![draft], Vec::new(), notes_of(path));
    if needs_notes && grid.reference != Reference::default() {
        drafts.push(Draft::write(&notes, |out| write_gdal_notes(grid, projection.vouched(), out))?);
    } else if path.exists() {
        stale.push(notes);
    }
    stale.extend(derived_from(path).filter(|_| path.exists()));
    match (projection.changed, projection.own) {
        (Some(changed), Some(wkt)) => drafts.push(Draft::write(&changed, |out| out.write_all(&wkt))?),
        (changed, _) => stale.extend(changed),
    }
    drafts.into_iter().try_for_each(Draft::publish)?;
    stale
        .iter()
        .filter(|file| file.is_file())
        .try_for_each(|file| fs::remove_file(file).map_err(|error| Error::writing(file, &error)))
}
