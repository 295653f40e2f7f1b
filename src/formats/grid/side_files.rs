//! The `.aux.xml` and `.prj` files beside a grid.
//!
//! `dem.asc.aux.xml` can only be the grid's. `dem.prj` may be a shapefile's, or the user's own, so it is replaced
//! or removed only if the old `.aux.xml` holds its checksum.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::text::{checksum_note, write_gdal_notes};
use crate::formats::output::{Draft, notes_of, projection_of};
use crate::formats::source::Source;
use crate::geo::Reference;
use crate::{Crs, Error, Grid, Result};

/// What becomes of the `.prj` of an ESRI ASCII grid.
#[derive(Default)]
pub(super) struct Projection {
    /// The file, if it is written or removed.
    pub changed: Option<PathBuf>,
    /// Its content afterwards, if it is the grid's own.
    own: Option<Vec<u8>>,
}

impl Projection {
    /// An error if someone else's file would place the grid wrongly.
    pub fn plan(grid: &Path, reference: &Reference) -> Result<Self> {
        let Some(path) = projection_of(grid) else { return Ok(Self::default()) };
        let crs = reference.output_crs();
        let wkt = crs.as_ref().and_then(Crs::wkt1).map(String::into_bytes);
        if !path.is_file() {
            return Ok(Self { changed: wkt.as_ref().map(|_| path), own: wkt });
        }
        let old = Source::open(&path)?.into_text(1 << 20)?;
        let is_own =
            fs::read_to_string(notes_of(grid)).is_ok_and(|notes| notes.contains(&checksum_note(&old)));
        if is_own {
            return Ok(Self { changed: (wkt.as_ref() != Some(&old)).then_some(path), own: wkt });
        }
        let old_crs = Crs::read(&path).ok();
        match crs {
            Some(crs) if !old_crs.is_some_and(|old| old.has_positions_of(&crs)) => Err(Error::option(
                format!("a GIS would read it with {}, but it does not describe {crs}", grid.display()),
                "give the grid another name, or remove this file",
            )
            .in_file(&*path)),
            _ => Ok(Self::default()),
        }
    }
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
        drafts.push(Draft::write(&notes, |out| write_gdal_notes(grid, projection.own.as_deref(), out))?);
    } else if path.exists() && notes.is_file() {
        stale.push(notes);
    }
    match (projection.changed, projection.own) {
        (Some(changed), Some(wkt)) => drafts.push(Draft::write(&changed, |out| out.write_all(&wkt))?),
        (changed, _) => stale.extend(changed),
    }
    drafts.into_iter().try_for_each(Draft::publish)?;
    stale
        .iter()
        .try_for_each(|beside| fs::remove_file(beside).map_err(|error| Error::writing(beside, &error)))
}
