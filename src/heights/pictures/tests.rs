use crate::base::numbers::{percentage, rounded};
use crate::draw::canvas;
use crate::draw::colours::diverging;
use crate::draw::ticks::ticks;
use crate::{Backend, Cloud, FitOptions, Model, Picture, PlotOptions, Positive, fit};

/// Points on the western half of a square, and one in the far corner.
fn half_square(height: impl Fn(f64, f64) -> f64) -> Vec<[f64; 3]> {
    let nodes = (0..500_000).map(|node| [f64::from(node % 500), f64::from(node / 500)]);
    nodes.chain([[999.0, 999.0]]).map(|[x, y]| [x, y, height(x, y)]).collect()
}

fn model_of(cloud: &Cloud) -> Model {
    let options = FitOptions { tolerance: Some(0.01), ..Default::default() };
    fit(cloud, &options, &Backend::cpu(), |_| ()).unwrap().model
}

/// The pixels of the map at a width of 400, on which a square is 320 a side.
fn map(picture: &Picture) -> impl Iterator<Item = (u32, u32, [u8; 3])> {
    (0..320 * 320)
        .map(|index| (index % 320, index / 320))
        .map(|(x, y)| (x, y, picture.0[(100 + x, 73 + y)].0))
}

fn small() -> PlotOptions {
    PlotOptions { width: 400, ..Default::default() }
}

#[test]
fn one_bad_point_among_ten_a_pixel_shows_in_its_place_and_sign() {
    let mut points = half_square(|x, y| 0.01 * x - 0.02 * y);
    let model = model_of(&Cloud::new(points.clone()));
    points[750 * 500 + 250][2] += 1.0;
    points[250 * 500 + 100][2] -= 1.0;
    let picture = model.heatmap(&Cloud::new(points), &small(), &Backend::cpu()).unwrap();

    let places = |wanted| map(&picture).filter(move |pixel| pixel.2 == wanted).map(|(x, y, _)| (x, y));
    assert_eq!(places(diverging(1.0)).collect::<Vec<_>>(), [(80, 79)]);
    assert_eq!(places(diverging(0.0)).collect::<Vec<_>>(), [(32, 239)]);
    let is_neutral = |pixel: [u8; 3]| pixel.iter().zip(diverging(0.5)).all(|(a, b)| a.abs_diff(b) <= 1);
    assert!(map(&picture).filter(|pixel| is_neutral(pixel.2)).count() > 155 * 320);
    assert!(map(&picture).filter(|&(x, y, _)| x > 165 && y > 5).all(|pixel| pixel.2 == canvas::PAPER));
}

#[test]
fn relief_of_depths_is_that_of_the_same_ground_as_heights() {
    let mound = |x: f64, y: f64| (-((x - 250.0).powi(2) + (y - 500.0).powi(2)) / 2e4).exp();
    let heights = Cloud::new(half_square(mound));
    let depths = Cloud::new(half_square(|x, y| -mound(x, y))).with_positive(Positive::Down);
    let [up, down] =
        [heights, depths].map(|cloud| model_of(&cloud).relief(&small(), &Backend::cpu()).unwrap());

    let brightness = |colour: [u8; 3]| colour.map(i32::from).iter().sum::<i32>();
    assert!(map(&up).zip(map(&down)).all(|(a, b)| (brightness(a.2) - brightness(b.2)).abs() <= 6));
    let at = |x: u32, y: u32| brightness(up.0[(100 + x, 73 + y)].0);
    assert!(at(60, 140) > at(100, 180) + 100, "the north-west flank is lit");
}

#[test]
fn numbers_are_round_and_never_flatter() {
    let labels =
        |low, high, step| ticks(low, high, step).into_iter().map(|(_, text)| text).collect::<Vec<_>>();
    assert_eq!(labels(-0.25, 0.25, 0.15), ["-0.2", "0.0", "0.2"]);
    assert_eq!(labels(5_700_010.0, 5_701_300.0, 400.0), ["5700500", "5701000"]);
    assert_eq!(percentage(999_999, 1_000_000), "99.99 %");
    assert_eq!([0.068_24, 1234.5, 3e-9].map(rounded), ["0.0682", "1234", "3.00e-9"]);
}
