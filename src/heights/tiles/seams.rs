//! The residuals of the blended surface, found with no more than one tile in memory.
//!
//! A residual of the blend is the blend of the tiles' residuals. So each tile keeps its own for the points that others
//! reach too, and the tile that owns such a point adds them up.

use bytemuck::{Pod, Zeroable};

use crate::Accuracy;
use crate::compute::CellResiduals;

/// One tile at one point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Seam {
    /// Of the point.
    pub number: u64,
    pub residual: f32,
    /// The tile's weight. For the owning tile, whose weight is 1, this field holds the point's tolerance instead.
    pub weight: f32,
}

/// At the owner's points, from its own list and from those that other tiles made for it. The numbers in each rise.
pub(super) fn blended(own: &[Seam], others: &[Vec<Seam>], has_tolerance: bool) -> Accuracy {
    let mut others: Vec<&[Seam]> = others.iter().map(Vec::as_slice).collect();
    let of_point = |own: &Seam| {
        let (mut residual, mut total) = (f64::from(own.residual), 1.0);
        for rest in &mut others {
            // A point that its owner took for a spike is not counted.
            *rest = &rest[rest.iter().take_while(|other| other.number < own.number).count()..];
            if let Some(other) = rest.first().filter(|other| other.number == own.number) {
                total += f64::from(other.weight);
                residual += (f64::from(other.residual) - residual) * f64::from(other.weight) / total;
            }
        }
        let (size, outside) = (residual.abs(), u32::from(residual.abs() as f32 > own.weight));
        CellResiduals {
            count: 1,
            outside,
            worst: size,
            absolute: size,
            squares: size * size,
            ..Default::default()
        }
    };
    Accuracy::from_sums(&own.iter().map(of_point).sum(), 1.0, has_tolerance)
}
