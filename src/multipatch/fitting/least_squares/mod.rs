//! The patches that come closest to points whose sites are known.
//!
//! They minimise Σ wᵢ ‖pᵢ − s(uᵢ, vᵢ)‖² + λ ∫ (‖s_uu‖² + 2 ‖s_uv‖² + ‖s_vv‖²), where λ is the
//! smoothing.
//!
//! In a gap, which is a cell with too few points to pin it, the energy is that of the departure from a rest
//! shape. A hole in the scan so keeps the form that the mesh gives it, where it would otherwise go flat
//! or, without smoothing, be left undetermined.

mod energy;
mod moments;

use glam::DVec3;

pub(super) use self::energy::BENDING;
use self::energy::{CELL_BENDING, Form, MASS, POINTS, STRETCHING};
use self::moments::Moments;
pub(super) use self::moments::Targets;
use crate::base::ragged::Ragged;
use crate::compute::nets::{Net, Site};
use crate::compute::vectorised;
use crate::maths::solve::Cholesky;
use crate::multipatch::basis::Basis;
use crate::multipatch::mesh::{NodeNumbering, Topology};
use crate::{CancelToken, Error, Result};

/// A cell with fewer points is a gap.
const FEWEST_POINTS: u32 = 2;
/// The least weight of the energy in a gap, for each point of an average face. It is the fourth power of the
/// share of a face over which the rim's slope is averaged.
const GAP_STIFFNESS: f64 = 1e-4;
/// Relative to the energy, the weight of the departure's slope on a face without points. The slope of a
/// scan's rim then dies away within a face, and does not run on to the far corners of an open mesh.
const TENSION: f64 = 4.0;
/// Likewise the weight of the departure itself. It holds a piece that has hardly any points.
const ANCHOR: f64 = 1e-5;
/// Faces whose equations are in memory together.
const FACES_PER_BATCH: usize = 512;

#[derive(Clone, Copy)]
pub(super) struct Fairing<'a> {
    pub smoothing: f64,
    pub rest: &'a [Net],
    /// For each face, a further weight on the energy of its departure from rest, for each point of an
    /// average face.
    pub stiffness: &'a [f64],
}

pub(super) struct Solution {
    pub control_points: Vec<DVec3>,
    pub nets: Vec<Net>,
    pub empty_faces: usize,
    /// Those with points, and with a gap.
    pub sparse_faces: usize,
}

pub(super) struct LeastSquares<'a> {
    pub topology: &'a Topology,
    pub basis: Basis,
    pub cancel: &'a CancelToken,
    system: Cholesky,
}

impl<'a> LeastSquares<'a> {
    pub fn new(topology: &'a Topology, cancel: &'a CancelToken) -> Result<Self> {
        let basis = Basis::new(topology);
        let system = Cholesky::new(&basis.functions, basis.dimension()).ok_or_else(|| {
            Error::option("there is not enough memory for the patches", "give a coarser mesh")
        })?;
        Ok(Self { topology, basis, cancel, system })
    }

    pub fn solve(&mut self, targets: Targets, sites: &[Site], fairing: Fairing) -> Result<Solution> {
        let (faces, basis) = (self.topology.faces(), &self.basis);
        let members =
            Ragged::build(sites.len(), |point, list| list.push(sites[point].face)).transposed(faces);
        let empty_faces = members.lists().filter(|members| members.is_empty()).count();
        let density = sites.len() as f64 / (faces - empty_faces) as f64;
        let equations = |face: usize| {
            let moments = vectorised(
                #[inline(always)]
                || Moments::of(&members[face], targets, sites),
            );
            let (matrix, right_side) = fairing.added_to(&moments, face, density);
            let is_sparse =
                !members[face].is_empty() && moments.counts.iter().any(|&count| count < FEWEST_POINTS);
            (in_basis(basis, face, &matrix, &right_side), is_sparse)
        };
        let mut sparse_faces = 0;
        for first in (0..faces).step_by(FACES_PER_BATCH) {
            let batch = self.cancel.map(first..faces.min(first + FACES_PER_BATCH), equations)?;
            for (face, ((matrix, right_side), is_sparse)) in (first..).zip(batch) {
                self.system.add(&basis.functions[face], &matrix, &right_side);
                sparse_faces += usize::from(is_sparse);
            }
        }
        let coefficients = self.system.solve().ok_or_else(|| {
            let cause =
                format!("the points do not determine the patches at a smoothing of {}", fairing.smoothing);
            Error::points(cause, "leave out [[smoothing]], or give a coarser mesh")
        })?;
        let control_points = basis.control_points(&coefficients);
        let nets = NodeNumbering::of_nets(self.topology).nets(&control_points);
        Ok(Solution { control_points, nets, empty_faces, sparse_faces })
    }
}

impl Fairing<'_> {
    /// The equations of a face in its control points.
    fn added_to(&self, moments: &Moments, face: usize, density: f64) -> (Form, [DVec3; POINTS]) {
        let (mut matrix, mut right_side) = (moments.matrix(), moments.right_side());
        matrix.add(self.smoothing, &BENDING);

        let (mut towards_rest, in_gaps) = (Form::ZERO, self.smoothing.max(GAP_STIFFNESS * density));
        towards_rest.add(self.stiffness[face] * density, &BENDING);
        for (bending, _) in
            CELL_BENDING.iter().zip(moments.counts).filter(|&(_, count)| count < FEWEST_POINTS)
        {
            matrix.add(-self.smoothing, bending);
            towards_rest.add(in_gaps, bending);
        }
        if moments.counts.iter().all(|&count| count == 0) {
            towards_rest.add(in_gaps * TENSION, &STRETCHING);
        }
        if moments.counts.iter().all(|&count| count < FEWEST_POINTS) {
            towards_rest.add(in_gaps * ANCHOR, &MASS);
        }
        matrix.add(1.0, &towards_rest);
        right_side.iter_mut().zip(towards_rest.times(&self.rest[face])).for_each(|(sum, load)| *sum += load);
        (matrix, right_side)
    }
}

/// The same equations in the basis functions that reach the face.
fn in_basis(
    basis: &Basis,
    face: usize,
    matrix: &Form,
    right_side: &[DVec3; POINTS],
) -> (Vec<f64>, Vec<DVec3>) {
    let (size, shares) = (basis.functions[face].len(), &basis.local_shares[face]);
    let (mut halfway, mut loads) = (vec![[0.0; POINTS]; size], vec![DVec3::ZERO; size]);
    for share in shares {
        let (function, point) = (usize::from(share.function), usize::from(share.point));
        halfway[function]
            .iter_mut()
            .zip(&matrix.0[point])
            .for_each(|(sum, entry)| *sum += share.weight * entry);
        loads[function] += share.weight * right_side[point];
    }
    let mut entries = vec![0.0; size * size];
    for (row, halfway) in entries.chunks_exact_mut(size).zip(&halfway) {
        for share in shares {
            row[usize::from(share.function)] += share.weight * halfway[usize::from(share.point)];
        }
    }
    (entries, loads)
}
