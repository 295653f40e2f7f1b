//! What the reports of all kinds of surface share.

mod query;
mod stop_reason;

pub use self::query::QueryReport;
pub use self::stop_reason::StopReason;
