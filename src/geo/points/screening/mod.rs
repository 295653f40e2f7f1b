//! Rows that are not measurements, as their numbers show.

mod bulk;
mod lost_bottom;
mod markers;
mod null_fixes;
mod strays;
#[cfg(test)]
mod tests;

pub(crate) use self::lost_bottom::lost_bottom;
use self::markers::Marker;
pub(crate) use self::markers::is_marker;
use self::null_fixes::{are_null_fixes, is_at_origin};
pub(crate) use self::strays::strays;
use crate::base::numbers::counted;
use crate::geo::{Cloud, Fate};

/// The rows to leave out of a table whose first columns are x and y and whose last is the value.
#[derive(Default)]
pub(crate) struct Screen {
    markers: Vec<Marker>,
    /// How many rows lie at 0, 0, if that is no position.
    pub null_fixes: usize,
}

impl Screen {
    /// Finds the numbers that stand for a missing position or value.
    pub fn for_markers<const N: usize>(rows: &[[f64; N]]) -> Self {
        let bounds = bulk::bounds(rows);
        let suspect = [0, 1, N - 1].into_iter().filter(|&column| markers::may_lie_within(bounds[column]));
        let markers = suspect.flat_map(|column| markers::find(rows, column));
        Self { markers: markers.collect(), null_fixes: 0 }
    }

    /// Finds the positions of a receiver that had no fix.
    pub fn for_null_fixes<const N: usize>(rows: &[[f64; N]]) -> Self {
        Self { markers: Vec::new(), null_fixes: are_null_fixes(rows).unwrap_or(0) }
    }

    /// Adds the markers of further rows.
    pub fn absorb(&mut self, more: Self) {
        for marker in more.markers {
            match self.markers.iter_mut().find(|known| known.is(&marker)) {
                Some(known) => {
                    known.count += marker.count;
                    known.is_certain |= marker.is_certain;
                }
                None => self.markers.push(marker),
            }
        }
    }

    /// Starts the counts again, for a screen that was found on some of the rows and is to [`tally`](Self::tally) all.
    pub fn recount(&mut self) {
        self.markers.iter_mut().filter(|marker| marker.is_certain).for_each(|marker| marker.count = 0);
    }

    /// Counts the markers in a row, and tells whether it has any.
    pub fn tally(&mut self, row: &[f64]) -> bool {
        let found = self.markers.iter_mut().filter(|marker| marker.is_certain && marker.is_in(row));
        found.map(|marker| marker.count += 1).count() > 0
    }

    /// Leaves out the points that it rejects, from one source on.
    pub fn apply(&self, cloud: &mut Cloud, first_source: usize) {
        if self.rejects_any() {
            let fate = if self.null_fixes > 0 { Fate::NullFix } else { Fate::Marker };
            cloud.leave_out(first_source, |point| if self.rejects(point) { fate } else { Fate::Kept });
        }
    }

    pub fn rejects_any(&self) -> bool {
        self.null_fixes > 0 || self.markers.iter().any(|marker| marker.is_certain)
    }

    pub fn rejects(&self, row: &[f64]) -> bool {
        (self.null_fixes > 0 && is_at_origin(row))
            || self.markers.iter().any(|marker| marker.is_certain && marker.is_in(row))
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let left_out = |count: usize, what: String| {
            let (rows, are) = if count == 1 { ("row has", "is") } else { ("rows have", "are") };
            format!("{} {rows} {what}, and {are} left out; [[keep_markers]] keeps such rows", counted(count))
        };
        let describe = move |&Marker { column, value, count, is_certain }: &Marker| {
            let name = ["an x", "a y", "a value"][column.min(2)];
            let value = if value.abs() < 1e15 { value.to_string() } else { format!("{value:e}") };
            if is_certain {
                left_out(count, format!("{name} of {value}, a marker of missing data"))
            } else {
                let times = if count == 1 { "once".to_owned() } else { format!("{} times", counted(count)) };
                let (what, cure) = match column {
                    0 | 1 => {
                        (format!("{name} of {value}"), "leave it out with [[where]] or [[region]]".into())
                    }
                    _ => (value.clone(), format!("add [[no_data={value}]]")),
                };
                format!("{what} is fitted {times}; if it marks missing data, {cure}")
            }
        };
        let fixes = (self.null_fixes > 0)
            .then(|| left_out(self.null_fixes, "a fix at 0, 0, far from the rest".into()));
        self.markers.iter().map(describe).chain(fixes)
    }
}
