//! Two networks, from a text file to a model file: a month of hours on a ragged coast with islands, and a year
//! of days inland. Each fails if it takes more than 10 s or 1 GB, or misses a reading by 1e-9.
//!
//! `cargo bench --bench dynamic -- READINGS X,Y,TIME,VALUE [BORDER]` holds your own files to the same limits.

mod support;

use std::error::Error;
use std::f64::consts::TAU;
use std::fs;
use std::path::Path;
use std::time::Instant;

use glam::DVec2;
use seafit::dynamic::{Model, Options, Readings, TimeFormat, fit};
use seafit::{Backend, Border, Column, ReadOptions};

use self::support::peak_megabytes;

const MOST_SECONDS: f64 = 10.0;
const MOST_MEGABYTES: f64 = 1000.0;
const MOST_ERROR: f64 = 1e-9;
const QUERIES: usize = 2_000_000;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

struct Network {
    name: &'static str,
    stations: u32,
    epochs: u32,
    /// How deep the bays are, as a share of the radius.
    bays: f64,
    islands: u32,
}

const NETWORKS: [Network; 2] = [
    Network { name: "coast", stations: 43, epochs: 744, bays: 0.3, islands: 113 },
    Network { name: "inland", stations: 133, epochs: 365, bays: 0.0, islands: 0 },
];

/// Uniform on [0, 1), and the same for the same number.
fn scatter(number: u32) -> f64 {
    ((f64::from(number) * 12.9898).sin() * 43_758.545_3).rem_euclid(1.0)
}

fn weather(at: DVec2, time: f64) -> f64 {
    8.0 - 3.0 * at.y + 4.0 * (TAU * time / 24.0).sin() + 3.0 * (2.0 * at.x + at.y - time / 7.0).sin()
}

fn in_disc(number: u32, radius: f64) -> DVec2 {
    DVec2::from_angle(TAU * scatter(2 * number + 1)) * radius * scatter(2 * number + 2).sqrt()
}

impl Network {
    /// Each station has its own bias and noise, and every fourth falls silent now and then.
    fn readings(&self) -> String {
        let row = |entry: u32| {
            let (station, epoch) = (entry % self.stations, entry / self.stations);
            let at = in_disc(station, 0.9);
            let value = weather(at, epoch.into()) + scatter(900 + station) + scatter(entry) - 1.0;
            let is_silent = station % 4 == 0 && scatter(epoch / 5 * self.stations + station) < 0.06;
            (!is_silent).then(|| format!("{:.5},{:.5},{epoch},{value:.1}\n", at.x, at.y))
        };
        (0..self.stations * self.epochs).filter_map(row).collect()
    }

    fn border(&self) -> String {
        let ring = |centre: DVec2, radius: f64, vertices: u32| {
            let shore = |turn: f64| 1.0 + self.bays * ((5.0 * turn).sin() + 0.2 * (61.0 * turn).sin());
            let turns = (0..vertices).map(|vertex| TAU * f64::from(vertex) / f64::from(vertices));
            [turns
                .map(|turn| (centre + DVec2::from_angle(turn) * radius * shore(turn)).to_array())
                .collect::<Vec<_>>()]
        };
        let islands = (0..self.islands).map(|island| ring(in_disc(500 + island, 1.3), 0.01, 30));
        let polygons: Vec<_> = islands.chain([ring(DVec2::ZERO, 1.0, 8000)]).collect();
        serde_json::json!({ "type": "MultiPolygon", "coordinates": polygons }).to_string()
    }
}

fn timed_fit(readings: &Path, columns: Option<[Column; 4]>, border: Option<&Path>) -> Outcome<Model> {
    let (start, mut options) = (Instant::now(), Options::default());
    options.border = border.map(Border::read).transpose()?;
    let fit = fit(
        &Readings::read(&[readings], columns, TimeFormat::Auto, &ReadOptions::default())?,
        &options,
        |_| (),
    )?;
    fit.model.save(Path::new(env!("CARGO_TARGET_TMPDIR")).join("dynamic.sfit"))?;
    let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_megabytes().unwrap_or(f64::NAN));
    println!("\n{}: {seconds:.2} s, {peak:.0} MB so far\n{}", readings.display(), fit.report);
    println!("seconds      {:.2?}", fit.report.seconds);
    if seconds > MOST_SECONDS || peak > MOST_MEGABYTES || fit.report.accuracy.max_error > MOST_ERROR {
        return Err(format!(
            "the limits are {MOST_SECONDS} s, {MOST_MEGABYTES} MB and an error of {MOST_ERROR:e}"
        )
        .into());
    }
    Ok(fit.model)
}

/// Asks between the stations and the epochs, where a swing would show.
fn timed_queries(model: &Model, epochs: u32) -> Outcome {
    let query =
        |number: u32| in_disc(number, 0.6).extend(scatter(number + 7) * f64::from(epochs - 1)).to_array();
    let queries: Vec<[f64; 3]> = (0..QUERIES as u32).map(query).collect();
    let start = Instant::now();
    let values = model.evaluate(&queries, &Backend::cpu())?;
    let pace = QUERIES as f64 / start.elapsed().as_secs_f64() / 1e6;
    let errors = || {
        queries
            .iter()
            .zip(&values)
            .map(|(&[x, y, time], value)| (value - weather(DVec2::new(x, y), time)).abs())
    };
    let (rmse, worst) = (
        (errors().map(|error| error * error).sum::<f64>() / QUERIES as f64).sqrt(),
        errors().fold(0.0, f64::max),
    );
    println!(
        "queries      {pace:.1} million a second, off the true field by {rmse:.2} RMS and {worst:.2} at most"
    );
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [readings, columns, border @ ..] = &arguments[..] {
        let columns: Vec<Column> = columns.split(',').flat_map(str::parse).collect();
        let columns = columns.try_into().map_err(|_| "give four columns")?;
        return timed_fit(readings.as_ref(), Some(columns), border.first().map(Path::new)).map(drop);
    }
    for network in NETWORKS {
        let [readings, border] = ["csv", "geojson"]
            .map(|ending| Path::new(env!("CARGO_TARGET_TMPDIR")).join(network.name).with_extension(ending));
        fs::write(&readings, network.readings())?;
        fs::write(&border, network.border())?;
        timed_queries(&timed_fit(&readings, None, Some(&border))?, network.epochs)?;
    }
    Ok(())
}
