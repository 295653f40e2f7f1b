//! The knots and coefficients of a model, against the textbook recursion.

use seafit::{Backend, Method, Spline};

use crate::{by, fitted, survey};

/// Cox and de Boor's recursion.
fn bspline(knots: &[f64], at: f64) -> f64 {
    let last = knots.len() - 1;
    if last == 1 {
        return f64::from(knots[0] <= at && at < knots[1]);
    }
    let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    ratio(at - knots[0], knots[last - 1] - knots[0]) * bspline(&knots[..last], at)
        + ratio(knots[last] - at, knots[last] - knots[1]) * bspline(&knots[1..], at)
}

fn value(spline: &Spline, [x, y]: [f64; 2]) -> f64 {
    match spline {
        Spline::Tensor { degrees: [p, q], knots: [in_x, in_y], coefficients, .. } => {
            let row = |in_y| in_x.windows(p + 2).map(move |in_x| bspline(in_x, x) * bspline(in_y, y));
            in_y.windows(q + 2).flat_map(row).zip(coefficients).map(|(basis, c)| basis * c).sum()
        }
        Spline::Lr { degrees: [p, q], local_knots: [in_x, in_y], weights, coefficients, .. } => {
            let bases =
                in_x.chunks(p + 2).zip(in_y.chunks(q + 2)).map(|(u, v)| bspline(u, x) * bspline(v, y));
            bases.zip(weights).zip(coefficients).map(|((basis, weight), c)| basis * weight * c).sum()
        }
        _ => panic!("{spline:?}"),
    }
}

#[test]
fn knots_and_coefficients_give_the_surface() {
    for (method, degree) in [(Method::Lr, 2), (Method::Lr, 3), (Method::Mba, 2), (Method::Wqisa, 1)] {
        let mut options = by(method);
        (options.degree, options.cells) = (degree, Some([3, 2]));
        let model = fitted(&options).model;
        let (spline, [_, east, _, north]) = (model.spline().unwrap(), model.domain().edges());
        assert_eq!(matches!(spline, Spline::Lr { .. }), method == Method::Lr);
        // The recursion is open at the far edges.
        let positions: Vec<[f64; 2]> = survey()
            .points()
            .iter()
            .map(|&[x, y, _]| [x, y])
            .filter(|&[x, y]| x < east && y < north)
            .collect();
        for (&at, height) in positions.iter().zip(model.evaluate(&positions, &Backend::cpu()).unwrap()) {
            assert!((value(&spline, at) - height).abs() < 1e-8, "{method} at {at:?}");
        }
    }
    assert_eq!(fitted(&by(Method::Kriging)).model.spline(), None);
}
