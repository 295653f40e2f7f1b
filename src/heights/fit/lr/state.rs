//! One level of an adaptive fit: the surface, and what is known of the samples on its mesh.

use std::borrow::Cow;

use super::Course;
use crate::compute::Cells;
use crate::heights::fit::job::{Groups, Job, Measurement};
use crate::heights::fit::least_squares::{Moments, NormalEquations};
use crate::heights::fit::stopping::FEW_POINTS;
use crate::solve::{Convergence, Effort, conjugate_gradients, conjugate_gradients_within};
use crate::spline::{Basis, LrSpace, LrSurface, Patch, Refinement};
use crate::{Method, Result, Solver};

/// A second pass still gains much, and a third little.
const MBA_PASSES: usize = 2;

pub(super) struct State {
    pub surface: LrSurface,
    pub groups: Groups,
    /// Of the training samples. `None` once MBA has taken over.
    pub moments: Option<Moments>,
    /// Kept only while there are held-out samples to choose the smoothing on.
    pub equations: Option<NormalEquations>,
}

impl State {
    /// The mean height on the first mesh.
    pub fn first(job: &mut Job) -> Self {
        let space = LrSpace::tensor(job.options.degree, job.frame.cells, job.frame.depth);
        let groups = Groups::new(job.samples, space.cells());
        let moments = Moments::new(job.options.degree, job.samples, space.cells(), &groups.training);
        let coefficients = vec![job.mean_height(&[job.samples.training()]); space.dimension()];
        job.clock.lap("moments");
        Self { surface: LrSurface { space, coefficients }, groups, moments: Some(moments), equations: None }
    }

    pub fn refined(&self, job: &mut Job, refinement: Refinement) -> Self {
        let (surface, parents) = refinement.finish(&self.surface.space);
        let rects = surface.space.cells();
        let groups = self.groups.map(|grouping| grouping.refined(job.samples, rects, &parents));
        job.clock.lap("refinement");
        let moments = self
            .moments
            .as_ref()
            .map(|moments| moments.refined(job.samples, rects, &groups.training, &parents));
        job.clock.lap("moments");
        Self { surface, groups, moments, equations: None }
    }

    pub fn release_held_out(&mut self, job: &mut Job) {
        self.equations = None;
        if let (Some(released), Some(moments)) = (self.groups.release(), &mut self.moments) {
            moments.add(job.samples, self.surface.space.cells(), &released);
        }
        job.clock.lap("moments");
    }

    /// Finds the coefficients, and tells with what and in how many iterations.
    pub fn solve(&mut self, job: &mut Job, course: &mut Course) -> Result<(Solver, usize)> {
        if course.solver == Solver::LeastSquares && job.options.method != Method::Ls {
            if job.options.mba_from_level.is_some_and(|level| job.levels.len() >= level) {
                course.solver = Solver::Mba;
            } else if self.surface.space.dimension() > job.options.mba_above_coefficients {
                course.solver = Solver::MbaForSize;
            }
        }
        let LrSurface { space, coefficients } = &mut self.surface;
        let Some(moments) = self.moments.as_ref().filter(|_| course.solver == Solver::LeastSquares) else {
            self.moments = None;
            for _ in 0..MBA_PASSES {
                let cells = Cells {
                    rects: space.cells(),
                    patches: &space.patches(coefficients),
                    grouping: &self.groups.training,
                };
                job.correct(coefficients, &job.resident.mba(cells, space)?);
            }
            return Ok((course.solver, MBA_PASSES));
        };
        let moments: Cow<Moments> = course.pulls.applied_to(moments, job.samples, &space.mesh);
        let equations = NormalEquations::assemble(space, &moments, &course.smoothing);
        job.clock.lap("assembly");
        let convergence = solve_equations(job, &equations, coefficients);
        if !convergence.converged && job.options.method != Method::Ls && !is_small(job, space.dimension()) {
            course.solver = Solver::MbaForConvergence;
        }
        self.equations = self.groups.held_out.is_some().then_some(equations);
        Ok((Solver::LeastSquares, convergence.iterations))
    }

    pub fn measure(&self, job: &mut Job) -> Result<(Vec<Patch>, Measurement)> {
        let patches = self.surface.space.patches(&self.surface.coefficients);
        let measurement = job.measure(self.surface.space.cells(), &patches, &self.groups)?;
        Ok((patches, measurement))
    }
}

/// Up to this size a system is solved to the end, which takes a few milliseconds.
const SMALL_SYSTEM: usize = 1000;

/// A few points that are to be met closely count as small too, whatever the mesh.
fn is_small(job: &Job, coefficients: usize) -> bool {
    coefficients <= SMALL_SYSTEM
        || (job.options.tolerance.is_some() && job.samples.all().len() <= FEW_POINTS as usize)
}

/// A large system starts from the level before, and stops early: what would still change are shapes
/// that the points hardly see, and held-out points are met better without them.
pub(super) fn solve_equations(
    job: &mut Job,
    equations: &NormalEquations,
    coefficients: &mut [f64],
) -> Convergence {
    let is_exact = job.options.method == Method::Ls && job.options.smoothing.is_some();
    let effort = match () {
        () if is_exact => Effort { settled: 1e-16, most_iterations: 5000 },
        () if is_small(job, coefficients.len()) => Effort { settled: 1e-20, most_iterations: 300 },
        () => Effort { settled: 0.005, most_iterations: job.options.mba_after_iterations },
    };
    let NormalEquations { matrix, right } = equations;
    let convergence = match job.bounds() {
        Some(bounds) => conjugate_gradients_within(matrix, right, coefficients, bounds, effort),
        None => conjugate_gradients(matrix, right, coefficients, effort),
    };
    job.clock.lap("solve");
    convergence
}
