//! A continuous bilinear spline on a quadtree, in its hierarchical basis.
//!
//! Splitting a square adds five nodes: the middles of its sides, and its centre. Each has a surplus over what the
//! corners give there. That of a side is zero unless the square beyond is split too, which keeps the spline
//! continuous. Surpluses are small whole numbers of quanta, and so take a few bits each.

use glam::{DMat4, DVec2, DVec4, UVec2};

use super::{LrMesh, Patch, Patchwork, Ruler};
use crate::geo::Rect;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quadtree {
    /// The values at the root's [`CORNERS`](Self::CORNERS).
    pub corners: [f64; 4],
    /// In pre-order, with children in the order of the corners: the surpluses of a square that is split.
    pub squares: Vec<Option<[i16; 5]>>,
}

impl Quadtree {
    /// Of the root, in steps.
    pub const SIDE: u32 = 1 << 30;
    /// The unit of a surplus.
    pub const QUANTUM: f64 = 1.0 / 16.0;
    pub const CORNERS: [UVec2; 4] = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE];
    /// The nodes that a split adds, in half sides.
    pub const NODES: [UVec2; 5] = [UVec2::X, UVec2::Y, UVec2::ONE, UVec2::new(2, 1), UVec2::new(1, 2)];

    /// `is_split` gets the centre of a square, and `value` the corners and the nodes of those that are.
    pub fn interpolating(value: impl Fn(UVec2) -> f64, is_split: impl Fn(UVec2) -> bool) -> Self {
        let mut tree =
            Self { corners: Self::CORNERS.map(|corner| value(corner * Self::SIDE)), squares: Vec::new() };
        let mut open = vec![(UVec2::ZERO, Self::SIDE, tree.corners)];
        while let Some((corner, side, corners)) = open.pop() {
            let (half, foretold) = (side / 2, Self::halved(corners));
            let surplus = |node: UVec2| {
                let beyond = (corner + node * side).checked_sub(UVec2::splat(half));
                match beyond.filter(|centre| centre.max_element() < Self::SIDE).is_none_or(&is_split) {
                    true => {
                        ((value(corner + node * half) - foretold[index(node)]) / Self::QUANTUM).round() as i16
                    }
                    false => 0,
                }
            };
            let surpluses = (half > 0 && is_split(corner + half)).then(|| Self::NODES.map(surplus));
            tree.squares.push(surpluses);
            for (quarter, corners) in surpluses.into_iter().flat_map(|own| quarters(corners, own)).rev() {
                open.push((corner + quarter * half, half, corners));
            }
        }
        tree
    }

    /// The bilinear function with these corners at the nine nodes of a split square, row by row.
    pub fn halved([a, b, c, d]: [f64; 4]) -> [f64; 9] {
        let (west, east) = (a.midpoint(c), b.midpoint(d));
        [a, a.midpoint(b), b, west, west.midpoint(east), east, c, c.midpoint(d), d]
    }

    /// On the lattice of its steps. It is `None` unless the squares make one whole tree.
    pub fn patchwork(&self) -> Option<Patchwork> {
        let (mut cuts, mut patches, mut squares) = (Vec::new(), Vec::new(), self.squares.iter());
        // A square comes after the cut that parts it from the one to its east, and all four after the first cut.
        let mut open = vec![(None, Self::SIDE, self.corners)];
        while let Some((cut, side, corners)) = open.pop() {
            cuts.extend(cut.map(Some));
            match *squares.next()? {
                None => {
                    cuts.push(None);
                    patches.push(bilinear(corners));
                }
                Some(_) if side == 1 => return None,
                Some(surpluses) => {
                    cuts.push(Some(1));
                    let children = quarters(corners, surpluses).into_iter().rev();
                    open.extend(children.map(|(at, corners)| ((at.x == 0).then_some(0), side / 2, corners)));
                }
            }
        }
        let mut cuts = cuts.into_iter();
        let halve =
            |rect: &Rect| cuts.next()?.map(|axis: usize| (axis, rect.min[axis] + rect.width(axis) / 2));
        let mesh = LrMesh::from_cuts(Rect { min: [0; 2], max: [Self::SIDE; 2] }, halve)?;
        squares.next().is_none().then(|| Patchwork::on(&mesh, [Ruler::Lattice, Ruler::Lattice], patches))
    }
}

fn index(node: UVec2) -> usize {
    (node.x + 3 * node.y) as usize
}

/// Each child's place and corners.
fn quarters(corners: [f64; 4], surpluses: [i16; 5]) -> [(UVec2, [f64; 4]); 4] {
    let mut nodes = Quadtree::halved(corners);
    for (node, surplus) in Quadtree::NODES.into_iter().zip(surpluses) {
        nodes[index(node)] += f64::from(surplus) * Quadtree::QUANTUM;
    }
    Quadtree::CORNERS.map(|quarter| (quarter, Quadtree::CORNERS.map(|step| nodes[index(quarter + step)])))
}

fn bilinear([a, b, c, d]: [f64; 4]) -> Patch {
    let [south, north] =
        [DVec2::new(b + a, b - a), DVec2::new(d + c, d - c)].map(|row| row.extend(0.0).extend(0.0));
    Patch(DMat4::from_cols((north + south) / 4.0, (north - south) / 4.0, DVec4::ZERO, DVec4::ZERO))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    fn waves(at: DVec2) -> f64 {
        (at.x / 1e8).sin() + (at.y / 2e8).cos()
    }

    #[test]
    fn it_follows_a_smooth_function_to_about_a_quantum() {
        let is_split = |centre: UVec2| centre.x.trailing_zeros() >= 24;
        let patchwork = Quadtree::interpolating(|at| waves(at.as_dvec2()), is_split).patchwork().unwrap();
        let mut random = Random::new(0);
        for at in
            (0..1000).map(|_| DVec2::new(random.uniform(), random.uniform()) * f64::from(Quadtree::SIDE))
        {
            assert!((patchwork.value(at) - waves(at)).abs() < 0.6 * Quadtree::QUANTUM);
        }
    }

    #[test]
    fn it_is_continuous_where_small_squares_meet_large_ones() {
        fn is_split(centre: UVec2) -> bool {
            let half = 1 << centre.x.trailing_zeros();
            let is_drawn = Random::stream(centre.x.into(), centre.y.into()).uniform() < 0.7;
            half == Quadtree::SIDE / 2
                || (half >= 1 << 22 && is_drawn && is_split((centre & !(4 * half - 1)) | (2 * half)))
        }
        let noise = |at: UVec2| 9.0 * Random::stream(at.y.into(), at.x.into()).uniform();
        let patchwork = Quadtree::interpolating(noise, is_split).patchwork().unwrap();
        assert!(patchwork.cells.len() > 100);
        for [min, max] in (0..patchwork.cells.len()).map(|cell| patchwork.corners(cell)) {
            for (at, across) in
                [(min.with_y(min.midpoint(max).y), DVec2::X), (min.with_x(max.x - 9.0), DVec2::Y)]
            {
                assert!((patchwork.value(at) - patchwork.value(at - across)).abs() < 1e-4);
            }
        }
    }
}
