//! A tiled fit keeps what a whole one keeps, and is the same however it is run.

use std::path::Path;

use glam::DVec2;

use super::{Job, MemorySize, TileOptions};
use crate::base::random::Random;
use crate::formats::mutation::mutate;
use crate::formats::sfit::envelope::{WITH_TILES, seal_as, unseal};
use crate::{
    Backend, CancelToken, Cloud, ErrorKind, Fit, FitOptions, GridOptions, Method, Model, ModelKind, Progress,
    Shoreline, fit,
};

const TILING: TileOptions = TileOptions { tile_points: Some(2000), memory: None };

fn bed(at: DVec2) -> f64 {
    -20.0 + 3.0 * (at.x / 17.0).sin() * (at.y / 23.0).cos() + 0.02 * at.x
}

fn sounded(places: impl IntoIterator<Item = DVec2>, noise: f64) -> Cloud {
    let mut random = Random::new(7);
    Cloud::new(places.into_iter().map(|at| at.extend(bed(at) + noise * random.normal()).into()).collect())
}

fn scattered(count: usize) -> impl Iterator<Item = DVec2> {
    let mut random = Random::new(3);
    (0..count).map(move |_| DVec2::new(random.between(0.0, 200.0), random.between(0.0, 100.0)))
}

fn job(folder: &Path, cloud: &Cloud, options: &FitOptions) -> Job {
    Job::of_cloud(folder.join("work"), cloud.clone(), options, &TILING).unwrap()
}

fn tiled(cloud: &Cloud, options: &FitOptions) -> Fit {
    let fit = job(tempfile::tempdir().unwrap().path(), cloud, options).run(&Backend::cpu(), |_| ()).unwrap();
    assert!(fit.report.tiles >= 3 && fit.model.tiles() == fit.report.tiles);
    fit
}

fn heights(model: &Model, places: impl IntoIterator<Item = DVec2>) -> Vec<f64> {
    model.evaluate(&Vec::from_iter(places.into_iter().map(Into::into)), &Backend::cpu()).unwrap()
}

fn true_error(model: &Model) -> f64 {
    let places: Vec<DVec2> = scattered(2000).map(|at| 0.9 * at + 5.0).collect();
    let misses =
        heights(model, places.iter().copied()).into_iter().zip(&places).map(|(z, &at)| (z - bed(at)).powi(2));
    (misses.sum::<f64>() / 2000.0).sqrt()
}

#[test]
fn it_is_about_as_good_as_the_whole_fit_and_its_report_is_true() {
    let (cloud, cpu) = (sounded(scattered(8000), 0.1), Backend::cpu());
    let whole = fit(&cloud, &FitOptions::default(), &cpu, |_| ()).unwrap();
    let Fit { model, report, .. } = tiled(&cloud, &FitOptions::default());
    assert!(true_error(&model) < 1.2 * true_error(&whole.model));
    assert_eq!(model.footprint, whole.model.footprint);

    let measured = model.report(Some(&cloud), &cpu).unwrap().accuracy.unwrap();
    assert_eq!(report.accuracy.points, 8000);
    assert!(
        (report.accuracy.rmse - measured.rmse).abs() < 1e-8
            && (report.accuracy.max_error - measured.max_error).abs() < 1e-7
    );
    assert!((0.095..0.115).contains(&report.expected_rmse.unwrap()));

    let new = sounded(scattered(4000).map(|at| 0.99 * at + 0.5), 0.1);
    let places: Vec<[f64; 2]> = new.points().iter().map(|&[x, y, _]| [x, y]).collect();
    let widths = model.uncertainty(&places, &cpu).unwrap();
    let held = model
        .residuals(&new, &cpu)
        .unwrap()
        .iter()
        .zip(widths)
        .filter(|(miss, width)| miss.abs() <= *width)
        .count();
    assert!((3720..3920).contains(&held), "{held}");
}

#[test]
fn a_dense_patch_does_not_choose_for_the_sparse_ground_round_it() {
    let patch = scattered(45_000).map(|at| at / 20.0 + DVec2::new(95.0, 45.0));
    let (cloud, cpu) = (sounded(patch.chain(scattered(1000)), 0.05), Backend::cpu());
    // So little memory makes the pilots' patches smaller than the dense one.
    let tiling = TileOptions { tile_points: Some(8000), memory: Some(super::MemorySize(200_000_000)) };
    let folder = tempfile::tempdir().unwrap();
    let job =
        Job::of_cloud(folder.path().join("work"), cloud.clone(), &FitOptions::default(), &tiling).unwrap();
    let model = job.run(&cpu, |_| ()).unwrap().model;
    assert!(true_error(&model) < 0.06, "{}", true_error(&model));
    let new = sounded(scattered(3000).skip(1000).map(|at| 0.9 * at + 5.0), 0.05);
    let places: Vec<[f64; 2]> = new.points().iter().map(|&[x, y, _]| [x, y]).collect();
    let misses =
        model.residuals(&new, &cpu).unwrap().into_iter().zip(model.uncertainty(&places, &cpu).unwrap());
    let held = misses.filter(|(miss, width)| miss.abs() <= *width).count();
    assert!(held > 1800, "{held}");
}

/// The second difference at a step h is about h for a crease, and h² for a surface with a continuous slope.
#[test]
fn there_is_no_step_or_crease_at_a_seam_or_across_a_gap_wider_than_a_tile() {
    let cloud = sounded(scattered(12_000).filter(|at| !(50.0..150.0).contains(&at.x)), 0.1);
    let model = tiled(&cloud, &FitOptions::default()).model;
    for [from, to] in [[[1.0, 1.0], [199.0, 99.0]], [[25.0, 1.0], [25.0, 99.0]], [[52.0, 1.0], [52.0, 99.0]]]
    {
        let [from, to] = [from, to].map(DVec2::from);
        let z = heights(&model, (0..=50_000).map(|step| from.lerp(to, f64::from(step) / 50_000.0)));
        let step = from.distance(to) / 50_000.0;
        assert!(z.windows(3).all(|z| (z[0] - 2.0 * z[1] + z[2]).abs() < 0.5 * step * step), "from {from}");
    }
}

#[test]
fn a_tolerance_bounds_key_points_and_a_budget_hold_across_tiles() {
    let cloud = sounded(scattered(7000).filter(|at| at.x < 150.0 || at.y < 20.0), 0.0);
    let places = (1..20).map(|step| DVec2::new(10.0, 5.0) * f64::from(step));
    let key_points = Cloud::new(places.clone().map(|at| at.extend(bed(at) - 0.001).into()).collect());
    let highest = cloud.bounds().unwrap()[1][2].max(key_points.bounds().unwrap()[1][2]);
    let options =
        FitOptions { tolerance: Some(0.02), upper_bound: Some(highest), key_points, ..FitOptions::default() };
    let Fit { model, report, .. } = tiled(&cloud, &options);
    assert_eq!((report.accuracy.outside_tolerance, report.key_points), (Some(0), 19));
    assert!(model.residuals(&cloud, &Backend::cpu()).unwrap().iter().all(|miss| miss.abs() <= 0.02));
    assert!(
        model.residuals(&options.key_points, &Backend::cpu()).unwrap().iter().all(|miss| miss.abs() < 1e-6)
    );
    assert!(heights(&model, scattered(20_000)).iter().all(|&z| z.is_nan() || z <= highest + 1e-12));

    let options = FitOptions { tolerance: Some(1e-4), max_coefficients: Some(1500), ..FitOptions::default() };
    let Fit { model, report, .. } = tiled(&cloud, &options);
    let outside = model.report(Some(&cloud), &Backend::cpu()).unwrap().accuracy.unwrap().outside_tolerance;
    assert!(
        model.coefficients() <= 1500 && outside > Some(0) && report.accuracy.outside_tolerance == outside
    );
}

#[test]
fn no_sounding_is_shoaler_than_the_blend_nor_the_blend_than_its_cell() {
    let cloud = sounded(scattered(7000).filter(|at| at.distance(DVec2::new(100.0, 90.0)) > 40.0), 0.1);
    let Fit { model, .. } = tiled(&cloud, &FitOptions { shoal_safe: true, ..FitOptions::default() });
    assert!(model.residuals(&cloud, &Backend::cpu()).unwrap().iter().all(|&miss| miss <= 0.0));
    let options = GridOptions { spacing: Some(2.0), unmasked: true, ..GridOptions::default() };
    let grid = model.grid(&options, &Backend::cpu()).unwrap();
    let mut clearance = 0.0;
    for (at, z) in scattered(30_000).zip(heights(&model, scattered(30_000))).filter(|(_, z)| !z.is_nan()) {
        let cell = ((at - grid.corner).abs() / 2.0).as_uvec2();
        let value = f64::from(grid.values()[cell.y as usize * grid.size()[0] + cell.x as usize]);
        assert!(value >= z, "at {at}");
        clearance += (value - z) / 30_000.0;
    }
    // The bed rises by about 0.12 from the middle of a cell to its top.
    assert!(clearance < 0.2, "{clearance}");
}

#[test]
fn straight_tracks_are_levelled_and_their_gaps_filled_by_any_method() {
    let along =
        |line: usize| (0..2000).map(move |ping| DVec2::new(f64::from(ping) / 10.0, line as f64 * 50.0));
    let across = (0..1000).map(|ping| DVec2::new(100.05, f64::from(ping) / 9.0 - 5.0));
    let (mut cloud, offsets) = (sounded((0..3).flat_map(along).chain(across), 0.01), [0.3, -0.1, 0.2, -0.4]);
    cloud.points.iter_mut().enumerate().for_each(|(row, point)| point[2] += offsets[row / 2000]);
    let cloud = cloud.with_lines((0..7000).map(|row| (row / 2000).to_string())).unwrap();
    for method in [Method::Lr, Method::Mba, Method::Wqisa] {
        let options = FitOptions { method, ..FitOptions::default() };
        let (Fit { model, report, .. }, whole) =
            (tiled(&cloud, &options), fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap());
        assert!(
            report.lines.iter().zip(offsets).all(|(line, offset)| (line.offset - offset).abs() < 0.02),
            "{:?}",
            report.lines
        );
        assert!(report.accuracy.rmse < 2.0 * whole.report.accuracy.rmse, "{method}: {}", report.accuracy);
        let [in_gaps, of_whole] = [&model, &whole.model].map(true_error);
        assert!(in_gaps < 1.2 * of_whole, "{method}: {in_gaps} against {of_whole}");
    }
}

#[test]
fn a_shore_holds_across_tiles_and_the_land_is_counted() {
    let centre = DVec2::new(100.0, 50.0);
    let depth = |at: DVec2| 10.0 * (1.0 - at.distance_squared(centre) / 2500.0);
    let places = scattered(20_000).filter(|at| at.distance(centre) < 42.0).chain([DVec2::ZERO, DVec2::X]);
    let cloud = Cloud::new(places.map(|at| at.extend(-depth(at)).into()).collect());
    let ring: Vec<DVec2> = (0..=200)
        .map(|step| centre + 50.0 * DVec2::from_angle(f64::from(step % 200) * std::f64::consts::TAU / 200.0))
        .collect();
    let folder = tempfile::tempdir().unwrap();
    let polygon = serde_json::json!({"type": "Polygon", "coordinates": [Vec::from_iter(ring.iter().map(DVec2::to_array))]});
    std::fs::write(folder.path().join("shore.geojson"), polygon.to_string()).unwrap();
    let shoreline = Some(Shoreline::read(folder.path().join("shore.geojson")).unwrap());
    let Fit { model, report, on_land, .. } =
        tiled(&cloud, &FitOptions { shoreline, ..FitOptions::default() });
    assert_eq!(
        (report.points_on_land, on_land.points().len(), report.points_outside_region),
        (Some(2), 2, 0)
    );
    assert!(heights(&model, ring).iter().all(|z| (-0.05..1e-12).contains(z)));
    // A paraboloid has half its cylinder's volume.
    let volume = report.lake.unwrap().volume / (std::f64::consts::PI * 2500.0 * 5.0);
    assert!((volume - 1.0).abs() < 0.01, "{volume}");
}

#[test]
fn the_model_is_the_same_in_any_order_on_any_threads_and_after_an_interruption() {
    let (cloud, options, cpu) =
        (sounded(scattered(6000), 0.1), FitOptions { robust: true, ..FitOptions::default() }, Backend::cpu());
    let expected = tiled(&cloud, &options).model.to_bytes();

    let folder = tempfile::tempdir().unwrap();
    let worker = || job(folder.path(), &cloud, &options);
    assert!(worker().scatter(0, |_| ()).is_err());
    worker().prepare().unwrap();
    assert!(worker().plan(&cpu).unwrap_err().to_string().contains("scatter every file"));
    worker().scatter(0, |_| ()).unwrap();
    let tiles = worker().plan(&cpu).unwrap();
    assert!(worker().join(&cpu).unwrap_err().to_string().contains("fit every tile"));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for tile in (0..tiles).rev() {
        let [first, second] = [(); 2].map(|()| worker());
        let both =
            pool.install(|| rayon::join(|| first.fit_tile(tile, &cpu), || second.fit_tile(tile, &cpu)));
        both.0.and(both.1).unwrap();
    }
    assert!(worker().join(&cpu).unwrap().model.to_bytes() == expected);
    worker().remove().unwrap();

    let (token, single) =
        (CancelToken::default(), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let stop = |step| {
        if let Progress::Tiles { done: 2, .. } = step {
            token.cancel()
        }
    };
    assert_eq!(
        single.install(|| worker().run(&cpu.with_cancel(&token), stop)).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
    let mut first = None;
    let resumed = worker().run(&cpu, |step| {
        if let Progress::Tiles { done, .. } = step {
            first.get_or_insert(done);
        }
    });
    assert!(first == Some(2) && resumed.unwrap().model.to_bytes() == expected);
    // Another option starts anew.
    let other = job(folder.path(), &cloud, &FitOptions::default());
    assert!(other.prepare().is_ok() && other.plan(&cpu).is_err());
}

#[test]
fn whichever_work_file_is_damaged_or_missing_only_that_is_made_again() {
    let options = FitOptions { method: Method::Mba, tolerance: Some(1.0), ..FitOptions::default() };
    let (cloud, folder) = (sounded(scattered(3600), 0.1), tempfile::tempdir().unwrap());
    let run = || {
        let mut left = None;
        let fit = job(folder.path(), &cloud, &options).run(&Backend::cpu(), |step| {
            if let Progress::Tiles { done, total, .. } = step {
                left.get_or_insert(total - done);
            }
        });
        (fit.unwrap().model.to_bytes(), left.unwrap())
    };
    let (expected, work) = (run().0, folder.path().join("work"));
    let shared =
        ["seafit-job.txt", "file-0.json", "file-0.points", "plan.json", "plan.outline", "plan.sample"];
    for (name, refitted) in
        shared.map(|name| (name, 0)).into_iter().chain([("tile-1.bin", 1), ("tile-1.json", 1)])
    {
        let mut bytes = std::fs::read(work.join(name)).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        std::fs::write(work.join(name), bytes).unwrap();
        assert!(run() == (expected.clone(), refitted), "{name}");
        std::fs::remove_file(work.join(name)).unwrap();
        assert!(run() == (expected.clone(), refitted), "{name}");
    }
    // A step on its own refuses what a whole run would mend.
    std::fs::copy(work.join("tile-0.bin"), work.join("tile-1.bin")).unwrap();
    assert_eq!(job(folder.path(), &cloud, &options).join(&Backend::cpu()).unwrap_err().kind(), ErrorKind::Io);
    assert!(run() == (expected, 1));
}

#[test]
fn a_stack_of_rows_at_one_position_is_thinned_and_still_counted_and_covered() {
    let mooring = DVec2::new(80.0, 40.0);
    let cloud = sounded(scattered(4000).chain(std::iter::repeat_n(mooring, 20_000)), 0.1);
    let options = FitOptions { shoal_safe: true, tolerance: Some(0.5), ..FitOptions::default() };
    let Fit { model, report, .. } = tiled(&cloud, &options);
    let residuals = model.residuals(&cloud, &Backend::cpu()).unwrap();
    let rmse = (residuals.iter().map(|residual| residual * residual).sum::<f64>() / 24_000.0).sqrt();
    assert!(report.accuracy.points == 24_000 && (report.accuracy.rmse - rmse).abs() < 1e-6, "{report}");
    assert!(report.tiles == 3 && residuals.iter().all(|&residual| residual <= 0.0), "{report}");
}

#[test]
fn a_tile_that_outgrows_the_memory_is_split() {
    let options = FitOptions { tolerance: Some(0.5), ..FitOptions::default() };
    let (cloud, folder, cpu) = (sounded(scattered(4500), 0.1), tempfile::tempdir().unwrap(), Backend::cpu());
    let mut job = job(folder.path(), &cloud, &options);
    job.scatter_all(|_| ()).unwrap();
    let planned = job.plan(&cpu).unwrap();
    job.tiling.memory = Some(MemorySize(60_220_000));
    let Fit { model, report, .. } = job.run(&cpu, |_| ()).unwrap();
    assert!(report.tiles > planned && report.accuracy.points == 4500 && true_error(&model) < 0.2, "{report}");
}

#[test]
fn a_query_reads_only_its_tiles_and_damage_is_refused() {
    let cloud = sounded(scattered(6000), 0.0);
    let model = tiled(&cloud, &FitOptions { tolerance: Some(0.5), ..FitOptions::default() }).model;
    let (mut file, cpu) = (model.to_bytes(), Backend::cpu());
    let (payload, parts) = unseal(&file, ModelKind::Heights).unwrap();
    mutate(&[payload], 300, |payload| {
        let file = [&seal_as(WITH_TILES, ModelKind::Heights, payload).unwrap()[..], parts].concat();
        Model::from_bytes(&file).and_then(|model| model.evaluate(&[[100.0, 50.0], [1.0, 99.0]], &cpu)).is_ok()
    });
    assert!(Model::from_bytes(&file[..file.len() - 1]).is_err());

    *file.last_mut().unwrap() ^= 1;
    let damaged = Model::from_bytes(&file).unwrap();
    assert_eq!(heights(&damaged, [DVec2::splat(5.0)]), heights(&model, [DVec2::splat(5.0)]));
    assert!(damaged.residuals(&cloud, &cpu).unwrap_err().to_string().contains("checksum"));
}
