//! Station records and queries in, and models, cubes and animations out.

mod columns;
mod cube;
mod frames;
mod packed;
mod records;
mod sfit;
mod stations;
#[cfg(test)]
mod tests;
mod time;
mod wide;
