//! What the reports of all kinds of surface share.

mod query;
