//! Estimates the readings that are missing.
//!
//! Kriging each epoch on its own would make the surface jump whenever a station on a hill falls silent, and go
//! flat at an epoch with one reading. So what is kriged is the change from a forecast: the stations' usual
//! values, plus what is left of their anomalies at the epoch before. That is done forwards and backwards in
//! time, and the two are blended across each gap.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::base::statistics::{extremes, median};
use crate::maths::solve::Lu;
use crate::{CancelToken, Result};

/// Each round learns more of the usual value of a station that is often silent.
const ROUNDS: usize = 2;
/// Two readings of a station are consecutive if they are at most this × its median interval apart.
const BEAT: f64 = 1.5;

/// The table with an estimate for each NaN. `precision` gives the inverse of the kriging matrix.
pub(super) fn filled(
    table: &Mat<f64>,
    epochs: &[f64],
    precision: impl FnOnce() -> Mat<f64>,
    cancel: &CancelToken,
) -> Result<Mat<f64>> {
    if table.is_all_finite() {
        return Ok(table.clone());
    }
    let gaps = Gaps { table, epochs, cancel, precision: precision() };
    let mut filled =
        gaps.sweep(0..epochs.len(), &Climatology { usual: vec![0.0; table.nrows()], memory: 0.0 })?;
    for _ in 0..ROUNDS {
        let climatology = gaps.climatology(&filled);
        let (forwards, backwards) = rayon::join(
            || gaps.sweep(0..epochs.len(), &climatology),
            || gaps.sweep((0..epochs.len()).rev(), &climatology),
        );
        let (forwards, backwards) = (forwards?, backwards?);
        for station in 0..table.nrows() {
            for (epoch, bracket) in brackets(table, station) {
                let later = share_of_later(epochs, epoch, bracket);
                filled[(station, epoch)] =
                    (1.0 - later) * forwards[(station, epoch)] + later * backwards[(station, epoch)];
            }
        }
    }
    // An estimate sets no record: a silent gauge has no negative rain.
    let [low, high] = extremes(table.col_iter().flat_map(|epoch| epoch.iter().copied()));
    filled
        .col_iter_mut()
        .flat_map(|epoch| epoch.iter_mut())
        .for_each(|value| *value = value.clamp(low, high));
    Ok(filled)
}

/// What a whole network tells of an epoch at which all stations of one patch are silent.
pub(super) struct Overall {
    /// The mean of each station's readings, or else that of the other stations.
    usual: Vec<f64>,
    /// For each epoch, the mean departure from that.
    anomalies: Vec<f64>,
    /// Of all readings.
    range: [f64; 2],
}

impl Overall {
    pub fn of(table: &Mat<f64>) -> Self {
        let mut usual: Vec<f64> =
            table.row_iter().map(|series| mean_of_present(series.iter().copied())).collect();
        let of_all = mean_of_present(usual.iter().copied());
        usual.iter_mut().filter(|own| own.is_nan()).for_each(|own| *own = of_all);
        let anomaly = |epoch| {
            mean_of_present(table.col_as_slice(epoch).iter().zip(&usual).map(|(value, usual)| value - usual))
        };
        let range = extremes(table.col_iter().flat_map(|epoch| epoch.iter().copied()));
        Self { anomalies: (0..table.ncols()).map(anomaly).collect(), usual, range }
    }

    /// Kriging needs a value at each epoch. Where a patch's table has none, its first row gets one, which is `station`'s.
    pub fn seed_silent_epochs(&self, patch: &mut Mat<f64>, station: usize) {
        for (epoch, anomaly) in self.anomalies.iter().enumerate() {
            if patch.col_as_slice(epoch).iter().all(|value| value.is_nan()) {
                patch[(0, epoch)] = (self.usual[station] + anomaly).clamp(self.range[0], self.range[1]);
            }
        }
    }
}

fn mean_of_present(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .filter(|value| !value.is_nan())
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// For each epoch that a station lacks, those of its readings before and after.
fn brackets(table: &Mat<f64>, station: usize) -> Vec<(usize, [Option<usize>; 2])> {
    let (absent, present): (Vec<usize>, Vec<usize>) =
        (0..table.ncols()).partition(|&epoch| table[(station, epoch)].is_nan());
    let around = |epoch: usize| {
        let next = present.partition_point(|&other| other < epoch);
        (epoch, [next.wrapping_sub(1), next].map(|place| present.get(place).copied()))
    };
    absent.into_iter().map(around).collect()
}

fn share_of_later(epochs: &[f64], epoch: usize, bracket: [Option<usize>; 2]) -> f64 {
    match bracket {
        [Some(before), Some(after)] => (epochs[epoch] - epochs[before]) / (epochs[after] - epochs[before]),
        [before, _] => f64::from(u8::from(before.is_none())),
    }
}

/// Where most stations are merely between two of their regular readings, those tell more than the few
/// stations that read at that moment. They are joined by a straight line.
pub(super) fn bridge_beats(table: &mut Mat<f64>, epochs: &[f64]) {
    let on_beat = |table: &Mat<f64>, station: usize| {
        let times: Vec<f64> = (0..epochs.len())
            .filter(|&epoch| !table[(station, epoch)].is_nan())
            .map(|epoch| epochs[epoch])
            .collect();
        let beat =
            if times.len() > 2 { BEAT * median(times.windows(2).map(|pair| pair[1] - pair[0])) } else { 0.0 };
        let bridged = |(epoch, bracket @ [before, after]): (usize, [Option<usize>; 2])| {
            let (first, last, later) =
                (before.or(after)?, after.or(before)?, share_of_later(epochs, epoch, bracket));
            let value = (1.0 - later) * table[(station, first)] + later * table[(station, last)];
            (epochs[last.max(epoch)] - epochs[first.min(epoch)] <= beat).then_some((epoch, value))
        };
        brackets(table, station).into_iter().filter_map(bridged).collect::<Vec<_>>()
    };
    let mut majority: Vec<isize> = table
        .col_iter()
        .map(|epoch| -(epoch.iter().filter(|value| !value.is_nan()).count() as isize))
        .collect();
    (0..table.nrows())
        .flat_map(|station| on_beat(table, station))
        .for_each(|(epoch, _)| majority[epoch] += 1);
    for station in 0..table.nrows() {
        for (epoch, value) in on_beat(table, station).into_iter().filter(|&(epoch, _)| majority[epoch] > 0) {
            table[(station, epoch)] = value;
        }
    }
}

struct Climatology {
    /// The mean of each station.
    usual: Vec<f64>,
    /// The time in which an anomaly fades to 1/e.
    memory: f64,
}

struct Gaps<'a> {
    table: &'a Mat<f64>,
    epochs: &'a [f64],
    cancel: &'a CancelToken,
    precision: Mat<f64>,
}

impl Gaps<'_> {
    /// Fills the epochs in this order.
    ///
    /// Kriging from the other stations gives the values at which the silent ones would get no factor. That
    /// takes a system only as large as they are many, and epochs with the same silent stations share it.
    fn sweep(&self, order: impl Iterator<Item = usize>, climatology: &Climatology) -> Result<Mat<f64>> {
        let (mut filled, count) = (self.table.clone(), self.table.nrows());
        let (mut previous, mut system): (Option<usize>, Option<(Vec<usize>, Lu)>) = (None, None);
        for epoch in order {
            self.cancel.check()?;
            let (before, values) = (previous.replace(epoch), self.table.col_as_slice(epoch));
            let silent: Vec<usize> = (0..count).filter(|&station| values[station].is_nan()).collect();
            if silent.is_empty() {
                continue;
            }
            let mut forecast = climatology.usual.clone();
            if let Some(before) = before {
                let kept = (-(self.epochs[epoch] - self.epochs[before]).abs() / climatology.memory).exp();
                forecast
                    .iter_mut()
                    .zip(filled.col_as_slice(before))
                    .for_each(|(usual, last)| *usual += kept * (last - *usual));
            }
            let change =
                |(value, forecast): (&f64, &f64)| if value.is_nan() { 0.0 } else { value - forecast };
            let changes: Vec<f64> = values.iter().zip(&forecast).map(change).collect();
            let factor = |station: usize| {
                self.precision.col_as_slice(station).iter().zip(&changes).map(|(a, b)| a * b).sum::<f64>()
            };
            let mut kriged = Mat::from_fn(silent.len(), 1, |row, _| -factor(silent[row]));
            system.take_if(|(known, _)| *known != silent);
            let block = || {
                Mat::from_fn(silent.len(), silent.len(), |row, column| {
                    self.precision[(silent[column], silent[row])]
                })
            };
            system.get_or_insert_with(|| (silent.clone(), Lu::new(block()))).1.solve(kriged.as_mut());
            for (row, &station) in silent.iter().enumerate() {
                filled[(station, epoch)] = forecast[station] + kriged[(row, 0)];
            }
        }
        Ok(filled)
    }

    /// The memory is that of what the neighbours do not explain, from one epoch to the next.
    fn climatology(&self, filled: &Mat<f64>) -> Climatology {
        let (count, epochs) = filled.shape();
        let usual: Vec<f64> = filled.row_iter().map(|series| series.sum() / epochs as f64).collect();
        let anomalies =
            Mat::from_fn(count, epochs, |station, epoch| filled[(station, epoch)] - usual[station]);
        let mut unexplained = Mat::zeros(count, epochs);
        matmul(
            unexplained.as_mut(),
            Accum::Replace,
            self.precision.as_ref(),
            anomalies.as_ref(),
            1.0,
            Par::Seq,
        );
        let product = |a: usize, b: usize| {
            anomalies.col_as_slice(a).iter().zip(unexplained.col_as_slice(b)).map(|(a, b)| a * b).sum::<f64>()
        };
        let [lagged, whole] =
            [1, 0].map(|lag| (lag..epochs).map(|epoch| product(epoch - lag, epoch)).sum::<f64>());
        let (correlation, step) =
            (lagged / whole, median(self.epochs.windows(2).map(|pair| pair[1] - pair[0])));
        Climatology {
            usual,
            memory: if correlation > 0.0 { -step / correlation.min(1.0 - 1e-9).ln() } else { 0.0 },
        }
    }
}
