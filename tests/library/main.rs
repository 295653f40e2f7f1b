//! The library as another front end uses it: without files, flags or a terminal.

mod bytes;
mod cancelling;
mod options;
mod splines;
mod warnings;

use seafit::dynamic::Readings;
use seafit::{Backend, Cloud, Fit, FitOptions, Method, Synthetic};

const METHODS: [Method; 6] =
    [Method::Lr, Method::Mba, Method::Ls, Method::Wqisa, Method::Kriging, Method::Rbf];

/// Far from the origin, as a survey is.
fn survey() -> Cloud {
    let near = Synthetic::A.generate(600, 0);
    Cloud::new(near.points().iter().map(|&[x, y, z]| [5e5 + 100.0 * x, 6e6 + 70.0 * y, z]).collect())
}

fn by(method: Method) -> FitOptions {
    let mut options = FitOptions::default();
    options.method = method;
    options
}

fn fitted(options: &FitOptions) -> Fit {
    seafit::fit(&survey(), options, &Backend::cpu(), |_| ()).unwrap()
}

fn sphere() -> Vec<[f64; 3]> {
    let point = |step: i32| {
        let (z, angle) = (f64::from(2 * step + 1) / 2000.0 - 1.0, 2.399_963 * f64::from(step));
        let radius = (1.0 - z * z).sqrt();
        [radius * angle.cos(), radius * angle.sin(), z]
    };
    (0..2000).map(point).collect()
}

fn readings() -> Readings {
    let row = |entry: i32| [entry % 12 * 5 % 12, entry % 12, entry / 12, entry % 5].map(f64::from);
    Readings::new((0..48).map(row).collect(), None).unwrap()
}
