//! The lake, its shore and the breaklines as text for people.

use crate::base::facts::Facts;
use crate::base::numbers::{counted, rounded};
use crate::geo::Reference;
use crate::heights::report::{GuideReport, Miss};
use crate::{Lake, Report};

/// With less of the water sounded, its volume is mostly a guess.
const LEAST_SOUNDED: f64 = 0.33;

/// The names of the units on the ground and of z, each after a blank, or empty if unknown.
fn unit_names(reference: &Reference) -> [String; 2] {
    let units = reference.units();
    let ground = if reference.geographic { Some("m".to_owned()) } else { units.xy.map(|it| it.to_string()) };
    [ground, units.z.map(|it| it.to_string())].map(|name| name.map(|it| format!(" {it}")).unwrap_or_default())
}

/// Whole, with commas, if it is large.
fn amount(value: f64) -> String {
    if (1e3..1e18).contains(&value) { counted(value.round() as usize) } else { rounded(value) }
}

/// Without the digits that reprojecting or levelling leaves.
fn tidy(value: f64) -> f64 {
    format!("{value:.8e}").parse().unwrap_or(value)
}

fn points_lie(count: usize) -> String {
    if count == 1 { "1 point lies".to_owned() } else { format!("{} points lie", counted(count)) }
}

pub(super) fn add_lake(facts: &mut Facts, lake: Option<Lake>, reference: &Reference) {
    let Some(Lake { area, volume, mean_depth, max_depth, level: [low, high] }) = lake else { return };
    let [ground, z] = unit_names(reference);
    let [square, cubic] =
        ["²", "³"].map(|power| if ground.is_empty() { String::new() } else { format!("{ground}{power}") });
    let [low, high] = [low, high].map(|level| (level * 1e3).round() / 1e3 + 0.0);
    let level = if low == high { format!("{low}") } else { format!("{low} to {high}") };
    facts.add("lake", format_args!("area {}{square}, volume {}{cubic}", amount(area), amount(volume)));
    facts.add(
        "water",
        format_args!(
            "at z = {level}; {}{z} deep on average, and at most {}{z}",
            rounded(mean_depth),
            rounded(max_depth)
        ),
    );
}

pub(super) fn add_to(facts: &mut Facts, report: &Report) {
    add_lake(facts, report.lake, &report.guides.reference);
    let told = |Miss { length, mean_miss, max_miss, .. }| {
        let (length, [ground, _]) = (amount(length), unit_names(&report.guides.reference));
        format!(
            "{length}{ground} long; met to {} on average, and {} at worst",
            rounded(mean_miss),
            rounded(max_miss)
        )
    };
    facts.add_some("shoreline", report.guides.shoreline.filter(|miss| miss.length > 0.0).map(told));
    facts.add_some("breaklines", report.guides.breaklines.filter(|miss| miss.length > 0.0).map(told));
    let on_land = report.points_on_land.filter(|&count| count > 0);
    facts.add_some("on land", on_land.map(|count| format!("{} more, left out", counted(count))));
}

pub(super) fn warnings(report: &Report) -> Vec<String> {
    let GuideReport { shoreline, breaklines, furthest_inland, .. } = &report.guides;
    let mut warnings = report.guides.warnings.clone();
    if let Some(count) = report.points_on_land.filter(|&count| count > 0) {
        let [ground, _] = unit_names(&report.guides.reference);
        let named = |([x, y, z], inland): &([f64; 3], f64)| {
            let [x, y, z] = [*x, *y, *z].map(tidy);
            format!("z = {z} at {x} {y}, {}{ground} inland", rounded(*inland))
        };
        warnings.push(format!(
            "{} on land, and had no part in the fit; the furthest: {}; [[on_land]] lists them",
            points_lie(count),
            furthest_inland.iter().map(named).collect::<Vec<_>>().join("; ")
        ));
    }
    if let Some(count) = report.guides.points_above_water.filter(|&count| count > 0) {
        let outcome = if report.shoal_safe {
            "the shoal-safe surface rises over them"
        } else {
            "the bed is kept under it"
        };
        warnings.push(format!("{} above the water, and {outcome}; check [[shore_level]]", points_lie(count)));
    }
    if let Some(share) = report.guides.sounded_share.filter(|&share| share < LEAST_SOUNDED) {
        warnings.push(format!(
            "the points cover about {:.0} % of the water, so the rest of the bed and the volume are a guess; a \
             [[region]] keeps the model to the survey",
            100.0 * share
        ));
    }
    if report.guides.is_clamped {
        warnings
            .push("breaklines go above the water or beyond a bound, and are followed only up to that".into());
    }
    // A lift leaves the lines on purpose.
    for (name, miss) in
        [("the shoreline", shoreline), ("a breakline", breaklines)].into_iter().filter(|_| !report.shoal_safe)
    {
        if let Some(Miss { max_miss, place: Some([x, y]), .. }) = miss {
            let [x, y] = [*x, *y].map(tidy);
            warnings.push(format!(
                "the surface misses {name} by up to {}, at {x} {y}; points or another line contradict it there, or \
                 [[max_coefficients]], [[max_levels]] or the length of the lines keep the mesh too coarse",
                rounded(*max_miss)
            ));
        }
    }
    warnings
}
