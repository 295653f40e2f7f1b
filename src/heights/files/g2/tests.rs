use super::*;
use crate::base::random::Random;
use crate::formats::mutation::mutate;
use crate::{Backend, FitOptions, Method, Synthetic};

/// z = (x - 10) + 2 |y - 21|: linear in x, and quadratic in y with a double knot.
const CREASED: &str = "200 1 0 4 255 0 0 255\n1 0\n2 2\n10 10 14 14\n5 3\n20 20 20 21 21 23 23 23\n\
                       2 6\n1 5\n0 4\n2 6\n4 8\n";

/// Bilinear on 0..2 by 0..2. The line x = 1 is whole, and y = 1 spans only the west half, so it splits only
/// the B-splines along the west edge.
const PARTLY_REFINED: &str = "293 1 0 0\n0 1e-06\n3 0 1 2\n3 0 1 2\n3\n1 0 2\n1 0 1\n1 0 2\n3\n1 0 2\n2 0 1 1 0\n1 0 2\n7\n\
    1 0\n1 1 1\n3 0 0 1\n3 0 0 1\n1 0\n9 1 1\n3 0 0 1\n3 0 1 2\n1 0\n2 1 1\n3 0 0 1\n3 1 2 2\n\
    1 0\n3 1 1\n3 0 1 2\n3 0 0 2\n1 0\n4 1 1\n3 0 1 2\n3 0 2 2\n1 0\n5 1 1\n3 1 2 2\n3 0 0 2\n1 0\n6 1 1\n3 1 2 2\n3 0 2 2\n";

fn written(model: &Model) -> String {
    let folder = tempfile::tempdir().unwrap();
    model.save_g2(folder.path().join("a.g2")).unwrap();
    std::fs::read_to_string(folder.path().join("a.g2")).unwrap()
}

fn fitted(method: Method, degree: usize, points: usize, max_levels: usize) -> Model {
    let options = FitOptions {
        method,
        degree,
        tolerance: Some(0.01),
        max_levels: Some(max_levels),
        ..FitOptions::default()
    };
    crate::fit(&Synthetic::B.generate(points, 1), &options, &Backend::cpu(), |_| ()).unwrap().model
}

fn values(model: &Model, positions: &[[f64; 2]]) -> Vec<f64> {
    model.evaluate(positions, &Backend::cpu()).unwrap()
}

#[track_caller]
fn assert_close(got: &[f64], expected: &[f64]) {
    assert!(got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11), "{got:?} and {expected:?}");
}

#[test]
fn an_lr_file_has_its_values_and_is_written_as_it_was() {
    let model = parse(PARTLY_REFINED.as_bytes()).unwrap();
    assert_close(&values(&model, &[[0.0, 1.0], [0.5, 1.0], [2.0, 2.0], [1.5, 0.0]]), &[9.0, 6.25, 6.0, 4.0]);
    let numbers =
        |text: &str| text.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    assert_eq!(numbers(&written(&model)), numbers(PARTLY_REFINED));
}

#[test]
fn a_double_knot_keeps_its_crease() {
    let model = parse(CREASED.as_bytes()).unwrap();
    let again = written(&model);
    assert!(again.contains("3\n1 0 3\n1 0 2\n1 0 3\n"), "{again}");
    for model in [model, parse(again.as_bytes()).unwrap()] {
        assert_close(&values(&model, &[[10.0, 20.5], [11.0, 21.0], [14.0, 22.5]]), &[1.0, 1.0, 7.0]);
    }
}

#[test]
fn fitted_surfaces_read_back_with_their_values() {
    let mut random = Random::new(3);
    for (method, degree) in [(Method::Lr, 1), (Method::Lr, 2), (Method::Lr, 3), (Method::Mba, 3)] {
        let model = fitted(method, degree, 4000, 5);
        let [west, east, south, north] = model.domain().edges();
        let mut positions = vec![[west, south], [east, north]];
        positions.extend((0..500).map(|_| [random.between(west, east), random.between(south, north)]));
        let again = parse(written(&model).as_bytes()).unwrap();
        assert_close(&values(&again, &positions), &values(&model, &positions));
        assert_eq!((again.domain(), again.surface.describe()), (model.domain(), model.surface.describe()));
        assert!(positions.iter().all(|&at| again.footprint.contains(at.into())));
    }
}

#[test]
fn a_file_that_is_cut_short_or_foreign_is_refused() {
    for text in [CREASED, PARTLY_REFINED.trim_end()] {
        assert!((0..text.len()).all(|length| parse(&text.as_bytes()[..length]).is_err()));
    }
    for (text, cause) in [
        (CREASED.replace("\n1 0\n", "\n3 0\n"), "dimension 3"),
        (CREASED.replace("\n1 0\n", "\n1 1\n"), "rational"),
        (CREASED.replace("\n2 2\n", "\n2 6\n"), "degree 5"),
        (CREASED.replace("10 10 14", "9 10 14"), "not clamped"),
        (CREASED.replace("5 3", "1000000000000000 3"), "claims 1000000000000000"),
        (CREASED.replace("200", "210"), "trimmed"),
        (CREASED.repeat(2), "after its first surface"),
        (PARTLY_REFINED.replace("2 0 1 1 0", "1 0 0"), "do not match its mesh"),
    ] {
        let message = parse(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn mutated_g2_is_evaluated_or_refused() {
    let samples = [CREASED.into(), PARTLY_REFINED.into(), written(&fitted(Method::Lr, 2, 60, 2)).into()];
    mutate(&samples, 6000, |bytes| {
        let Ok(model) = parse(bytes) else { return false };
        let (min, max) = (model.domain().min(), model.domain().max());
        assert_eq!(values(&model, &[min, min.midpoint(max), max].map(Into::into)).len(), 3);
        if let Surface::Lr(surface, _) = &model.surface {
            lr::write(surface, model.domain(), &mut std::io::sink()).unwrap();
        }
        true
    });
}
