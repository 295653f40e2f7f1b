//! What a surface must meet besides its soundings: bounds, key points, a shore and breaklines.

pub(super) mod guides;
pub(super) mod key_points;
mod placed;

pub(super) use self::placed::Constraints;
