//! Local quadrics, blended in a partition of unity.
//!
//! Each quadric counts within a ball, with a weight that falls smoothly to zero. Where the weights run
//! out, away from the data, the field fades into ½ minus the winding number of the oriented points
//! (Barill and others, 2018). That is positive far away, so the surface closes over every hole.

use std::ops::Range;

use glam::DVec3;

use crate::geo::bounds;

const FITS_PER_LEAF: usize = 4;

/// A polynomial of degree two.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quadric {
    pub constant: f64,
    pub linear: DVec3,
    pub squares: DVec3,
    /// Of xy, yz and zx.
    pub products: DVec3,
}

impl Quadric {
    #[inline]
    pub fn value(&self, at: DVec3) -> f64 {
        self.constant + at.dot(self.linear + self.squares * at + self.products * DVec3::new(at.y, at.z, at.x))
    }

    pub fn gradient(&self, at: DVec3) -> DVec3 {
        let [xy, yz, zx] = self.products.to_array();
        let mixed = DVec3::new(xy * at.y + zx * at.z, xy * at.x + yz * at.z, yz * at.y + zx * at.x);
        self.linear + 2.0 * self.squares * at + mixed
    }
}

/// The surface within one ball.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalFit {
    pub centre: DVec3,
    pub radius: f64,
    /// About the signed distance. Its argument and its value are in radii.
    pub quadric: Quadric,
    /// The outward normal times the area, of the part of the surface that this fit stands for.
    pub area: DVec3,
}

impl LocalFit {
    /// The weight of a fit at this squared distance from its centre, in radii.
    #[inline]
    pub fn weight(squared_distance: f64) -> f64 {
        (1.0 - squared_distance).max(0.0).powi(3)
    }
}

/// A node of the tree of fits. Its first child, if it has any, is the next node.
pub(crate) struct Branch {
    /// The box around the balls below.
    pub min: DVec3,
    pub max: DVec3,
    /// The first node that is not below this one.
    pub after: usize,
    /// Empty unless this is a leaf.
    pub fits: Range<usize>,
    /// The fits below as one dipole, for the winding number from afar.
    pub centre: DVec3,
    pub area: DVec3,
}

pub(crate) struct Blend {
    pub fits: Vec<LocalFit>,
    pub branches: Vec<Branch>,
    pub dimension: usize,
    /// The field's value far outside. It is zero for an open sheet.
    pub far_value: f64,
}

impl Blend {
    /// Where the weights add up to this, the winding number has no say.
    pub const FULL_WEIGHT: f64 = 0.2;

    /// There must be at least one fit.
    pub fn new(mut fits: Vec<LocalFit>, dimension: usize) -> Self {
        let mut branches = Vec::new();
        grow(&mut fits, 0, &mut branches);
        let far_value = fits.iter().map(|fit| fit.radius).sum::<f64>() / fits.len() as f64;
        Self { fits, branches, dimension, far_value }
    }

    /// Without the winding number, so that the field fades to zero where the balls end.
    pub fn opened(self) -> Self {
        Self { far_value: 0.0, ..self }
    }

    /// Visits every fit whose ball holds the position, and a few more.
    #[inline(always)]
    pub fn visit_near(&self, at: DVec3, mut visit: impl FnMut(&LocalFit)) {
        let mut node = 0;
        while let Some(branch) = self.branches.get(node) {
            if (at.cmplt(branch.min) | at.cmpgt(branch.max)).any() {
                node = branch.after;
                continue;
            }
            self.fits[branch.fits.clone()].iter().for_each(&mut visit);
            node += 1;
        }
    }
}

/// Adds the tree over `fits`, which start at `first` among all, and puts them in its order.
fn grow(fits: &mut [LocalFit], first: usize, branches: &mut Vec<Branch>) {
    let [min, max] = bounds(fits.iter().flat_map(|fit| [fit.centre - fit.radius, fit.centre + fit.radius]));
    let moment =
        fits.iter().map(|fit| fit.centre.extend(1.0) * (fit.area.length() + 1e-30)).sum::<glam::DVec4>();
    let (node, is_leaf) = (branches.len(), fits.len() <= FITS_PER_LEAF);
    branches.push(Branch {
        min,
        max,
        after: 0,
        fits: if is_leaf { first..first + fits.len() } else { 0..0 },
        centre: moment.truncate() / moment.w,
        area: fits.iter().map(|fit| fit.area).sum(),
    });
    if !is_leaf {
        let (axis, half) = ((max - min).max_position(), fits.len() / 2);
        fits.select_nth_unstable_by(half, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
        grow(&mut fits[..half], first, branches);
        grow(&mut fits[half..], first + half, branches);
    }
    branches[node].after = branches.len();
}
