//! An area that polygons enclose.

use glam::DVec2;

/// The corners of a closed line. The first is not repeated at the end.
pub(crate) type Ring = Vec<DVec2>;

/// An area that is the union of polygons, which may have holes. It is in the model's coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct Border {
    /// For each polygon its outer ring, and then its holes. They may run either way round.
    pub(crate) polygons: Vec<Vec<Ring>>,
}

impl Border {
    /// The south-west and north-east corners of the box around it.
    pub(crate) fn bounds(&self) -> [DVec2; 2] {
        let corners = self.polygons.iter().flatten().flatten();
        corners.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], &at| [min.min(at), max.max(at)])
    }

    /// The stretches from west to east of the line at `y` that lie inside. They may overlap.
    pub(crate) fn stretches(&self, y: f64) -> Vec<[f64; 2]> {
        let mut stretches = Vec::new();
        for rings in &self.polygons {
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let crossing = edges.filter(|(a, b)| (a.y <= y) != (b.y <= y));
            let mut crossings: Vec<f64> =
                crossing.map(|(a, b)| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x)).collect();
            crossings.sort_by(f64::total_cmp);
            stretches.extend_from_slice(crossings.as_chunks().0);
        }
        stretches
    }
}
