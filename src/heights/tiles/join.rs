//! Makes one model of the fitted tiles: a base under them, the survey's footprint, and a report.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::base;
use super::options::{MOST_BYTES_PER_POINT, TileOptions};
use super::plan::{Plan, Settled};
use super::pooling::{Shares, drawn};
use super::seams::{Seam, blended};
use super::store::folder::{Folder, damaged};
use super::store::result::{Piece, TileResult};
use crate::formats::output::scratch_folder;
use crate::formats::sfit::archive::Archive;
use crate::formats::sfit::bytes::Reader;
use crate::geo::{Footprint, Shore, position};
use crate::heights::files::sfit::tiles::{decode, read_entry};
use crate::heights::methods::Monitor;
use crate::heights::model::mosaic::{Entry, Mosaic};
use crate::heights::pipeline::{PartFit, assemble, fit_read, header};
use crate::heights::survey::{Land, Reading, Survey};
use crate::{Accuracy, Backend, CancelToken, Cloud, Error, Fit, FitOptions, Model, Region, Result};

/// The most points of the base. It is loaded for every query.
const BASE_POINTS: usize = 200_000;

/// `read` has what was learnt of the files.
pub(super) fn join(
    plan: &Plan,
    (asked, tiling): (&FitOptions, &TileOptions),
    read: &Cloud,
    folder: &Folder,
    backend: &Backend,
) -> Result<Fit> {
    let (settled, cancel, warnings) = (&plan.settled, backend.cancel(), read.warning_messages().to_vec());
    let reading = Reading { points: plan.spool.count(), warnings, ..Reading::of(read) };
    if settled.leaves.is_empty() {
        let cloud = Cow::Owned(plan.spool.gather(asked.region, cancel)?.cloud);
        return fit_read(reading, cloud, asked, backend, Monitor::silent());
    }
    let joined = joined(plan, tiling, folder, &Backend::cpu().with_cancel(cancel))?;
    let land = plan.constraints.shore().map(|shore| land(plan, shore, asked.region, cancel));
    let survey = Survey {
        reading,
        inside: settled.points,
        land: land.transpose()?.unwrap_or_default(),
        key_points: plan.constraints.key_points.len(),
        lines: settled.lines.clone(),
        disagreement: settled.disagreement.clone(),
    };
    let mut fit = assemble(survey, joined, (asked, &plan.recipe), Default::default(), cancel)?;
    fit.model.header.options["tile_points"] = settled.tile_points.into();
    Ok(fit)
}

/// The tiles over their base, as if they were the fit of one part.
fn joined(plan: &Plan, tiling: &TileOptions, folder: &Folder, cpu: &Backend) -> Result<PartFit> {
    let (cancel, domain) = (cpu.cancel(), plan.settled.domain);
    let tiles = (0..plan.settled.leaves.len()).map(|tile| TileResult::load(folder, tile));
    let tiles = tiles.collect::<Result<Vec<_>>>()?;
    let accuracy = accuracy(&tiles, plan.recipe.tolerance().is_some(), folder, cancel)?;
    let (entries, archive) = archived(&tiles, folder, cancel)?;
    let gathered = |piece: fn(&TileResult) -> &Piece| {
        let lists = tiles.iter().enumerate().map(|(tile, result)| piece(result).read(folder, tile));
        lists.collect::<Result<Vec<Vec<[f64; 3]>>>>().map(|lists| lists.concat())
    };
    let (points, spikes) = (gathered(|tile| &tile.for_base)?, plan.cloud(gathered(|tile| &tile.spikes)?));
    let stride = points.len().div_ceil(BASE_POINTS.min(tiling.points_in_room(MOST_BYTES_PER_POINT)));

    let places = plan.footprint.as_deref().and_then(Footprint::places);
    let of_survey = places.as_ref().map(|places| drawn(places, domain, &entries));
    let in_gaps = |all: &Vec<(_, Option<usize>)>| {
        all.iter().filter(|own| own.1.is_none()).count() as f64 / all.len() as f64
    };
    let shown = of_survey.as_ref().map_or(1.0, in_gaps);
    let base = base::fit(plan, points.into_iter().step_by(stride).collect(), &entries, shown, cpu)?;

    let mut model = base.model;
    model.footprint = plan.footprint.as_deref().cloned().unwrap_or(model.footprint);
    let places = of_survey.or_else(|| Some(drawn(&model.footprint.places()?, domain, &entries)));
    let shares = Shares::new(&model, &places.unwrap_or_default(), &tiles, cpu)?;
    model.uncertainty = model.uncertainty.take().and_then(|mut own| {
        own.correlation_length = shares.correlation_length(own.correlation_length)?;
        Some(own)
    });
    model.tiles = Some(Arc::new(Mosaic::new(entries, shares.noise, archive, decode)));
    let accuracy = with_surplus(accuracy, plan, &model, cpu)?;
    model.header = header(domain, &plan.spool.reference, &plan.recipe, accuracy);
    Ok(PartFit {
        figures: shares.pooled(plan, &model, accuracy),
        model,
        spikes,
        spike_rows: Vec::new(),
        ..base
    })
}

/// Adds the rows of the stacks that no tile has seen.
fn with_surplus(mut accuracy: Accuracy, plan: &Plan, model: &Model, cpu: &Backend) -> Result<Accuracy> {
    let Settled { stacks, lines, .. } = &plan.settled;
    let heights = model.heights(stacks.len(), |stack| stacks[stack].at.into(), cpu)?;
    plan.spool.visit_surplus(stacks, cpu.cancel(), |rows| {
        let residuals = rows.iter().map(|row| {
            let z = row.z - lines.get(row.line as usize).map_or(0.0, |line| line.offset);
            (z - heights[row.stack as usize], z)
        });
        let more = Accuracy::at_heights(residuals, plan.recipe.tolerance());
        accuracy = Accuracy::pooled([accuracy, more].map(|own| (own.points as f64, own)));
    })?;
    Ok(accuracy)
}

fn accuracy(
    results: &[TileResult],
    has_tolerance: bool,
    folder: &Folder,
    cancel: &CancelToken,
) -> Result<Accuracy> {
    let of_owner = |owner: usize| {
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for (tile, result) in results.iter().enumerate() {
            if let Some((_, piece)) = result.seams.iter().find(|seams| seams.0 == owner) {
                let seams: Vec<Seam> = piece.read(folder, tile)?;
                if tile == owner { own = seams } else { others.push(seams) }
            }
        }
        Ok([results[owner].accuracy, blended(&own, &others, has_tolerance)])
    };
    let all = cancel.map(0..results.len(), of_owner)?.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(Accuracy::pooled(all.into_iter().flatten().map(|own| (own.points as f64, own))))
}

/// The tiles in one nameless file, which outlives the folder.
fn archived(results: &[TileResult], folder: &Folder, cancel: &CancelToken) -> Result<(Vec<Entry>, Archive)> {
    let failed = |error| Error::writing(&folder.path, &error);
    let file = tempfile::tempfile_in(scratch_folder(&folder.path)).map_err(failed)?;
    let (mut out, mut entries, mut length) = (BufWriter::new(&file), Vec::new(), 0);
    for (tile, result) in results.iter().enumerate() {
        cancel.check()?;
        let (entry, part) = (result.entry.read(folder, tile)?, result.part.read(folder, tile)?);
        let entry = read_entry(&mut Reader(&entry)).map_err(|_| damaged(&folder.path))?;
        out.write_all(&part).map_err(failed)?;
        entries.push(Entry { bytes: length..length + part.len() as u64, ..entry });
        length += part.len() as u64;
    }
    out.flush().map_err(failed)?;
    drop(out);
    Ok((entries, Archive::Disk { file, length, path: folder.path.clone() }))
}

fn land(plan: &Plan, shore: &Shore, region: Option<Region>, cancel: &CancelToken) -> Result<Land> {
    let (mut on_land, mut above_water) = (Vec::new(), 0);
    plan.spool.visit(region, cancel, &mut |points| {
        let (wet, dry): (Vec<[f64; 3]>, Vec<_>) =
            points.par_iter().partition(|point| shore.water.contains(position(point)));
        above_water += wet.par_iter().filter(|&&point| shore.depth_of(DVec3::from(point)) < 0.0).count();
        on_land.extend::<Vec<[f64; 3]>>(dry);
        true
    })?;
    Ok(Land { soundings: plan.cloud(on_land), above_water })
}
