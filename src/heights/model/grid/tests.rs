//! Where the cells of a grid lie, and which are filled.

use glam::DVec2;

use crate::base::random::Random;
use crate::{Backend, Cloud, FitOptions, Grid, GridOptions, Method, Model, fit};

fn plane([x, y]: [f64; 2]) -> f64 {
    0.1 * x - 0.05 * y
}

fn model_of(places: &[[f64; 2]], lower_bound: Option<f64>) -> Model {
    let cloud = Cloud::new(places.iter().map(|&[x, y]| [x, y, plane([x, y])]).collect());
    let options =
        FitOptions { method: Method::Ls, max_levels: Some(0), lower_bound, ..FitOptions::default() };
    fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap().model
}

fn grid(model: &Model, spacing: Option<f64>) -> Grid {
    model.grid(&GridOptions { spacing, ..GridOptions::default() }, &Backend::cpu()).unwrap()
}

/// Five lines, and a track that leaves them.
fn outing() -> Vec<[f64; 2]> {
    let mut random = Random::new(1);
    let lines = (0..1000).map(|ping| DVec2::new(f64::from(ping / 200 * 20), f64::from(ping % 200) / 2.0));
    let track = (0..400).map(|ping| DVec2::new(80.0, 100.0) + DVec2::new(0.4, 0.3) * f64::from(ping));
    lines.chain(track).map(|at| (at + 3.7 + random.uniform() / 4.0).into()).collect()
}

#[test]
fn every_point_lies_in_a_filled_cell_that_has_the_surface_at_its_centre() {
    let model = model_of(&outing(), None);
    for spacing in [None, Some(0.3), Some(4.0), Some(7.0), Some(50.0)] {
        let grid = grid(&model, spacing);
        let [west, _, _, north] = grid.edges();
        for [x, y] in outing() {
            let [column, row] = [x - west, north - y].map(|offset| (offset / grid.spacing()) as usize);
            let miss = f64::from(grid.values[row * grid.size[0] + column]) - plane(grid.centre(column, row));
            assert!(miss.abs() < 1e-3, "{miss} at {x} {y} with {spacing:?}");
        }
    }
    let area = grid(&model, Some(0.5)).filled() as f64 / 4.0;
    assert!((8000.0..11_000.0).contains(&area), "{area}");
}

#[test]
fn cells_beyond_the_domain_keep_the_bounds() {
    let places: Vec<[f64; 2]> = (0..1600).map(|node| [60 + node % 40, node / 40].map(f64::from)).collect();
    // The only cell has its centre at 50, 50, where the plane is lower than at any point.
    let [free, bounded] = [None, Some(4.0)].map(|bound| grid(&model_of(&places, bound), Some(100.0)).values);
    assert!(free[0] < 3.9 && bounded == [4.0], "{free:?} {bounded:?}");
}

#[test]
fn a_lattice_comes_back_on_its_own_nodes() {
    let nodes = (0..40 * 30).map(|node| [node % 40, node / 40]).filter(|[column, row]| column + row >= 15);
    let places: Vec<[f64; 2]> = nodes.map(|node| node.map(|index| 100.3 + 0.7 * f64::from(index))).collect();
    let grid = grid(&model_of(&places, None), None);

    assert_eq!((grid.size, grid.spacing()), ([40, 30], 0.7));
    assert!(DVec2::from(grid.centre(0, 29)).abs_diff_eq(DVec2::splat(100.3), 1e-9));
    assert_eq!(grid.filled(), places.len());
}

#[test]
fn the_default_cell_suits_a_swath_lines_and_a_lone_track() {
    let mut random = Random::new(2);
    let swath: Vec<_> =
        (0..60_000).map(|_| [random.between(0.0, 500.0), random.between(0.0, 20.0)]).collect();
    assert_eq!(grid(&model_of(&swath, None), None).spacing(), 0.5);

    let line = |ping: u32| [f64::from(ping / 2000 * 50), f64::from(ping % 2000) / 2.0];
    assert_eq!(grid(&model_of(&(0..40_000).map(line).collect::<Vec<_>>(), None), None).spacing(), 5.0);

    let arc: Vec<_> =
        (0..5000).map(|ping| (300.0 * DVec2::from_angle(f64::from(ping) / 1e3)).into()).collect();
    assert_eq!(grid(&model_of(&arc, None), None).spacing(), 2.0);
}

#[test]
fn a_grid_that_is_written_in_windows_is_the_same_file() {
    let (cloud, cpu) = (
        crate::Synthetic::Seabed.generate(3000, 1).with_crs("EPSG:32631+5714".parse().unwrap()),
        Backend::cpu(),
    );
    let folder = tempfile::tempdir().unwrap();
    for (shoal_safe, name) in [(false, "a.tif"), (true, "a.nc"), (false, "a.xyz"), (false, "a.asc")] {
        let options = FitOptions { shoal_safe, max_levels: Some(2), ..FitOptions::default() };
        let model = fit(&cloud, &options, &cpu, |_| ()).unwrap().model;
        // A power of two, so that a window's corner has no rounding. It gives a GeoTIFF overviews.
        let spacing =
            (model.domain().size().x / if name == "a.tif" { 520.0 } else { 60.0 }).log2().floor().exp2();
        let bands = if name == "a.asc" { Vec::new() } else { vec![crate::Band::Count, crate::Band::Spread] };
        let options =
            GridOptions { spacing: Some(spacing), max_distance: Some(30.0), bands, ..GridOptions::default() };
        let (path, whole) = (folder.path().join(name), model.grid_with(&cloud, &options, &cpu).unwrap());
        whole.save(&path).unwrap();
        let expected = std::fs::read(&path).unwrap();
        let saved = model.stream_in_windows(whole.cells() / 7, &path, &cloud, &options, &cpu).unwrap();
        assert!(std::fs::read(&path).unwrap() == expected && saved.report.filled == whole.filled(), "{name}");
    }
}
