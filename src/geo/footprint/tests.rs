//! Made-up surveys whose area is known.

use std::f64::consts::PI;

use super::*;
use crate::base::random::Random;
use crate::geo::position;

/// It is checked to hold every point.
fn footprint_of(cloud: &Cloud) -> Footprint {
    let extent = Extent::of(cloud, None);
    let footprint = Footprint::of(cloud, extent.region().unwrap(), &extent);
    assert!(cloud.points.iter().all(|point| footprint.contains(position(point))));
    footprint
}

fn cloud(points: impl IntoIterator<Item = DVec2>) -> Cloud {
    Cloud::new(points.into_iter().map(|at| [at.x, at.y, 0.0]).collect())
}

fn footprint(points: impl IntoIterator<Item = DVec2>) -> Footprint {
    footprint_of(&cloud(points))
}

fn at(x: f64, y: f64) -> DVec2 {
    DVec2::new(x, y)
}

fn scattered(count: usize, size: DVec2, seed: u64) -> impl Iterator<Item = DVec2> {
    let mut random = Random::new(seed);
    (0..count).map(move |_| at(random.uniform(), random.uniform()) * size)
}

/// A ping each metre, a little off the straight legs.
fn track(turns: &[DVec2]) -> Vec<DVec2> {
    let leg = |ends: &[DVec2]| {
        let ([from, to], pings) = ([ends[0], ends[1]], ends[0].distance(ends[1]).ceil());
        (0..pings as u32).map(move |ping| from.lerp(to, f64::from(ping) / pings))
    };
    turns
        .windows(2)
        .flat_map(leg)
        .map(|ping| ping + 0.3 * DVec2::from_angle(ping.element_sum() / 7.0))
        .collect()
}

/// From y = 0 to 500.
fn lines(eastings: impl IntoIterator<Item = u32>) -> Vec<DVec2> {
    eastings.into_iter().flat_map(|x| track(&[at(x.into(), 0.0), at(x.into(), 500.0)])).collect()
}

/// Off the axes, so that the bounding box is no help.
fn turned(place: DVec2) -> DVec2 {
    DVec2::from_angle(0.4).rotate(place)
}

#[track_caller]
fn assert_area(footprint: &Footprint, area: f64, share: f64) {
    assert!((footprint.area() / area - 1.0).abs() < share, "{} for {area}", footprint.area());
}

#[test]
fn a_ring_of_random_points_has_the_area_of_the_ring() {
    let square = scattered(100_000, at(2.0, 2.0), 1).map(|place| place - 1.0);
    let ring = footprint(square.filter(|place| (0.5..1.0).contains(&place.length())));

    assert_area(&ring, 0.75 * PI, 0.02);
    assert!(!ring.contains(DVec2::ZERO) && !ring.contains(DVec2::splat(0.9)));
}

#[test]
fn one_bent_track_or_stray_points_do_not_fill_the_box() {
    let arc = footprint((0..5000).map(|ping| DVec2::from_angle(f64::from(ping) * 1e-3)));
    assert!(arc.area() < 0.02 && !arc.contains(DVec2::splat(0.5)), "{}", arc.area());
    let dog_leg = footprint(track(&[at(0.0, 0.0), at(300.0, 0.0), at(300.0, 300.0), at(600.0, 300.0)]));
    assert!(dog_leg.area() < 3.0 * 900.0, "{}", dog_leg.area());

    for far in [130.0, 5e5] {
        let strays = [at(far, 50.0), at(far, 2.0 * far), at(2.0 * far, far)];
        assert_area(&footprint(scattered(10_000, at(100.0, 100.0), 2).chain(strays)), 1e4, 0.04);
    }
}

#[test]
fn a_bent_track_and_a_narrow_strip_span_their_box_and_a_stray_point_does_not() {
    assert!(footprint(track(&[at(0.0, 0.0), at(300.0, 0.0), at(300.0, 300.0)])).boxed_area() > 9e4);
    assert!(footprint(scattered(9000, at(1e4, 0.01), 1)).boxed_area() > 100.0);
    assert!(footprint(scattered(2000, at(1.0, 1.0), 1).chain([at(1e5, 1e5)])).boxed_area() < 2.0);
}

#[test]
fn the_ground_between_lines_is_filled_at_any_spacing() {
    let even = [5, 25, 100, 300].map(|gap| lines((0..=600).step_by(gap)));
    let uneven = lines([0, 15, 100, 130, 140, 230, 300, 320, 410, 500, 510, 600]);
    let sailed_twice = lines((0..=600).step_by(100).flat_map(|x| [x, x + 3]));
    let swaths = scattered(50_000, at(100.0, 500.0), 3).chain(lines((150..=600).step_by(75))).collect();
    for pings in even.into_iter().chain([uneven, sailed_twice, swaths]) {
        assert_area(&footprint(pings.into_iter().map(turned)), 600.0 * 500.0, 0.02);
    }

    let turns: Vec<DVec2> =
        (0..=8).map(|turn| at(f64::from(100 * turn), f64::from(turn % 2 * 400))).collect();
    assert_area(&footprint(track(&turns).into_iter().map(turned)), 700.0 * 400.0, 0.02);
    let contour =
        |radius: f64| (0..2000).map(move |node| radius * DVec2::from_angle(f64::from(node) * PI / 1e3));
    assert_area(&footprint([60.0, 150.0, 200.0, 280.0, 300.0].into_iter().flat_map(contour)), PI * 9e4, 0.02);
}

#[test]
fn it_follows_the_bend_of_a_river() {
    let bend = |place: DVec2| (200.0 + place.y) * DVec2::from_angle(place.x / 225.0);
    let swath = footprint(scattered(30_000, at(900.0, 50.0), 4).map(bend));
    let section = |number| track(&[at(f64::from(30 * number), 0.0), at(f64::from(30 * number), 51.0)]);
    let sections = footprint((0..=30).flat_map(section).map(bend));

    assert_area(&swath, 900.0 * 50.0, 0.05);
    assert_area(&sections, 900.0 * 50.0, 0.1);
}

#[test]
fn islands_and_the_water_between_surveys_are_left_out_and_small_holes_are_not() {
    let without = |pings: Vec<DVec2>, centre: DVec2, radius: f64| {
        footprint(pings.into_iter().filter(|ping| ping.distance(centre) > radius)).contains(centre)
    };
    let dense = || scattered(10_000, at(100.0, 100.0), 5).collect();
    assert!(without(dense(), at(50.0, 50.0), 6.0) && !without(dense(), at(50.0, 50.0), 12.0));
    assert!(!without(lines((0..=600).step_by(20)), at(300.0, 250.0), 60.0));

    let strip =
        |seed, east| scattered(20_000, at(100.0, 300.0), seed).map(move |place| place + at(east, 0.0));
    assert_area(&footprint(strip(6, 0.0).chain(strip(7, 140.0)).map(turned)), 6e4, 0.04);
    let two_blocks = lines((0..=200).chain(340..=540).filter(|x| x % 20 == 0));
    assert_area(&footprint(two_blocks.into_iter().map(turned)), 400.0 * 500.0, 0.04);
}

/// Random places among five winding arms, 90 to 180 m wide and 900 m apart, with their offsets in half-widths.
fn among_arms(count: usize, seed: u64) -> impl Iterator<Item = (DVec2, f64)> {
    scattered(count, at(6000.0, 4500.0), seed).map(move |place| {
        let arm = (place.y / 900.0).floor();
        let (sine, cosine) = (place.x / (260.0 + 45.0 * arm) + 2.0 * arm + seed as f64).sin_cos();
        let offset = (place.y - 450.0 - 900.0 * arm - 260.0 * sine)
            / (cosine * 260.0 / (260.0 + 45.0 * arm)).hypot(1.0);
        (
            DVec2::from_angle(seed as f64).rotate(place),
            offset.abs() / [60.0, 45.0, 90.0, 50.0, 70.0][arm as usize],
        )
    })
}

#[test]
fn the_land_between_arms_that_are_a_few_soundings_wide_is_left_out() {
    for (seed, count) in (0..12).map(|seed| (seed, 40_000)).chain([(12, 400_000)]) {
        let arms = footprint(among_arms(count, seed).filter(|place| place.1 < 1.0).map(|place| place.0));
        let filled = |offsets: std::ops::Range<f64>| {
            let places: Vec<_> =
                among_arms(50_000, seed).skip(40_000).filter(|place| offsets.contains(&place.1)).collect();
            places.iter().filter(|place| arms.contains(place.0)).count() as f64 / places.len() as f64
        };
        let (water, land) = (filled(0.0..0.7), filled(2.5..99.0));
        assert!(water > 0.98 && land < 0.03, "seed {seed}: {water} of the water, {land} of the land");
    }
}

#[test]
fn an_island_among_narrow_arms_is_no_holiday() {
    let is_water = |place: &DVec2| place.x % 20.0 < 4.0 || place.y % 20.0 < 4.0;
    let braided = footprint(scattered(7000, at(84.0, 84.0), 1).filter(is_water));
    assert!(braided.contains(at(42.0, 42.0)) && !braided.contains(at(32.0, 32.0)));
}

#[test]
fn scattered_fixes_and_strips_of_a_grid_are_lines() {
    let scatter = |pings: Vec<DVec2>, width: f64| {
        let offsets = scattered(pings.len(), DVec2::splat(width), 2);
        pings.into_iter().zip(offsets).map(|(ping, offset)| turned(ping + offset))
    };
    let even = || (0..=400).step_by(100);
    assert_area(&footprint(scatter(lines(even()), 2.5)), 2e5, 0.03);
    for apart in [1, 2, 4, 8] {
        assert_area(&footprint(scatter(lines(even().flat_map(|x| [x, x + apart])), 1.0)), 2e5, 0.04);
    }
    for width in [1.0, 2.0] {
        let nodes = (0..40_000).map(|node| at(f64::from(node % 200), f64::from(node / 200)));
        assert_area(&footprint(nodes.filter(|&node| turned(node).y % 16.0 < width)), 4e4, 0.03);
    }
}

#[test]
fn a_crowded_spot_leaves_the_footprint_of_sparse_soundings_as_it_was() {
    for count in [200, 4000] {
        let sparse = || scattered(count, at(1000.0, 1000.0), 3);
        let alone = footprint(sparse()).area();
        for side in [0.05, 100.0] {
            let spot = scattered(30_000, DVec2::splat(side), 4).map(|place| place + 300.0);
            assert_area(&footprint(sparse().chain(spot)), alone, 0.02);
        }
    }
}

#[test]
fn a_corridor_has_its_area_at_any_bearing() {
    for degrees in [0.0, 1.0, 20.0, 45.0, 90.0_f64] {
        let turn = DVec2::from_angle(degrees.to_radians());
        let corridor = footprint(scattered(100_000, at(20_000.0, 40.0), 5).map(|place| turn.rotate(place)));
        assert_area(&corridor, 20_000.0 * 43.0, 0.02);
    }
}

#[test]
fn a_tile_is_covered_to_its_edges() {
    let oblique = lines((0..=600).step_by(15)).into_iter().map(|ping| turned(ping - 280.0) + 75.0);
    let oblique = oblique.filter(|ping| ping.min_element() >= 0.0 && ping.max_element() <= 150.0).collect();
    let random = (0..10).map(|seed| scattered(2000, at(150.0, 150.0), seed).collect::<Vec<_>>());
    for points in random.chain([oblique]) {
        let tile = footprint(points);
        let edges = (0..=150).map(f64::from).flat_map(|along| [at(along, 0.3), at(149.7, along)]);
        assert_eq!(
            edges.filter(|&place| !tile.contains(place.clamp(at(0.3, 0.3), at(149.7, 149.7)))).count(),
            0
        );
    }
}

#[test]
fn a_few_points_have_their_hull() {
    assert!(footprint([at(0.0, 0.0), at(9.0, 1.0), at(2.0, 7.0)]).contains(at(3.7, 2.7)));
    for count in 4..40 {
        let points: Vec<DVec2> = scattered(count, at(1.0, 1.0), count as u64).collect();
        assert!(footprint(points.clone()).contains(points.iter().sum::<DVec2>() / count as f64), "{count}");
    }
    // Rounded to steps, these lie on one line.
    assert!(footprint([at(0.0, 0.0), at(1e-9, 1e-9), at(1.0, 0.0)]).area() > 0.0);
}

#[test]
fn threads_units_and_degrees_leave_the_outline_as_it_is() {
    let points: Vec<DVec2> = scattered(150_000, at(800.0, 500.0), 8).map(turned).collect();
    let rings = |cloud: &Cloud, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let Shape::Outline(outline) = pool.install(|| footprint_of(cloud)).shape else { unreachable!() };
        outline.rings
    };
    let usual = rings(&cloud(points.clone()), 1);
    assert_eq!(usual, rings(&cloud(points.clone()), 3));
    assert_eq!(usual, rings(&cloud(points.iter().map(|&place| place / 0.3048 + at(2e4, -7e3))), 2));

    let mut degrees = cloud(points);
    let middle = Extent::of(&degrees, None);
    degrees.reference.geographic = true;
    let metric = degrees.reference.metric_at(60.0);
    for point in &mut degrees.points {
        let place = (position(point) - middle.min.midpoint(middle.max).truncate()) / metric + at(5.0, 60.0);
        *point = [place.x, place.y, 0.0];
    }
    assert_eq!(usual, rings(&degrees, 2));
}

#[test]
fn the_stretches_of_a_band_are_where_it_meets_the_area() {
    let ring =
        scattered(600, at(2.0, 2.0), 9).filter(|place| (0.6..1.0).contains(&place.distance(DVec2::ONE)));
    let Shape::Outline(outline) = footprint(ring).shape else { unreachable!() };
    for corner in scattered(2000, at(2.4, 2.4), 10).map(|place| place - 0.3) {
        let is_listed = |x: f64, height: f64| {
            outline
                .stretches(corner.y, corner.y + height)
                .iter()
                .any(|&[west, east]| (west..=east).contains(&x))
        };
        let meets = (0..=400).any(|step| outline.contains(corner + at(0.0, 0.2 * f64::from(step) / 400.0)));
        assert_eq!((is_listed(corner.x, 0.0), is_listed(corner.x, 0.2)), (outline.contains(corner), meets));
    }
}

#[test]
fn a_lattice_is_found_in_rounded_text_and_not_in_rounded_soundings() {
    let nodes = || (0..90_000).map(|node| at(f64::from(node % 300), f64::from(node / 300)));
    let disc = || nodes().filter(|node| node.distance(DVec2::splat(150.0)) < 140.0);
    let spacing = |footprint: Footprint| footprint.lattice.map(|lattice| lattice.spacing);

    assert_eq!(spacing(footprint(disc().map(|node| 0.1 * node + at(500_000.03, 5_600_000.07)))), Some(0.1));
    let seconds = spacing(footprint(disc().map(|node| ((node / 3600.0 + 7.0) * 1e6).round() / 1e6)));
    assert!((seconds.unwrap() * 3600.0 - 1.0).abs() < 2e-5);
    assert_eq!(spacing(footprint(nodes().chain([at(7.5, 7.5)]))), None);
    assert_eq!(spacing(footprint(scattered(5000, at(300.0, 300.0), 11).map(DVec2::round))), None);
    assert_eq!(spacing(footprint(nodes().filter(|node| node.x % 20.0 == 0.0))), None);
}
