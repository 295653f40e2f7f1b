//! The constants that shape the surface of a default fit. Lengths are in the local spacing, and a sample has weight 1.

use glam::DVec2;

// How densely a place is sounded.

/// So many soundings are probed by their share of all, and as many by their share of the ground.
pub(crate) const PROBES: usize = 1000;

/// A probe looks at so many soundings, and is then overruled by so many probes. They tell a spacing to a tenth.
pub(crate) const NEIGHBOURS: usize = 24;

/// Neighbours whose spread across is less than this share of that along lie on a line. At a straight edge it is 0.53.
pub(crate) const THINNEST_AREA: f64 = 0.4;

/// Places share their choices with those whose reach is within a factor of four. There are so many such strata.
pub(crate) const STRATA: usize = 5;

// The smoothing.

/// τ and λ where no held-out point says otherwise. That λ halves a wave of three or four spacings, and slope starts to
/// cost as much as curvature in gaps of some forty, so the surface levels off in wider ones.
pub(crate) const USUAL_WEIGHTS: DVec2 = DVec2::new(0.0015, 0.06);

/// The share of the error that moving λ or τ from the usual by a factor e must gain; for k such factors,
/// k² times this. It is the size of the chance differences between two hold-outs.
pub(crate) const CAUTION: f64 = 0.002;

/// The exponents of the pilot's anisotropy: that of its curvature and of the spread of its slopes in Q₂, and that of its
/// slopes in Q₁. They hold in full in gaps, and by the share below among soundings.
pub(crate) const ANISOTROPY: [f64; 3] = [0.65, 0.5, 1.8];
pub(crate) const ANISOTROPY_AMONG_SOUNDINGS: f64 = 0.7;

/// τ, λ and the soundings' weight fall as these powers of the pilot's roughness, again its roughness, and its noise.
pub(crate) const YIELDING: [f64; 3] = [0.25, 0.55, 0.3];

/// No logarithm of an anisotropy, a roughness or a noise exceeds this. Beyond it a wall rings, and the solver crawls.
pub(crate) const MOST_CONTRAST: f64 = 3.0;

/// The share of the range of all heights by which the surface may leave it where there are no soundings. One
/// dome over the whole domain needs that much on a mesh of five cells a side.
pub(crate) const FURTHEST_BEYOND: f64 = 0.04;

/// Conjugate gradients end when their last steps gave this share of the fall in the objective. They start
/// from the level before, so what is left is far below the noise.
pub(crate) const SOLVER_TOLERANCE: f64 = 1e-3;

// Refinement.

/// A split must take so many variances of the noise off the squares, as in Mallows' Cp. Where the residuals are too few
/// to prove that, and held-out points vouch for finer cells, the second will do.
pub(crate) const PROOF: f64 = 2.0;
pub(crate) const HINT: f64 = 0.3;

/// The residuals of a cell with room for fewer soundings are too few to prove anything.
pub(crate) const FEWEST_FOR_PROOF: f64 = 12.0;

/// The share of the error that a doubling of the coefficients must remove. It sets accuracy against size.
pub(crate) const PRICE: f64 = 0.01;

/// Shape along a line that is shorter than so many reaches tells little of the ground between lines, and may be waves.
pub(crate) const SHORTEST_ALONG_LINES: f64 = 3.5;

/// From this many coefficients a level takes a good part of a second, and must promise up to five times the share
/// of the squared error below. They set accuracy against time.
pub(crate) const LARGE: usize = 20_000;
pub(crate) const WORTH_TRYING: f64 = 0.025;

/// A split that gains so many variances of the noise is a rock or a wreck, and is worth a level of its own.
pub(crate) const FEATURE: f64 = 300.0;

/// With fewer cells or coefficients, or fewer points out of tolerance, a level takes milliseconds, and counts are
/// so small that one in vain may be chance.
pub(crate) const FEW: usize = 2000;

/// The fewest and the most splits of a level that is not marked locally, for each coefficient. A split adds about three.
pub(crate) const FEWEST_SPLITS: f64 = 0.1;
pub(crate) const MOST_SPLITS: f64 = 0.5;

// Held-out points.

/// The share of the points that a fold holds out, of the survey and of any part of it.
pub(crate) const HELD_OUT_SHARE: f64 = 0.18;

/// Folds are added until they have this many discs. Each disc is about one independent test, so the error
/// is then known to 1 / √(2 · 1000), or 2 %.
pub(crate) const ENOUGH_DISCS: usize = 1000;

/// The radius of the widest disc, in reaches. A footprint has no wider holes.
pub(crate) const WIDEST_DISC: f64 = 10.0;

/// How many radii of its disc a held-out track runs on to either side. Its middle is then nearer to other
/// tracks than to its own, whose errors it shares.
pub(crate) const STRETCH: f64 = 3.0;
