//! Station records and queries in, and animations and summaries out.

mod frames;
mod records;
mod sfit;
#[cfg(test)]
mod tests;
mod time;
