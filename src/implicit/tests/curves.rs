use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::*;

/// Shen's outline, as Mann digitised it (appendix B.1).
#[rustfmt::skip]
const SHEN: [[f64; 2]; 27] = [
    [4.759, 2.606], [5.020, 2.255], [5.119, 1.956], [5.580, 2.084], [5.879, 1.866], [5.679, 1.429], [5.281, 1.230],
    [4.986, 0.978], [5.295, 0.594], [5.186, 0.295], [4.939, 0.029], [4.531, 0.000], [4.279, 0.266], [4.056, 0.523],
    [3.752, 0.428], [3.486, 0.171], [3.126, 0.034], [2.774, 0.238], [2.708, 0.627], [2.888, 0.921], [3.178, 1.216],
    [3.396, 1.515], [3.192, 1.923], [3.358, 2.189], [3.776, 2.212], [4.179, 2.293], [4.436, 2.554],
];
const GLOBAL: [Scheme; 4] = [Scheme::TurkObrien, Scheme::MlsConstant, Scheme::MlsLinear, Scheme::Least];

fn snowflake(level: i32) -> Points {
    let mut corners = vec![DVec2::ZERO, DVec2::X, DVec2::from_angle(PI / 3.0)];
    for _ in 0..level {
        let edges =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| (from, (to - from) / 3.0));
        let bent = |(from, third): (DVec2, DVec2)| {
            [
                from,
                from + third,
                from + third + DVec2::from_angle(-PI / 3.0).rotate(third),
                from + 2.0 * third,
            ]
        };
        corners = edges.flat_map(bent).collect();
    }
    Points::outline(&corners.into_iter().map(Into::into).collect::<Vec<_>>(), None)
}

fn circle(count: usize, radius: f64) -> Vec<[f64; 2]> {
    (0..count).map(|step| (DVec2::from_angle(TAU * step as f64 / count as f64) * radius).into()).collect()
}

fn using(scheme: Scheme, normals: Normals, offset: f64) -> Options {
    Options {
        normals: Some(normals),
        offset: (normals == Normals::Pseudo).then_some(offset),
        ..with(scheme, 200)
    }
}

fn curves(result: &Reconstruction) -> &[Curve] {
    let Shape::Curves(curves) = &result.shape else { panic!("an outline gives curves") };
    curves
}

#[test]
fn the_schemes_give_the_known_numbers_of_curves() {
    const SEVERAL: usize = 3;
    let third_of_edge = |level: i32| 3f64.powi(-level - 1);
    // The curves of Turk and O'Brien with pseudo-normals and with true normals, and whether Shen's are known.
    let table = [
        (Points::outline(&SHEN, None), 0.01, [1, 1], true),
        (snowflake(0), third_of_edge(0), [1, 1], true),
        (snowflake(1), third_of_edge(1), [1, 2], true),
        (snowflake(2), third_of_edge(2), [1, SEVERAL], true),
        (snowflake(3), third_of_edge(3), [1, SEVERAL], false),
        (snowflake(4), third_of_edge(4), [1, SEVERAL], false),
        (snowflake(4), 0.01, [2, SEVERAL], false),
    ];
    for (row, (points, offset, expected, has_shen)) in table.iter().enumerate() {
        let count = |scheme| {
            let report = |normals| on_cpu(points, &using(scheme, normals, *offset)).report;
            [Normals::Pseudo, Normals::True].map(|normals| report(normals).components.min(SEVERAL))
        };
        assert_eq!(count(Scheme::TurkObrien), *expected, "row {row}");
        assert!(!has_shen || count(Scheme::MlsLinear) == [1, 1], "row {row}");
    }
}

#[test]
fn both_back_ends_find_the_same_curves() {
    let cancelling = on_both(&snowflake(3), &using(Scheme::TurkObrien, Normals::Pseudo, 1.0 / 81.0));
    assert!(cancelling.components == 1 && cancelling.samples_redone > 0);
    for scheme in [Scheme::TurkObrien, Scheme::MlsConstant, Scheme::MlsLinear] {
        for normals in [Normals::Pseudo, Normals::True] {
            on_both(&snowflake(2), &using(scheme, normals, 0.01));
        }
    }
    on_both(&snowflake(5), &with(Scheme::Local, 1000));
}

#[test]
fn an_extra_sheet_is_reported_and_can_be_dropped() {
    let mut options = using(Scheme::TurkObrien, Normals::Pseudo, 0.01);
    let report = on_cpu(&snowflake(4), &options).report;
    assert_eq!((report.components, report.extra_sheets, report.sheets_dropped), (2, 1, 0));
    assert!(report.warnings()[0].contains("1 extra sheet"));

    options.drop_extra_sheets = true;
    let result = on_cpu(&snowflake(4), &options);
    assert_eq!((curves(&result).len(), result.report.extra_sheets, result.report.sheets_dropped), (1, 0, 1));
    assert!(result.points.iter().all(|point| point.component == Some(0)));
}

#[test]
fn every_global_scheme_interpolates_its_points_and_its_pseudo_normals() {
    for (scheme, normals) in
        GLOBAL.into_iter().flat_map(|scheme| [(scheme, Normals::Pseudo), (scheme, Normals::True)])
    {
        let result = on_cpu(&Points::outline(&SHEN, None), &using(scheme, normals, 0.05));
        for PlacedPoint { position: [x, y, _], normal, .. } in &result.points {
            let [nx, ny, _] = normal.unwrap();
            let values = result.values(&[[*x, *y, 0.0], [x - 0.05 * nx, y - 0.05 * ny, 0.0]]);
            assert!(values[0].abs() < 1e-7, "{scheme}: {values:?}");
            assert!(normals == Normals::True || (values[1] + 0.05).abs() < 1e-7, "{scheme}: {values:?}");
        }
        let angle = result.report.normal_angles.unwrap().max;
        // The report leaves open which schemes interpolate the normals. Only this one does.
        assert_eq!(
            angle < 0.01,
            (scheme, normals) == (Scheme::MlsConstant, Normals::True),
            "{scheme}: {angle}"
        );
    }
}

/// The place where section 3.7 of the report sees the 3 × 3 system fail.
#[test]
fn the_linear_scheme_keeps_its_slope_right_beside_a_point() {
    for normals in [Normals::Pseudo, Normals::True] {
        let result = on_cpu(&Points::outline(&SHEN, None), &using(Scheme::MlsLinear, normals, 0.1));
        for [x, y] in SHEN {
            let value = |step: f64| result.values(&[[x + 0.6 * step, y + 0.8 * step, 0.0]])[0];
            let slope = value(1e-7) / 1e-7;
            for step in (3..17).map(|power| 0.1f64.powi(power)) {
                let error = value(step) - slope * step;
                assert!(error.abs() < 100.0 * step * (step + 1e-7) + 1e-14, "{error} at {step}");
            }
        }
    }
}

#[test]
fn the_least_turns_a_circle_and_one_inner_point_into_that_circle() {
    for count in [5, 7, 12] {
        let mut points = Points::outline(&circle(count, 2.0), None);
        points.constrain([0.3, -0.2, 0.0], -1.0);
        let result = on_cpu(&points, &with(Scheme::Least, 200));
        let value = result.values(&[[1.0, 2.5, 0.0]])[0];
        assert!((value - (7.25 - 4.0) / (4.0 - 0.13)).abs() < 1e-9, "{count}: {value}");
        assert!(curves(&result)[0].curvatures.iter().all(|curvature| (curvature - 0.5).abs() < 1e-3));
        assert!((result.report.enclosed.unwrap() - 4.0 * PI).abs() < 2e-3);
    }
}

/// Figure 8 of the report.
#[test]
fn one_interior_constraint_splits_the_star_and_seven_keep_it_whole() {
    let (mut star, centre) = (snowflake(1), DVec2::new(0.5, 3f64.sqrt() / 6.0));
    star.constrain(centre.extend(0.0).into(), -1.0);
    let split = on_cpu(&star, &Options::default()).report;
    assert_eq!((split.normals, split.in_order), (None, Some(false)));
    assert!(split.warnings().iter().any(|warning| warning.contains("2 separate components")));

    for tip in 0..6 {
        let inside = centre + DVec2::from_angle(PI / 6.0 + f64::from(tip) * PI / 3.0) * 2.0 / 27f64.sqrt();
        star.constrain(inside.extend(0.0).into(), -1.0 / 3.0);
    }
    let whole = on_cpu(&star, &Options::default()).report;
    assert_eq!((whole.components, whole.warnings()), (1, Vec::new()));
}

#[test]
fn epsilon_swells_the_constant_scheme_and_a_shift_pulls_it_back() {
    let points = Points::outline(&circle(40, 1.0), None);
    let area = |shift| {
        let options = Options { epsilon: 0.3, shift, ..with(Scheme::MlsConstant, 200) };
        on_cpu(&points, &options).report.enclosed.unwrap()
    };
    assert!(area(None) > 1.05 * PI && area(Some(Shift::By(0.2))) < 0.9 * PI);
    assert!((area(Some(Shift::Auto)) - PI).abs() < 1e-3);
}

#[test]
fn the_order_is_kept_either_way_round_and_a_swap_is_found() {
    let in_order = |points: &[[f64; 2]]| {
        let report = on_cpu(&Points::outline(points, Some(points)), &with(Scheme::Auto, 100)).report;
        assert_eq!((report.components, report.stray_points), (1, 0));
        report.in_order.unwrap()
    };
    for count in [12, 5000] {
        let mut points = circle(count, 1.0);
        assert!(in_order(&points));
        points.reverse();
        assert!(in_order(&points));
    }
    let mut points = circle(12, 1.0);
    points.swap(3, 4);
    assert!(!in_order(&points));
}

#[test]
fn the_shape_follows_its_points_into_utm_and_repeats_are_merged() {
    let mut moved: Vec<[f64; 2]> = SHEN.iter().map(|[x, y]| [5e5 + 10.0 * x, 5.7e6 + 10.0 * y]).collect();
    moved.extend([moved[26], moved[0]]);
    let [home, away] =
        [&SHEN[..], &moved].map(|points| on_cpu(&Points::outline(points, None), &Options::default()).report);
    assert_eq!((away.accuracy.points, away.points_merged, away.in_order), (27, 2, Some(true)));
    assert!((away.enclosed.unwrap() / home.enclosed.unwrap() - 100.0).abs() < 1e-5);
}

#[test]
fn local_fits_follow_a_long_outline_and_its_bare_edges() {
    let half_disc = on_cpu(&Points::outline(&circle(6000, 1.0)[..=3000], None), &Options::default()).report;
    assert_eq!(
        (half_disc.method, half_disc.components, half_disc.warnings()),
        (Scheme::Local, 1, Vec::new())
    );
    assert!((half_disc.enclosed.unwrap() - PI / 2.0).abs() < 1e-3);
}

#[test]
fn pseudo_normals_may_meet_in_the_centre() {
    let report =
        on_cpu(&Points::outline(&circle(8, 1.0), None), &using(Scheme::TurkObrien, Normals::Pseudo, 1.0))
            .report;
    assert_eq!((report.coefficients, report.components), (9, 1));
}

#[test]
fn constraints_that_cannot_hold_are_refused() {
    let constrained = |position: [f64; 3], value: f64, scheme: Scheme| {
        let mut points = Points::outline(&circle(8, 1.0), None);
        points.constrain(position, value);
        refusal(&points, &with(scheme, 50))
    };
    assert!(constrained([1.0, 0.0, 0.0], -1.0, Scheme::Auto).contains("two values at [1.0, 0.0]"));
    assert!(constrained([0.0; 3], 0.0, Scheme::Auto).contains("the inside from the outside"));
    assert!(constrained([0.0; 3], -1.0, Scheme::MlsLinear).contains("positive ones outside"));
    assert!(constrained([0.0; 3], f64::NAN, Scheme::Auto).contains("constraint 1 is not finite"));
    assert!(constrained([0.0; 3], -1.0, Scheme::Local).contains("take no constraints"));
}

/// With the constant scheme the field is Σ wᵢ Sᵢ / Σ wᵢ, where Sᵢ is the tangent plane of a point.
#[test]
fn the_weight_has_the_power_that_is_asked_for_on_both_back_ends() {
    let (corners, at) = (circle(5, 2.0), DVec2::new(0.7, 1.1));
    for power in 1..=4 {
        let options = Options { weight_power: Some(power), epsilon: 0.3, ..with(Scheme::MlsConstant, 100) };
        let term = |&corner: &[f64; 2]| {
            let offset = at - DVec2::from(corner);
            DVec2::new(offset.dot(DVec2::from(corner) / 2.0), 1.0)
                / (offset.length_squared() + 0.09).powi(power as i32)
        };
        let sums: DVec2 = corners.iter().map(term).sum();
        let value = on_cpu(&Points::outline(&corners, None), &options).values(&[at.extend(0.0).into()])[0];
        assert!((value - sums.x / sums.y).abs() < 1e-12, "{power}");
        on_both(&snowflake(2), &Options { weight_power: Some(power), ..with(Scheme::MlsLinear, 100) });
    }
}

/// Four corners at radius 1 with the weight w, and their centre with the weight c: 4w = −1 there, and
/// (8 + 4√2) w + c = 0 at a corner.
#[test]
fn without_its_polynomial_the_field_is_cubed_distances_alone() {
    let (corners, at) = (circle(4, 1.0), DVec2::new(0.3, 1.7));
    let mut points = Points::outline(&corners, None);
    points.constrain([0.0; 3], -1.0);
    let cubes: f64 = corners.iter().map(|&corner| at.distance(corner.into()).powi(3)).sum();
    let expected = (2.0 + 2f64.sqrt()) * at.length().powi(3) - cubes / 4.0;
    let [without, whole] = [true, false].map(|no_polynomial| {
        on_cpu(&points, &Options { no_polynomial, ..with(Scheme::Auto, 50) }).values(&[at.extend(0.0).into()])
            [0]
    });
    assert!((without - expected).abs() < 1e-10 && (whole - expected).abs() > 1.0, "{without} {whole}");
}
