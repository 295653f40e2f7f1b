//! The constants that steer a fit. Lengths are in point spacings, and a sample has weight 1.
//!
//! `docs/lr.md` tells what halving and doubling each one does to a set of real and generated surveys.

/// λ where no held-out point says otherwise, for points that are evenly spread. It is the middle of what
/// held-out points choose on lidar and multibeam, where it halves a wave of three or four spacings.
pub(crate) const USUAL_SMOOTHING: f64 = 0.06;

/// τ where no held-out point says otherwise. With that λ, slope starts to cost as much as curvature in gaps
/// of some twenty spacings, so the surface levels off in wider ones.
pub(crate) const USUAL_TENSION: f64 = 0.005;

/// The share of the error that moving λ or τ from the usual by a factor e must gain; for k such factors,
/// k² times this. It is the size of the chance differences between two hold-outs.
pub(crate) const CAUTION: f64 = 0.002;

/// The share of the held-out error that a doubling of the model must remove. It sets accuracy against size.
pub(crate) const PRICE: f64 = 0.01;

/// From this many coefficients a level takes a good part of a second. It is then tried only if it is foreseen to
/// remove the second share for each doubling. It sets accuracy against time.
pub(crate) const LARGE: usize = 20_000;
pub(crate) const WORTH_TRYING: f64 = 0.025;

/// A tile refines until its residuals have no more shape for each coefficient than this many times what the pilots left,
/// about what one level removes. Beyond that, it tries a level only if it foresees the second share. So rough and
/// smooth tiles end with like detail, and yet calm shallows are not left coarse for a rough deep.
pub(crate) const SHAPE_OF_A_TILE: f64 = 10.0;
pub(crate) const WORTH_TRYING_IN_A_TILE: f64 = 0.075;

/// A level has too few coefficients if the shape in its residuals, for each coefficient, is this many times
/// the squared held-out error. That is twice what Mallows' Cp charges for a coefficient.
pub(crate) const PLAIN_SHAPE: f64 = 4.0;

/// With fewer coefficients, or fewer points out of tolerance, a level takes milliseconds, and counts are
/// so small that one in vain may be chance.
pub(crate) const FEW: usize = 2000;

/// Dörfler's parameter: a level takes the splits that together promise this share of the gain. Large
/// steps stand out from the chance in a held-out error; to a tolerance, smaller ones spend coefficients better.
pub(crate) const BULK: f64 = 0.9;
pub(crate) const BULK_TO_A_TOLERANCE: f64 = 0.8;

/// The fewest and the most splits of a level, for each coefficient. A split adds about three coefficients.
pub(crate) const FEWEST_SPLITS: f64 = 0.1;
pub(crate) const MOST_SPLITS: f64 = 0.5;

/// The share of the points that a fold holds out. Five folds then hold out about as many as there are.
pub(crate) const HELD_OUT_SHARE: f64 = 0.2;

/// Folds are added until they have this many discs. Each disc is about one independent test, so the error
/// is then known to 1 / √(2 · 1000), or 2 %.
pub(crate) const ENOUGH_DISCS: usize = 1000;

/// How many radii of its disc a held-out track runs on to either side. Its middle is then nearer to other
/// tracks than to its own, whose errors it shares.
pub(crate) const STRETCH: f64 = 3.0;

/// The share of the range of all heights by which the surface may leave it where there are no soundings. One
/// dome over the whole domain needs that much on a mesh of five cells a side.
pub(crate) const FURTHEST_BEYOND: f64 = 0.04;

/// Conjugate gradients end when their last steps gave this share of the fall in the objective. They start
/// from the level before, so what is left is far below the noise.
pub(crate) const SOLVER_TOLERANCE: f64 = 1e-3;
