//! Station records and queries in, and models, cubes and animations out.

mod cube;
mod frames;
mod records;
mod sfit;
#[cfg(test)]
mod tests;
mod time;
