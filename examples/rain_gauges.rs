//! Compares the methods on points held in memory, and asks kriging for a value with its uncertainty.
//!
//!     cargo run --release --example rain_gauges

use seafit::{Backend, Cloud, CompareOptions, FitOptions, Method};

fn main() -> seafit::Result<()> {
    let gauge = |number: u32| {
        let [x, y] = [0.618_034, 0.414_214].map(|step| 100.0 * (f64::from(number) * step).fract());
        [x, y, 80.0 * (-((x - 40.0).powi(2) + (y - 55.0).powi(2)) / 900.0).exp() + f64::from(number % 5)]
    };
    let (cloud, backend) = (Cloud::new((0..120).map(gauge).collect()), Backend::cpu());
    println!("{}\n", seafit::compare(&cloud, &CompareOptions::default(), &backend, |_| ())?);

    let mut options = FitOptions::default();
    options.method = Method::Kriging;
    options.lower_bound = Some(0.0);
    let (model, town) = (seafit::fit(&cloud, &options, &backend, |_| ())?.model, [[50.0, 50.0]]);
    println!(
        "rain in town: {:.1} ± {:.1} mm",
        model.evaluate(&town, &backend)?[0],
        model.variance(&town)?[0].sqrt()
    );
    Ok(())
}
