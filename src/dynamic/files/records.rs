//! Tables with one row for each reading, or for each query.

use std::path::Path;

use super::columns::RecordColumns;
use super::time::Stamp;
use crate::dynamic::{Clock, Model, Readings, TimeFormat};
use crate::formats::reader::{Description, Quantity};
use crate::formats::{make_room, visit_rows};
use crate::geo::{Reference, Screen, Units};
use crate::{Column, Crs, Error, ReadOptions, Result};

/// The places of the time and the value among the wanted columns.
const TIME: usize = 2;
const VALUE: usize = 3;

impl Readings {
    /// Reads text files with x, y, a time and a value in each row, plain or gzipped, as one network.
    ///
    /// Without `columns`, the header's usual names pick them, or else their order. A name such as `date+hour`
    /// or `year+month+day` joins columns into the time. The options' own `columns`, `sigma` and `classes` are not used.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if a file cannot be read or a time could be read in more than one way.
    pub fn read(
        paths: &[impl AsRef<Path>],
        columns: Option<[Column; 4]>,
        format: TimeFormat,
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut records = Records::new(paths.iter().map(AsRef::as_ref).collect(), options);
        let table = RecordColumns::new(
            &[Quantity::X, Quantity::Y, Quantity::Time, Quantity::Z],
            columns.as_ref().map(|all| &all[..]),
            format,
        );
        let mut quantity = None;
        for (file, path) in paths.iter().map(AsRef::as_ref).enumerate() {
            let description = visit_rows(path, &table.wanted, options, |row| {
                if records.rows.is_empty() {
                    quantity = row.name(VALUE).map(str::to_owned);
                }
                let reading = [row.number(0)?, row.number(1)?, row.number(VALUE)?];
                records.push(reading, table.stamp(row)?, (file, row.line))
            })?;
            records.end_file(path, description);
        }
        Ok(Self { quantity, ..records.into_readings(format)? })
    }

    /// As [`new`](Self::new), with the options of [`read`](Self::read) that tell what the numbers mean.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    #[doc(hidden)]
    pub fn interpreted(mut rows: Vec<[f64; 4]>, clock: Clock, options: &ReadOptions) -> Result<Self> {
        let mut all = Description::default();
        let no_data = options.no_data_values();
        rows.iter_mut().filter(|row| no_data.contains(&row[VALUE])).for_each(|row| row[VALUE] = f64::NAN);
        if !options.keep_markers {
            all.left_out.markers = blank_out(&Screen::for_markers(&rows), &mut rows, &mut all.warnings);
            all.left_out.null_fixes = blank_out(&Screen::for_null_fixes(&rows), &mut rows, &mut all.warnings);
        }
        let mut readings =
            Self::of(rows, reference(&all, options)?, clock, &|row| format!("row {}", row + 1))?;
        readings.warnings.extend(all.warnings);
        Ok(Self { left_out: all.left_out, ..readings })
    }
}

impl Model {
    /// What its times mean.
    #[doc(hidden)]
    pub fn clock(&self) -> Clock {
        self.header.clock
    }

    /// Reads the x, y and time of each row of a text file, in order. Other columns are ignored, and a missing
    /// value is NaN. The arguments are as in [`Readings::read`].
    ///
    /// # Errors
    /// If the file cannot be read, or a time is not of the readings' kind.
    #[doc(hidden)]
    pub fn read_queries(
        &self,
        path: impl AsRef<Path>,
        columns: Option<[Column; 3]>,
        format: TimeFormat,
        options: &ReadOptions,
    ) -> Result<Vec<[f64; 3]>> {
        let table = RecordColumns::new(
            &[Quantity::X, Quantity::Y, Quantity::Time],
            columns.as_ref().map(|all| &all[..]),
            format,
        );
        let mut queries = Vec::new();
        visit_rows(
            path.as_ref(),
            &table.wanted,
            &ReadOptions { keeps_rows: true, ..options.clone() },
            |row| {
                let stamp = table.stamp(row)?;
                let time = if stamp.time.is_nan() { f64::NAN } else { self.time_of(stamp)? };
                queries.push([row.number(0)?, row.number(1)?, time]);
                Ok(())
            },
        )?;
        Ok(queries)
    }
}

/// Takes the position and the value from the rows that a screen rejects, and counts them.
fn blank_out(screen: &Screen, rows: &mut [[f64; 4]], warnings: &mut Vec<String>) -> usize {
    warnings.extend(screen.warnings());
    let rejected = rows.iter_mut().filter(|row| screen.rejects(*row));
    rejected.map(|row| *row = [f64::NAN, f64::NAN, row[TIME], f64::NAN]).count()
}

/// Readings as they come from the files.
pub(super) struct Records<'a> {
    paths: Vec<&'a Path>,
    options: &'a ReadOptions,
    /// The numbers that the options declare to be missing values.
    markers: Vec<f64>,
    /// Of the files that have ended, and how many rows they had.
    ended: (Description, usize),
    rows: Vec<[f64; 4]>,
    /// The file and the line of each.
    origins: Vec<(usize, u64)>,
    /// With the row that first showed it.
    clock: Option<(Clock, usize)>,
}

impl<'a> Records<'a> {
    pub fn new(paths: Vec<&'a Path>, options: &'a ReadOptions) -> Self {
        let markers = options.no_data.iter().filter_map(|word| word.parse().ok()).collect();
        Self {
            paths,
            options,
            markers,
            ended: Default::default(),
            rows: Vec::new(),
            origins: Vec::new(),
            clock: None,
        }
    }

    /// Each file may have a marker of its own.
    pub fn end_file(&mut self, path: &Path, mut description: Description) {
        let (all, first_row) = &mut self.ended;
        all.left_out.filtered += description.left_out.filtered;
        let rows = &mut self.rows[*first_row..];
        *first_row += rows.len();
        if !self.options.keep_markers {
            all.left_out.markers += blank_out(&Screen::for_markers(rows), rows, &mut description.warnings);
        }
        all.geographic |= description.geographic;
        all.positive = all.positive.or(description.positive);
        all.warnings.extend(description.warnings.iter().map(|text| format!("{}: {text}", path.display())));
    }

    pub fn into_readings(mut self, format: TimeFormat) -> Result<Readings> {
        let only = self.paths.first().copied().filter(|_| self.paths.len() == 1);
        let mut all = std::mem::take(&mut self.ended.0);
        if !self.options.keep_markers {
            let fixes = Screen::for_null_fixes(&self.rows);
            all.left_out.null_fixes += blank_out(&fixes, &mut self.rows, &mut all.warnings);
        }
        if format != TimeFormat::Number {
            all.warnings.extend(self.read_digits_as_dates());
        }
        let (rows, clock) =
            (std::mem::take(&mut self.rows), self.clock.map_or(Clock::Numbers, |clock| clock.0));
        let mut readings = reference(&all, self.options)
            .and_then(|reference| Readings::of(rows, reference, clock, &|row| self.origin(row)))
            .map_err(|error| error.in_file(only))?;
        readings.warnings.extend(all.warnings);
        Ok(Readings { left_out: all.left_out, source: only.map(Path::to_owned), ..readings })
    }

    fn origin(&self, row: usize) -> String {
        match self.origins[row] {
            (_, line) if self.paths.len() == 1 => format!("line {line}"),
            (file, line) => format!("line {line} of {}", self.paths[file].display()),
        }
    }

    pub fn push(&mut self, [x, y, value]: [f64; 3], stamp: Stamp, origin: (usize, u64)) -> Result<()> {
        let kind = |clock| match clock {
            Clock::Numbers => "a number",
            Clock::Dates | Clock::Local => "a date without a zone",
            Clock::Utc => "a date with a zone",
        };
        match self.clock {
            _ if stamp.time.is_nan() => {}
            Some((clock, row)) if kind(clock) != kind(stamp.clock) => {
                let cause = format!(
                    "the time is {}, and that in {} is {}",
                    kind(stamp.clock),
                    self.origin(row),
                    kind(clock)
                );
                return Err(Error::format(cause, "write all times alike"));
            }
            None | Some((Clock::Dates, _)) => {
                self.clock = Some((stamp.clock, self.clock.map_or(self.rows.len(), |first| first.1)))
            }
            Some(_) => {}
        }
        make_room(&mut self.rows, 1, 1)?;
        let value = if self.markers.contains(&value) { f64::NAN } else { value };
        self.rows.push([x, y, stamp.time, value]);
        self.origins.push(origin);
        Ok(())
    }

    /// As a number, 20140131 would be 70 days before 20140201. Returns a warning if all times are such digits.
    fn read_digits_as_dates(&mut self) -> Option<String> {
        let (_, row) = self.clock.filter(|clock| clock.0 == Clock::Numbers)?;
        let (number, first) = (self.rows[row][TIME], Stamp::compact(self.rows[row][TIME])?);
        let date = |row: &[f64; 4]| match row[TIME] {
            time if time.is_nan() => Some(time),
            time => {
                Stamp::compact(time).filter(|_| (0.5..2.0).contains(&(time / number))).map(|stamp| stamp.time)
            }
        };
        let times: Vec<f64> = self.rows.iter().map(date).collect::<Option<_>>()?;
        self.rows.iter_mut().zip(times).for_each(|(row, time)| row[TIME] = time);
        self.clock = Some((first.clock, row));
        let date = first.clock.label(first.time);
        Some(format!(
            "times such as {number} are read as dates, here {date}; if they are not, give [[time_format=number]]"
        ))
    }
}

fn reference(files: &Description, options: &ReadOptions) -> Result<Reference> {
    let crs = options.crs.clone();
    let geographic =
        options.geographic.unwrap_or(files.geographic || crs.as_ref().is_some_and(Crs::is_geographic));
    if let Some(crs) =
        crs.as_ref().filter(|crs| if geographic { crs.is_planar() } else { crs.is_geographic() })
    {
        let cause = format!("the CRS {crs} and the positions disagree on whether they are degrees");
        return Err(Error::option(
            cause,
            "give another [[crs]], or settle it with [[geographic]] or [[planar]]",
        ));
    }
    let positive = options.positive.or(files.positive).unwrap_or_default();
    Ok(Reference {
        crs,
        geographic,
        positive,
        stated: Units { z: options.z_unit, ..files.units },
        shoal_safe: false,
    })
}
