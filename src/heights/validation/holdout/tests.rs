use super::*;
use crate::heights::pipeline::tests::{hills, scattered};
use crate::{CancelToken, Cloud, FitOptions};

/// The weighted mean distance from the held-out samples to the others, and the folds.
fn mean_distances(cloud: &Cloud) -> (f64, usize) {
    let (options, cancel) = (FitOptions::default(), CancelToken::default());
    let part = Part::whole(cloud, &options, &cancel).unwrap();
    let frame = part.frame(&options.mesh());
    let Holdout { folds, .. } = Holdout::new(&part, &frame, Validation::Auto, 0);
    let weighted = folds.iter().flat_map(|fold| {
        fold.importance
            .iter()
            .map(|own| own.weight)
            .zip(fold.distances(&frame).into_iter().map(|distance| distance.nearest))
    });
    (crate::assess::Score::of(weighted).accuracy(1.0).mae, folds.len())
}

#[test]
fn held_out_points_lie_as_far_from_the_data_as_the_footprint_does() {
    // From a random place to the nearest of n random points it is about 1 / (2√n), and to lines a quarter of their gap.
    let lines = (0..21)
        .flat_map(|line| (0..1001).map(move |ping| [f64::from(ping) / 1e3, f64::from(line) / 20.0, 0.0]));
    for (cloud, expected, folds) in
        [(scattered(40_000, 0.0, hills), 0.0025, 1), (Cloud::new(lines.collect()), 0.0125, 5)]
    {
        let (held_out, fold_count) = mean_distances(&cloud);
        // The ends of a stretch are too few to stand for all the ground beside a line, which errs on the far side.
        assert!((0.9..1.4).contains(&(held_out / expected)), "{held_out}");
        assert_eq!(fold_count, folds);
    }
}

#[test]
fn weights_give_each_class_its_wanted_share_and_none_stands_for_too_many() {
    let of = |counts: [usize; 3]| -> Vec<f64> {
        [1.0, 4.0, 16.0].into_iter().zip(counts).flat_map(|(distance, count)| vec![distance; count]).collect()
    };
    let distinct = |found: [usize; 3], wanted: [usize; 3]| {
        let mut weights: Vec<i32> = matching::weights(&of(found), &of(wanted))
            .iter()
            .map(|weight| (100.0 * weight).round() as i32)
            .collect();
        weights.dedup();
        weights
    };
    assert_eq!(distinct([50, 25, 25], [25, 0, 75]), [50, 0, 300]);
    assert_eq!(distinct([50, 49, 1], [20, 40, 40]), [40, 160]);
    assert_eq!(distinct([0, 0, 100], [90, 10, 0]), [100]);
}
