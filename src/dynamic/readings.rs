//! Readings as a table of stations by epochs.

use std::path::PathBuf;

use glam::DVec2;
use rayon::prelude::*;

use super::Clock;
use crate::base::message::Messages;
use crate::base::statistics::extremes;
use crate::geo::{LeftOut, Neighbours, Reference, position, snap_to_degrees};
use crate::{Cloud, Crs, Error, Message, Result};

/// All stations are kriged in one dense system.
const MOST_STATIONS: usize = 3000;
const MOST_ENTRIES: usize = 20_000_000;
/// Positions or times that differ by less than this share of their extent are one, but for rounding.
const RESOLUTION: f64 = 1e-10;
/// Squares and fourth powers of anything larger would overflow.
const LARGEST: f64 = 1e50;

/// What stations measured. A station is a position, and an epoch is a time at which any has a reading.
#[derive(Clone, Debug)]
pub struct Readings {
    /// From west to east, so that the order of the rows plays no part.
    pub(crate) stations: Vec<DVec2>,
    pub(crate) epochs: Vec<f64>,
    /// Epoch after epoch, with NaN where a station has no reading.
    pub(crate) values: Vec<f64>,
    pub(crate) repeated: usize,
    pub(crate) skipped: usize,
    pub(crate) left_out: LeftOut,
    pub(crate) reference: Reference,
    pub(crate) clock: Clock,
    /// What the header calls the values.
    pub(crate) quantity: Option<String>,
    pub(crate) warnings: Messages,
    pub(crate) source: Option<PathBuf>,
}

impl Readings {
    /// Takes rows of x, y, time and value, in any order. Rows that are not finite are counted and left out,
    /// and so are exact repeats.
    ///
    /// # Errors
    /// If a station has two values at one time, or there are under 3 or over 3,000 stations.
    pub fn new(rows: Vec<[f64; 4]>, crs: Option<Crs>) -> Result<Self> {
        let geographic = crs.as_ref().is_some_and(Crs::is_geographic);
        let reference = Reference { crs, geographic, ..Reference::default() };
        Self::of(rows, reference, Clock::Numbers, &|row| format!("row {}", row + 1))
    }

    /// What the user should know of the files that were read, a sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options in its own way.
    pub fn warning_messages(&self) -> &[Message] {
        self.warnings.messages()
    }

    /// `origin` names a row for a message.
    pub(crate) fn of(
        mut rows: Vec<[f64; 4]>,
        reference: Reference,
        clock: Clock,
        origin: &dyn Fn(usize) -> String,
    ) -> Result<Self> {
        let whole: Vec<usize> =
            (0..rows.len()).filter(|&row| rows[row].iter().all(|v| v.is_finite())).collect();
        whole.iter().try_for_each(|&row| check_row(&mut rows[row], &reference, || origin(row)))?;
        let mut places = Cloud::new(whole.iter().map(|&row| [rows[row][0], rows[row][1], 0.0]).collect());
        places.reference = reference;
        places.unwrap_longitudes();
        for (&row, place) in whole.iter().zip(&places.points) {
            // Adding zero makes the two zeros one.
            rows[row] = [place[0], place[1], rows[row][2], rows[row][3]].map(|value| value + 0.0);
        }

        let west_first = |a: &DVec2, b: &DVec2| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
        let mut stations: Vec<DVec2> = places.points.iter().map(|place| position(place) + 0.0).collect();
        stations.par_sort_unstable_by(west_first);
        stations.dedup();
        let mut epochs: Vec<f64> = whole.iter().map(|&row| rows[row][2]).collect();
        epochs.par_sort_unstable_by(f64::total_cmp);
        epochs.dedup();
        check_counts(stations.len(), epochs.len(), rows.len())?;
        check_apart(&stations, &epochs, clock)?;

        let (mut values, mut repeated) = (vec![f64::NAN; stations.len() * epochs.len()], 0);
        for &row in &whole {
            let [x, y, time, value] = rows[row];
            let station = stations.partition_point(|other| west_first(other, &DVec2::new(x, y)).is_lt());
            let entry = &mut values[epochs.partition_point(|&other| other < time) * stations.len() + station];
            if *entry == value {
                repeated += 1;
            } else if !entry.is_nan() {
                let first = whole.iter().find(|&&other| rows[other][..3] == [x, y, time]).unwrap_or(&row);
                let (time, first, second) = (clock.label(time), origin(*first), origin(row));
                return Err(Error::points(
                    format!(
                        "the station at {x} {y} has two readings at {time}: {entry} in {first}, and {value} in {second}"
                    ),
                    "remove one, or tell them apart by position or by time of day",
                ));
            }
            *entry = value;
        }
        Ok(Self {
            stations,
            epochs,
            values,
            repeated,
            skipped: rows.len() - whole.len(),
            left_out: LeftOut::default(),
            reference: places.reference,
            clock,
            quantity: None,
            warnings: Messages::default(),
            source: None,
        })
    }

    /// The station, the epoch and the value of each reading.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let present = self.values.iter().enumerate().filter(|(_, value)| !value.is_nan());
        present.map(|(entry, &value)| (entry % self.stations.len(), entry / self.stations.len(), value))
    }
}

fn check_row(row: &mut [f64; 4], reference: &Reference, origin: impl Fn() -> String) -> Result<()> {
    let [x, y, ..] = *row;
    if reference.geographic && !snap_to_degrees(row) {
        let cure = "give [[columns]] with the longitude first, or [[planar]] if these are not degrees";
        return Err(Error::points(
            format!("{x} {y} in {} is not a longitude and a latitude", origin()),
            cure,
        ));
    }
    row.iter().find(|value| value.abs() > LARGEST).map_or(Ok(()), |value| {
        let cure = "if it stands for a missing value, give it to [[no_data]]";
        Err(Error::points(format!("{value:e} in {} is too large", origin()), cure))
    })
}

fn check_counts(stations: usize, epochs: usize, rows: usize) -> Result<()> {
    Err(match stations {
        0 => Error::points(
            format!("none of the {rows} rows has a position, a time and a value"),
            "choose other columns with [[columns]]",
        ),
        1 | 2 => Error::points(
            format!("a surface needs three stations, and the readings have only {stations}"),
            "add stations, or check [[columns]]",
        ),
        _ if stations > MOST_STATIONS => Error::points(
            format!("there are {stations} stations, and the limit is {MOST_STATIONS}"),
            "give each station one position, split the area, or use seafit fit on each epoch",
        ),
        _ if stations.saturating_mul(epochs) > MOST_ENTRIES => Error::points(
            format!("{stations} stations by {epochs} epochs are more than {MOST_ENTRIES}"),
            "split the period, or round the times so that the stations share them",
        ),
        _ => return Ok(()),
    })
}

fn check_apart(stations: &[DVec2], epochs: &[f64], clock: Clock) -> Result<()> {
    let extent = [0, 1].map(|axis| extremes(stations.iter().map(|at| at[axis])));
    let least = RESOLUTION * extent.iter().map(|[low, high]| high - low).fold(1.0 / LARGEST, f64::max);
    let index = Neighbours::new(stations.iter().copied());
    for at in stations {
        if let Some(other) = index.within(*at, least * least).map(|near| stations[near]).find(|to| to != at) {
            let cause =
                format!("the stations at {} {} and at {} {} all but coincide", at.x, at.y, other.x, other.y);
            return Err(Error::points(cause, "round the positions"));
        }
    }
    let least = RESOLUTION * (epochs[epochs.len() - 1] - epochs[0]).max(1.0 / LARGEST);
    epochs.windows(2).find(|pair| pair[1] - pair[0] < least).map_or(Ok(()), |pair| {
        let cause =
            format!("the times {} and {} all but coincide", clock.label(pair[0]), clock.label(pair[1]));
        Err(Error::points(cause, "round the times"))
    })
}
