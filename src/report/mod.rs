//! What the reports of all kinds of surface share.

mod query;
mod run;
mod stop_reason;

pub use self::query::QueryReport;
pub(crate) use self::run::RunRecord;
pub use self::stop_reason::StopReason;
