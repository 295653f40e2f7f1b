use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use crate::geo::{Linework, position};
use crate::heights::constraints::Constraints;
use crate::heights::pipeline::tests::{distance_from, lattice, run, scattered, with};
use crate::{
    Backend, Breaklines, Cloud, ErrorKind, Fit, FitOptions, GridOptions, Method, Model, Positive, Region,
    Shoreline, Validation, fit,
};

const CENTRE: DVec2 = DVec2::splat(0.5);

fn circle(centre: DVec2, radius: f64, z: f64) -> Vec<DVec3> {
    (0..200)
        .map(|step| (centre + radius * DVec2::from_angle(TAU * f64::from(step) / 200.0)).extend(z))
        .collect()
}

fn rectangle([west, east]: [f64; 2], z: f64) -> Vec<DVec3> {
    [[west, 0.0], [east, 0.0], [east, 1.0], [west, 1.0]].map(|at| DVec2::from(at).extend(z)).into()
}

fn shoreline(parts: Vec<Vec<Vec<DVec3>>>) -> Option<Shoreline> {
    Some(Shoreline::of(Linework { parts, ..Default::default() }))
}

/// A paraboloid of radius 0.5 and depth 2, which holds π/4.
fn bowl(at: DVec2) -> f64 {
    2.0 - 8.0 * at.distance_squared(CENTRE)
}

/// Soundings of the bowl, as depths, that stay 0.1 from its shore.
fn soundings(count: usize, noise: f64) -> Cloud {
    let mut points = scattered(count, noise, bowl).points;
    points.retain(|point| position(point).distance(CENTRE) < 0.4);
    Cloud::new(points).with_positive(Positive::Down)
}

fn in_bowl(change: impl FnOnce(&mut FitOptions)) -> FitOptions {
    with(|options| {
        (options.shoreline, options.validation) =
            (shoreline(vec![vec![circle(CENTRE, 0.5, 0.0)]]), Validation::None);
        change(options);
    })
}

fn heights(model: &Model, places: impl IntoIterator<Item = impl Into<[f64; 2]>>) -> Vec<f64> {
    model.evaluate(&places.into_iter().map(Into::into).collect::<Vec<_>>(), &Backend::cpu()).unwrap()
}

fn refusal(cloud: &Cloud, options: &FitOptions) -> String {
    fit(cloud, options, &Backend::cpu(), |_| ()).unwrap_err().to_string()
}

#[test]
fn a_bowl_has_its_area_and_volume_as_depths_and_as_heights() {
    let depths = soundings(1500, 0.0);
    let above_sea = Cloud::new(depths.points.iter().map(|&[x, y, depth]| [x, y, 300.0 - depth]).collect());
    for (cloud, level, down) in [(depths, None, 1.0), (above_sea, Some(300.0), -1.0)] {
        let Fit { model, report, .. } = run(&cloud, &in_bowl(|options| options.shore_level = level));
        let (lake, level) = (model.lake().unwrap(), level.unwrap_or(0.0));
        assert!((lake.area - 100.0 * 0.25 * (TAU / 200.0).sin()).abs() < 1e-7, "{lake:?}");
        assert!(
            (lake.volume / (PI / 4.0) - 1.0).abs() < 0.02 && (lake.max_depth - 2.0).abs() < 0.02,
            "{lake:?}"
        );
        assert_eq!(model.domain().edges(), [0.0, 1.0, 0.0, 1.0]);

        let shore = heights(&model, circle(CENTRE, 0.5, 0.0).iter().map(|at| at.truncate()));
        assert!(shore.iter().all(|z| (z - level).abs() < 0.01));
        assert!(heights(&model, lattice(150)).iter().all(|z| down * (z - level) > -1e-12));
        assert!((heights(&model, [[0.02, 0.02]])[0] - level).abs() < 1e-12);
        assert_eq!(report.warnings(), [""; 0]);
    }
}

#[test]
fn the_error_figures_are_those_of_the_soundings_in_the_water() {
    let (wet, land) = (soundings(400, 0.02), [[0.99, 0.99, 7.0], [0.05, 0.1, 8.0]]);
    let cloud = Cloud::new([&land[..], &wet.points].concat()).with_positive(Positive::Down);
    let options =
        in_bowl(|options| (options.validation, options.max_levels) = (Validation::KFold(2), Some(3)));
    let Fit { model, report, on_land, .. } = run(&cloud, &options);

    assert_eq!(
        (on_land.points(), report.points_on_land, report.points_outside_region),
        (&land[..], Some(2), 0)
    );
    assert!(
        report.warnings().concat().contains("z = 7 at 0.99 0.99, 0.193 inland"),
        "{:?}",
        report.warnings()
    );
    let measured = model.report(Some(&wet), &Backend::cpu()).unwrap().accuracy.unwrap();
    assert_eq!([report.accuracy.points, report.validation.unwrap().accuracy.points], [wet.points.len(); 2]);
    assert!((report.accuracy.rmse / measured.rmse - 1.0).abs() < 1e-4);
    assert!(report.uncertainty.is_some());
}

#[test]
fn an_island_is_land_and_the_model_s_file_remembers_it() {
    let island = circle(CENTRE, 0.1, 0.0);
    let options = in_bowl(|options| {
        options.shoreline = shoreline(vec![vec![circle(CENTRE, 0.5, 0.0), island]]);
        options.max_levels = Some(3);
    });
    let fitted = run(&soundings(600, 0.0), &options).model;
    let model = Model::from_bytes(&fitted.to_bytes()).unwrap();
    assert_eq!((model.lake(), &model.traces), (fitted.lake(), &fitted.traces));
    assert_eq!(model.traces.shore.len(), 2);
    assert!((model.lake().unwrap().area / (0.24 * PI) - 1.0).abs() < 1e-3);

    let grid =
        model.grid(&GridOptions { spacing: Some(0.02), ..Default::default() }, &Backend::cpu()).unwrap();
    for (cell, value) in grid.values().iter().enumerate() {
        assert_eq!(!value.is_nan(), (0.1..0.5).contains(&grid.centre_of(cell).distance(CENTRE)), "{cell}");
    }
}

#[test]
fn polygons_that_adjoin_are_one_water_and_those_without_soundings_none() {
    let cloud = scattered(300, 0.0, |_| -1.0);
    for second in [[1.0, 2.0], [0.75, 2.0]] {
        let parts = [[0.0, 1.0], second, [3.0, 4.0]].map(|ends| vec![rectangle(ends, 0.0)]);
        let placed =
            Constraints::placed(&with(|options| options.shoreline = shoreline(parts.into())), &cloud)
                .unwrap();
        let shore = placed.shore().unwrap();
        assert_eq!(shore.water.bounds.edges(), [0.0, 2.0, 0.0, 1.0]);
        assert!((shore.water.area_in(shore.water.bounds) - 2.0).abs() < 1e-7);
        assert!((shore.nearest_bank(DVec2::new(0.9, 0.5)).0 - 0.5).abs() < 1e-3);
        assert!(shore.warnings.concat().contains("1 of its 3 polygons"));
    }
}

#[test]
fn the_vertices_own_z_is_the_level_unless_the_soundings_rule_it_out() {
    let settled = |own: f64, bed: f64, positive, given| {
        let options = in_bowl(|options| {
            (options.shoreline, options.shore_level) =
                (shoreline(vec![vec![rectangle([0.0, 1.0], own)]]), given);
        });
        let placed =
            Constraints::placed(&options, &scattered(50, 0.1, |_| bed).with_positive(positive)).ok()?;
        placed.shore().map(|shore| (shore.top(), shore.warnings.len()))
    };
    assert_eq!(settled(310.0, 305.0, Positive::Up, None), Some((310.0, 0)));
    assert_eq!(settled(-2.0, 5.0, Positive::Down, None), Some((-2.0, 0)));
    assert_eq!(settled(310.0, 5.0, Positive::Down, None), Some((0.0, 1)));
    assert_eq!(settled(310.0, -5.0, Positive::Up, None), Some((310.0, 1)));
    assert_eq!(settled(310.0, -5.0, Positive::Up, Some(1.0)), Some((1.0, 0)));
    assert_eq!(settled(0.0, 5.0, Positive::Up, None), None);
}

#[test]
fn each_pond_lies_under_its_own_level() {
    let ponds = [(DVec2::new(0.25, 0.5), 10.0), (DVec2::new(0.75, 0.5), 12.0)];
    let bed = |at: DVec2| {
        let (centre, level) = ponds[usize::from(at.x > 0.5)];
        level - 1.0 + 25.0 * at.distance_squared(centre)
    };
    let polygons = ponds.map(|(centre, level)| vec![circle(centre, 0.2, level)]);
    let model =
        run(&scattered(2000, 0.0, bed), &in_bowl(|options| options.shoreline = shoreline(polygons.into())))
            .model;
    let lake = model.lake().unwrap();
    assert!(lake.level == [10.0, 12.0] && (lake.volume / (0.04 * PI) - 1.0).abs() < 0.02, "{lake:?}");
    let rim = heights(&model, circle(ponds[0].0, 0.199, 0.0).iter().map(|at| at.truncate()));
    assert!(rim.iter().all(|z| (9.9..=10.0 + 1e-9).contains(z)));
}

#[test]
fn a_region_wins_over_the_shore_and_the_tiles_add_up() {
    let cloud = soundings(3000, 0.0);
    let tile = |text: &str| in_bowl(|options| options.region = text.parse().ok());
    let [south, north] =
        ["0/0.5/0/0.5", "0/0.5/0.5/1"].map(|text| run(&cloud, &tile(text)).model.lake().unwrap());
    assert!(((south.volume + north.volume) / (PI / 8.0) - 1.0).abs() < 0.02);

    let open_water = run(&cloud, &tile("0.4/0.6/0.4/0.6")).model;
    assert_eq!(open_water.domain(), Region::new(0.4, 0.6, 0.4, 0.6).unwrap());
    assert!((open_water.lake().unwrap().area - 0.04).abs() < 1e-9 && open_water.coefficients() < 500);
    assert!(refusal(&cloud, &tile("0/0.1/0/0.1")).contains("has no water"));
}

#[test]
fn a_shoal_safe_bed_leaves_the_water_only_for_a_sounding_that_does() {
    for rock in [0.0, -0.3] {
        let mut cloud = soundings(600, 0.1);
        cloud.points.extend([[0.5, 0.02, rock], [0.97, 0.5, 0.0]]);
        let model =
            run(&cloud, &in_bowl(|options| (options.shoal_safe, options.robust) = (true, true))).model;
        assert!(model.residuals(&cloud, &Backend::cpu()).unwrap().iter().all(|&deeper| deeper >= 0.0));
        let away = lattice(150).into_iter().filter(|at| rock == 0.0 || at[1] > 0.3);
        assert!(heights(&model, away).iter().all(|&depth| depth > -1e-5));
    }
}

#[test]
fn a_tolerance_and_a_key_point_are_met_beside_the_shore() {
    let options = in_bowl(|options| {
        (options.tolerance, options.key_points) = (Some(0.02), Cloud::new(vec![[0.5, 0.05, 0.2]]));
    });
    let Fit { model, report, .. } = run(&soundings(600, 0.0), &options);
    assert_eq!(report.accuracy.outside_tolerance, Some(0));
    assert!(report.guides.shoreline.unwrap().max_miss < 0.02);
    assert!((heights(&model, [[0.5, 0.05]])[0] - 0.2).abs() < 1e-9);
}

#[test]
fn a_surface_bends_sharply_at_a_breakline() {
    let valley = |at: DVec2| (at.y - 0.3 - 0.4 * at.x).abs();
    let floor = vec![DVec3::new(-1.0, -0.1, 0.0), DVec3::new(2.0, 1.1, 0.0)];
    let (cloud, plain) = (scattered(200, 0.0, valley), with(|options| options.validation = Validation::None));
    let breaklines = Some(Breaklines::of(Linework { parts: vec![vec![floor]], ..Default::default() }));
    let Fit { model, report, .. } = run(&cloud, &FitOptions { breaklines, ..plain.clone() });

    let [with_line, without] = [&model, &run(&cloud, &plain).model].map(|own| distance_from(own, valley));
    assert!(with_line.rmse < without.rmse / 2.0, "{with_line:?} {without:?}");
    let across = heights(&model, [[0.5, 0.48], [0.5, 0.5], [0.5, 0.52]]);
    assert!(across[1].abs() < 0.002 && across[0].min(across[2]) > 0.014, "{across:?}");
    assert_eq!((report.accuracy.points, model.lake()), (200, None));
    assert!((report.guides.breaklines.unwrap().length - 1.16f64.sqrt()).abs() < 1e-12);
}

#[test]
fn the_model_is_the_same_on_any_number_of_threads() {
    let (cloud, options) = (soundings(500, 0.05), in_bowl(|options| options.max_levels = Some(4)));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&cloud, &options).model.to_bytes())
    });
    assert!(one == three);
}

#[test]
fn what_contradicts_the_shore_is_refused() {
    let cloud = soundings(100, 0.0);
    for (options, cause) in [
        (in_bowl(|options| options.method = Method::Mba), "--method lr"),
        (in_bowl(|options| options.lower_bound = Some(0.5)), "beyond the bounds"),
        (in_bowl(|options| options.shore_level = Some(5.0)), "above the water's level of 5"),
        (in_bowl(|options| options.key_points = Cloud::new(vec![[0.01, 0.01, 1.0]])), "on land"),
        (in_bowl(|options| options.shoreline = shoreline(vec![vec![rectangle([5.0, 6.0], 0.0)]])), "--crs"),
        (
            in_bowl(|options| options.shoreline = shoreline(vec![vec![rectangle([0.0, 1e9], 0.0)]])),
            "--region",
        ),
        (with(|options| options.shore_level = Some(1.0)), "--shoreline"),
    ] {
        assert!(refusal(&cloud, &options).contains(cause), "{cause}");
    }
    let error = fit(&Cloud::default(), &in_bowl(|_| ()), &Backend::cpu(), |_| ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Points);
}
