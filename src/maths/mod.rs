//! Splines, radial functions and linear solvers. They know no survey and no file.

pub(crate) mod radial;
pub(crate) mod solve;
pub(crate) mod spline;
