//! Multibeam soundings in the Generic Sensor Format, versions 2 and 3.
//!
//! A file is a run of records, which are read one at a time. All its integers are big-endian.

mod arrays;
mod parameters;
mod ping;
mod records;
mod soundings;
#[cfg(test)]
mod tests;

pub(crate) use self::soundings::Gsf;
