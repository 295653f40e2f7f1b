//! What the fits of a scan in space share: its distinct points, their neighbourhoods, its strays, and the
//! points to hold out.

mod distinct;
mod folds;
mod neighbourhood;
mod strays;
#[cfg(test)]
mod tests;

pub(crate) use self::distinct::SortedRows;
pub(crate) use self::folds::held_out;
pub(crate) use self::neighbourhood::Neighbourhoods;
pub(crate) use self::strays::{strays, strays_warning, without};
