//! What every reader of points is given, and what it hands back.

mod column;
mod condition;
mod decimal;
mod description;
mod lines;
mod options;

pub use self::column::Column;
pub use self::condition::Condition;
pub use self::decimal::Decimal;
pub(crate) use self::description::Description;
pub use self::lines::LineSource;
pub use self::options::ReadOptions;

/// A reader hands on about this many rows at a time.
pub(super) const ROWS_PER_BATCH: usize = 1 << 16;

/// As many as one fit takes.
pub(super) const MOST_POINTS: u64 = i32::MAX as u64;

/// The half-width of an interval of 95 %, in standard deviations of a normal error.
pub(super) const SIGMAS_AT_95: f64 = 1.96;

/// Takes whole rows of numbers, one after the other.
pub(super) type Sink<'a> = &'a mut (dyn FnMut(&[f64]) -> crate::Result<()> + Send);
