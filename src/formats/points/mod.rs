//! The formats that hold points: text, LAS, PLY and GSF.

pub(crate) mod gsf;
pub(crate) mod las;
pub(crate) mod ply;
pub(crate) mod text;
