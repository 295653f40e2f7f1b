//! Height fields to and from files.

mod g2;
mod open;
mod sfit;

pub(crate) use self::sfit::read_axis;
