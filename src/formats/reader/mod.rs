//! What every reader of points is given, and what it hands back.

mod column;
mod condition;
mod decimal;
mod description;
mod interface;
mod lines;
mod options;

pub use self::column::Column;
pub(crate) use self::column::{Quantity, Wanted};
pub use self::condition::Condition;
pub use self::decimal::Decimal;
pub(crate) use self::description::Description;
pub(crate) use self::interface::{Columns, Meter, PointReader, Request, RowBatch, Sink};
pub use self::lines::LineSource;
pub use self::options::ReadOptions;

/// A reader hands on about this many rows at a time.
pub(super) const ROWS_PER_BATCH: usize = 1 << 16;

/// As many as one fit takes.
pub(super) const MOST_POINTS: u64 = i32::MAX as u64;
