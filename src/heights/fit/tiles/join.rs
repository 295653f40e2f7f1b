//! Makes one model of the fitted tiles: a base under them, the survey's footprint, and a report.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::folder::{Folder, damaged};
use super::options::{MOST_BYTES_PER_POINT, TileOptions};
use super::plan::{Plan, SHARE_OF_BASE};
use super::pooling::{Shares, pool, share_of_base};
use super::result::{Figures, Piece, TileResult};
use super::seams::{Seam, blended};
use crate::base::stopwatch::Stopwatch;
use crate::formats::output::scratch_folder;
use crate::formats::sfit::archive::Archive;
use crate::formats::sfit::bytes::Reader;
use crate::geo::{Footprint, Shore, position};
use crate::heights::files::sfit::tiles::{decode, read_entry};
use crate::heights::fit::shared::Shared;
use crate::heights::fit::survey::Survey;
use crate::heights::fit::whole::{fit, fit_owned};
use crate::heights::fit::{warnings, wqisa};
use crate::heights::model::mosaic::{Entry, Mosaic, shows_base};
use crate::{Accuracy, Backend, CancelToken, Cloud, Error, Fit, FitOptions, Method, Model, Result};

/// The most points of the base. It is loaded for every query.
const BASE_POINTS: usize = 200_000;
/// Its coefficients for each point: where it only lies round the survey, and more for each share of the footprint that
/// it shows on; and those that even the smallest may have. Its points have little noise, so it would take two for each.
const BASE_COEFFICIENTS: [f64; 3] = [0.25, 16.0, 200.0];

/// `read` has what was learnt of the files, and `asked` are the options as they were given.
pub(super) fn join(
    plan: &Plan,
    (asked, tiling): (&FitOptions, &TileOptions),
    read: &Cloud,
    folder: &Folder,
    backend: &Backend,
) -> Result<Fit> {
    let mut fit = match plan.leaves.is_empty() {
        true => fit_owned(plan.spool.gather(asked.region, backend.cancel())?.cloud, asked, backend, |_| ())?,
        false => of_tiles(plan, asked, tiling, folder, &Backend::cpu().with_cancel(backend.cancel()))?,
    };
    let report = &mut fit.report;
    report.points_outside_region = plan.spool.count() - plan.extent().count - fit.on_land.points.len();
    (report.rows_skipped, report.left_out, report.columns) = (read.skipped, read.left_out, read.columns());
    report.of_reading = read.warning_messages().to_vec();
    Ok(fit)
}

fn of_tiles(
    plan: &Plan,
    asked: &FitOptions,
    tiling: &TileOptions,
    folder: &Folder,
    cpu: &Backend,
) -> Result<Fit> {
    let (cancel, options) = (cpu.cancel(), plan.options.in_unit_of(&plan.spool.reference));
    let results =
        (0..plan.leaves.len()).map(|tile| TileResult::load(folder, tile)).collect::<Result<Vec<_>>>()?;
    let accuracy = accuracy(&results, options.tolerance.is_some(), folder, cancel)?;
    let (entries, archive) = archived(&results, folder, cancel)?;
    let gathered = |piece: fn(&TileResult) -> &Piece| {
        let lists = results.iter().enumerate().map(|(tile, result)| piece(result).read(folder, tile));
        lists.collect::<Result<Vec<Vec<[f64; 3]>>>>().map(|lists| lists.concat())
    };
    let (points, spikes) =
        (gathered(|result| &result.for_base)?, plan.cloud(gathered(|result| &result.spikes)?));
    let tiles: Vec<Figures> = results.into_iter().map(|result| result.figures).collect();

    let stride = points.len().div_ceil(BASE_POINTS.min(tiling.points_in_room(MOST_BYTES_PER_POINT)));
    let points = plan.cloud(points.into_iter().step_by(stride).collect());
    let for_base = options_for_base(plan, &entries, points.points.len());
    let Fit { mut model, mut report, .. } = fit(&points, &for_base, cpu, |_| ())?;
    let mut survey = Survey::new(Cow::Borrowed(&points), &for_base, cancel, &mut Stopwatch::start())?;
    if let Some(footprint) = &plan.footprint {
        (model.footprint, survey.footprint) = (footprint.clone(), footprint.clone());
    }

    let shares = Shares::new(&model, &entries, &tiles, cpu)?;
    model.uncertainty = model.uncertainty.take().and_then(|mut own| {
        own.correlation_length = shares.correlation_length(&tiles, own.correlation_length)?;
        Some(own)
    });
    model.tiles = Some(Arc::new(Mosaic::new(entries, shares.noise, archive, decode)));
    describe(&mut model, plan, asked, &options, accuracy);

    (report.method, report.shoal_safe, report.tiles) = (options.method, options.shoal_safe, tiles.len());
    (report.tolerance, report.tolerance_per_depth) = (options.tolerance, options.tolerance_per_depth);
    (report.coefficients, report.accuracy) = (model.coefficients(), accuracy);
    (report.lines, report.disagreement) = (plan.lines.clone(), plan.disagreement.clone());
    (report.spikes, report.key_points) =
        (options.robust.then_some(spikes.points.len()), plan.key_points.len());
    let spacing = model.point_spacing() * survey.metric.element_product().sqrt();
    report.smoothing = plan.shared.smoothing.map(|[_, smoothing]| smoothing / spacing).or(options.smoothing);
    report.tension = plan.shared.smoothing.map(|[tension, _]| tension * spacing);
    report.parameters =
        plan.wqisa.map(|(weight, is_filtered)| wqisa::parameters(weight, is_filtered)).unwrap_or_default();
    pool(&mut report, &model, &tiles, &shares);
    model.header.held_out_rmse = report.expected_rmse.or(report.validation.map(|own| own.accuracy.rmse));
    report.warnings =
        warnings::about(&survey, &options, &report, tiles.iter().map(|own| own.covered_spikes).sum());

    let mut on_land = Cloud::default();
    if let Some(guides) = &mut survey.guides {
        if let Some(shore) = options.shore() {
            let above_water;
            (guides.on_land, above_water) = beyond_the_water(plan, shore, cancel)?;
            report.guides = guides.report(&points, plan.domain);
            (report.guides.points_above_water, report.points_on_land) =
                (Some(above_water), Some(guides.on_land.points.len()));
        }
        guides.measure(&mut model, &mut report.guides, report.height_range, cancel)?;
        report.lake = model.lake();
        on_land = std::mem::take(&mut guides.on_land);
    }
    Ok(Fit { model, report, spikes, on_land })
}

/// Makes the base's header the survey's.
fn describe(model: &mut Model, plan: &Plan, asked: &FitOptions, options: &FitOptions, accuracy: Accuracy) {
    let header = &mut model.header;
    (header.method, header.reference.shoal_safe) = (options.method.to_string(), options.shoal_safe);
    (header.tolerance, header.tolerance_per_depth) = (options.tolerance, options.tolerance_per_depth);
    (header.points, header.rmse) = (accuracy.points as u64, accuracy.rmse);
    header.line_offsets = plan.lines.iter().map(|line| (line.name.clone(), line.offset)).collect();
    header.options = serde_json::to_value(asked).unwrap_or_default();
    header.options["tile_points"] = plan.tile_points.into();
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

/// The base keeps what the blend must keep where no sounding is.
fn options_for_base(plan: &Plan, entries: &[Entry], points: usize) -> FitOptions {
    let places = plan.footprint.as_ref().and_then(Footprint::places).map(Arc::new);
    let shown = places.as_ref().map_or(1.0, |places| share_of_base(places, plan.domain, entries));
    let worth = points as f64 * (BASE_COEFFICIENTS[0] + BASE_COEFFICIENTS[1] * shown) + BASE_COEFFICIENTS[2];
    let budget = plan.options.max_coefficients.map_or(f64::INFINITY, |most| most as f64 * SHARE_OF_BASE);
    let is_led = plan.options.has_lines() || !plan.key_points.is_empty();
    let (options, entries) = (&plan.options, Vec::from_iter(entries));
    let key_points = plan.key_points.iter().filter(|point| shows_base(&entries, [position(point); 2]));
    FitOptions {
        method: Method::Lr,
        region: Some(plan.domain),
        max_coefficients: Some(if is_led { budget } else { budget.min(worth) } as usize),
        lower_bound: options.lower_bound,
        upper_bound: options.upper_bound,
        key_points: plan.cloud(key_points.copied().collect()),
        shoreline: options.shoreline.clone(),
        breaklines: options.breaklines.clone(),
        seed: options.seed,
        shared: Shared { places, ..Shared::default() },
        ..FitOptions::default()
    }
}

/// The points on land, and how many of the others are above the water.
fn beyond_the_water(plan: &Plan, shore: &Shore, cancel: &CancelToken) -> Result<(Cloud, usize)> {
    let (mut on_land, mut above_water) = (Vec::new(), 0);
    plan.spool.visit(plan.options.region, cancel, &mut |points| {
        let is_wet = |point: &&[f64; 3]| shore.water.contains(position(point));
        on_land.par_extend(points.par_iter().filter(|point| !is_wet(point)).copied());
        above_water += points
            .par_iter()
            .filter(|point| shore.depth_of(DVec3::from(**point)) < 0.0)
            .filter(is_wet)
            .count();
        true
    })?;
    Ok((plan.cloud(on_land), above_water))
}
