//! One fold's surface on its present mesh, and what is known of its samples there.

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use super::envelope::Envelope;
use super::guided::Guided;
use super::lawson::LawsonWeights;
use super::penalty::SmoothingField;
use super::penalty::grain::Pilot;
use super::penalty::tuning::Miss;
use crate::compute::{CellResiduals, Cells};
use crate::geo::{Frame, Grouping, Rect, Run, Sample};
use crate::heights::constraints::guides::GuideSamples;
use crate::heights::methods::least_squares::{CellSmoothing, Moments, NormalEquations, Penalty, Smoothing};
use crate::heights::methods::problem::{Problem, mean_height};
use crate::heights::options::constants::STRATA;
use crate::heights::validation::holdout::{Fold, Importance};
use crate::maths::solve::{Effort, conjugate_gradients};
use crate::maths::spline::{Basis, LrSpace, LrSurface, Patch, Piece, Refinement, Unindexed};
use crate::{CancelToken, Result};

pub(super) struct State<'a> {
    pub surface: LrSurface,
    /// Of the samples that are fitted.
    pub moments: Moments<'a>,
    /// For each cell, once the surface is measured.
    pub residuals: Vec<CellResiduals>,
    /// How many coefficients a split added on the way to this mesh.
    pub coefficients_per_split: f64,
    /// Empty while they are out of date.
    patches: Vec<Patch>,
    /// `None` once its samples are released, or if it holds none out.
    fold: Option<&'a Fold>,
    envelope: Option<Arc<Envelope>>,
    /// If there is a shore, or there are breaklines.
    pub guided: Option<Guided<'a>>,
    /// For each cell, what `plain` gives it, with the grain of the ground once that is known.
    pub field: Vec<CellSmoothing>,
    plain: &'a SmoothingField<'a>,
}

/// A state without all that can be worked out again.
pub(super) struct Snapshot<'a> {
    surface: Unindexed,
    moments: Moments<'a>,
    fold: Option<&'a Fold>,
    envelope: Option<Arc<Envelope>>,
    guides: Option<&'a GuideSamples<'a>>,
    plain: &'a SmoothingField<'a>,
}

impl<'a> State<'a> {
    /// The mean height on the first mesh.
    pub fn first(problem: &Problem<'a>, fold: &'a Fold, plain: &'a SmoothingField<'a>) -> Self {
        let (samples, training) = (&fold.samples, [fold.samples.training()]);
        let space = LrSpace::tensor(problem.recipe.mesh.degree, problem.frame.cells, problem.frame.depth);
        let (degree, frame) = (problem.recipe.mesh.degree, &problem.frame);
        let (moments, (envelope, mean)) = rayon::join(
            || Moments::new(degree, samples, space.cells(), Grouping::new(samples, &training, space.cells())),
            || {
                (
                    problem.recipe.has_envelope.then(|| Envelope::new(frame, samples.run(training[0]))),
                    mean_height(samples, &training),
                )
            },
        );
        let coefficients = vec![mean; space.dimension()];
        let fold = problem.holds_out().then_some(fold);
        let envelope = envelope.map(|own| match problem.guides {
            Some(guides) => own.with_guides(frame, guides.samples.all()),
            None => own,
        });
        Self::new(
            LrSurface { space, coefficients },
            moments,
            fold,
            envelope.map(Arc::new),
            problem.guides,
            plain,
        )
    }

    pub fn restored(Snapshot { surface, moments, fold, envelope, guides, plain }: Snapshot<'a>) -> Self {
        Self::new(surface.indexed(), moments, fold, envelope, guides, plain)
    }

    fn new(
        surface: LrSurface,
        moments: Moments<'a>,
        fold: Option<&'a Fold>,
        envelope: Option<Arc<Envelope>>,
        guides: Option<&'a GuideSamples<'a>>,
        plain: &'a SmoothingField<'a>,
    ) -> Self {
        let of_cell = |(cell, rect): (usize, &Rect)| {
            let runs = moments.grouping.runs(cell);
            let middle = runs.get(runs.len() / 2).map(|run| run.start.midpoint(run.end));
            plain.at(rect, middle.map(|index| moments.samples.all()[index as usize].at))
        };
        let field = surface.space.cells().par_iter().enumerate().with_min_len(512).map(of_cell).collect();
        let guided = guides.map(|guides| Guided::new(guides, &surface.space));
        let (residuals, patches) = Default::default();
        Self {
            surface,
            moments,
            residuals,
            coefficients_per_split: 1.0,
            patches,
            fold,
            envelope,
            guided,
            field,
            plain,
        }
    }

    /// The same surface on a finer mesh, or on this one again, and a snapshot of this state.
    pub fn refined(mut self, refinement: Option<Refinement>) -> (Self, Snapshot<'a>) {
        self.forget_measurements();
        let refinement = refinement.unwrap_or_else(|| self.surface.refine(&[]));
        let Self { surface, moments, coefficients_per_split, fold, envelope, guided, field, plain, .. } =
            self;
        let guides = guided.map(|guided| guided.guides);
        let snapshot = Snapshot {
            surface: surface.unindexed(),
            moments,
            fold,
            envelope: envelope.clone(),
            guides,
            plain,
        };
        let (surface, parents) = refinement.finish();
        let moments = snapshot.moments.refined(surface.space.cells(), &parents);
        let mut finer =
            Self { coefficients_per_split, ..Self::new(surface, moments, fold, envelope, guides, plain) };
        for (cell, parent) in
            finer.field.iter_mut().zip(parents.0.iter().map(|&parent| &field[parent as usize]))
        {
            if cell.channel_width.or(parent.channel_width).is_none() {
                cell.grain = parent.grain;
            }
        }
        (finer, snapshot)
    }

    /// Lets the smoothing follow the present surface, which must be measured. A term that the caller gave stays as it is.
    pub fn follow_grain(&mut self, frame: &Frame, smoothing: &Smoothing, is_isotropic: [bool; STRATA]) {
        let Some((unit, trend)) = self.plain.unit.zip(smoothing.trend()) else { return };
        let Self { surface, patches, residuals, field, moments: Moments { samples, .. }, .. } = &*self;
        let runs = [samples.training(), samples.held_out()];
        let samples = (*samples, &runs[..if self.holds_out() || runs[1].len() == 0 { 1 } else { 2 }]);
        let (space, is_hinge) = (&surface.space, self.guided.as_ref().map_or(&[][..], |own| &own.is_hinge));
        let grains =
            Pilot { space, patches, residuals, field, samples, frame, unit, trend, is_hinge, is_isotropic }
                .grain();
        for (cell, grain) in
            self.field.iter_mut().zip(grains).filter(|(cell, _)| cell.channel_width.is_none())
        {
            cell.grain = grain;
        }
    }

    /// The one penalty of a cell, for the solver and for refinement.
    #[inline(always)]
    pub fn penalty(&self, smoothing: &Smoothing, cell: usize) -> Penalty {
        let (space, usual) = (&self.surface.space, self.field[cell]);
        let own = self.guided.as_ref().map_or(usual, |guided| guided.smoothing(cell, usual));
        smoothing.penalty(space.degree(), &space.cells()[cell], &own)
    }

    /// Frees the patches and the residuals.
    pub fn forget_measurements(&mut self) {
        (self.patches, self.residuals) = Default::default();
    }

    /// How many soundings a cell has room for.
    pub fn room(&self, cell: usize) -> f64 {
        (self.surface.space.cells()[cell].size() * self.plain.step).element_product()
            / self.field[cell].spacing.side.powi(2)
    }

    pub fn holds_out(&self) -> bool {
        self.fold.is_some()
    }

    /// Takes the held-out samples in.
    pub fn release(&mut self) {
        let (samples, space) = (self.moments.samples, &self.surface.space);
        let Run { start, end } = samples.held_out();
        let locate = |index: u32| (space.mesh.cell_at(samples.all()[index as usize].at) as u32, index);
        let mut located: Vec<_> = (start..end).into_par_iter().map(locate).collect();
        located.par_sort_unstable();
        self.moments = self.moments.with(space.cells(), &located);
        self.envelope
            .iter_mut()
            .for_each(|envelope| Arc::make_mut(envelope).add(samples.run(samples.held_out())));
        self.fold = None;
    }

    pub fn coefficients_mut(&mut self) -> &mut [f64] {
        self.forget_measurements();
        &mut self.surface.coefficients
    }

    /// Brings the patches up to date.
    pub fn tabulate(&mut self) {
        if self.patches.is_empty() {
            self.patches = self.surface.space.patches(&self.surface.coefficients);
        }
    }

    /// Where the surface rests on a bound that was asked for, its misfit is no shape that refining could mend.
    pub fn ignore_shape_on(&mut self, [lower, upper]: [f64; 2]) {
        for (sums, patch) in self.residuals.iter_mut().zip(&self.patches) {
            if !(lower + 1.0..upper - 1.0).contains(&patch.value(DVec2::ZERO)) {
                (sums.shared, sums.detail, sums.tilted_detail) = Default::default();
            }
        }
    }

    pub fn cells(&self) -> Cells<'_> {
        Cells { rects: self.surface.space.cells(), patches: &self.patches, grouping: &self.moments.grouping }
    }

    pub fn equations(
        &self,
        smoothing: &Smoothing,
        lawson: &LawsonWeights,
        cancel: &CancelToken,
    ) -> Result<NormalEquations> {
        let space = &self.surface.space;
        NormalEquations::assemble(
            space,
            cancel,
            #[inline(always)]
            |cell| {
                let rect = &space.cells()[cell];
                let mut sums = self.moments.of(cell, rect);
                lawson.add_to(&mut sums, &self.moments, cell, rect);
                let trust = self.field[cell].grain.trust;
                if trust != 1.0 {
                    sums.iter_mut().for_each(|sum| *sum *= trust);
                }
                if let Some(guided) = &self.guided {
                    guided.add_to(&mut sums, space, cell, smoothing, self.field[cell]);
                }
                (sums, self.penalty(smoothing, cell))
            },
        )
    }

    /// For each coefficient: the envelope, widened by `slack`, within the bounds that were asked for and under water.
    pub fn bounds(&self, limits: [f64; 2], slack: f64) -> Vec<[f64; 2]> {
        let mut bounds = self.envelope_within(limits, slack);
        if let Some(guided) = &self.guided {
            guided.keep_under_water(&self.surface.space, &self.moments.grouping, &mut bounds);
        }
        bounds
    }

    fn envelope_within(&self, [lower, upper]: [f64; 2], slack: f64) -> Vec<[f64; 2]> {
        let space = &self.surface.space;
        let Some(envelope) = &self.envelope else { return vec![[lower, upper]; space.dimension()] };
        let of_spline = |(index, spline): (usize, _)| {
            let spans_a_gap = || {
                space.supports[index].iter().any(|&cell| self.moments.grouping.runs(cell as usize).is_empty())
            };
            let [least, greatest] = envelope.bounds(space, spline, spans_a_gap);
            [least - slack, greatest + slack].map(|bound| bound.clamp(lower, upper))
        };
        space.splines.par_iter().enumerate().with_min_len(1024).map(of_spline).collect()
    }

    /// For each coefficient c, −∂c/∂(ln τ) and −∂c/∂(ln λ). If A·c = b, that is A⁻¹·R·c for the term's matrix R.
    pub fn sensitivities(
        &self,
        equations: NormalEquations,
        smoothing: &Smoothing,
        bounds: &[[f64; 2]],
        effort: Effort,
    ) -> Vec<[f64; 2]> {
        let (coefficients, terms) =
            (&self.surface.coefficients, DVec2::AXES.map(|only| smoothing.scaled([only; STRATA])));
        let forces = equations.penalty_forces(
            &self.surface,
            #[inline(always)]
            |cell| match self.field[cell].channel_width {
                Some(_) => [Penalty::NONE; 2],
                None => [self.penalty(&terms[0], cell), self.penalty(&terms[1], cell)],
            },
        );
        conjugate_gradients(&equations.matrix, forces, |row| bounds[row].contains(&coefficients[row]), effort)
    }

    /// The held-out residuals. Their slopes are zero without `sensitivities`.
    pub fn misses(&self, sensitivities: Option<&[[f64; 2]]>) -> Vec<Miss> {
        let Some(fold) = self.fold else { return Vec::new() };
        let LrSurface { space, coefficients } = &self.surface;
        let miss = |(pieces, last): &mut (Vec<Piece>, Option<usize>),
                    (sample, &importance): (&Sample, &Importance)| {
            let cell = space.mesh.cell_at(sample.at);
            if last.replace(cell) != Some(cell) {
                space.pieces(cell, pieces);
            }
            let at = space.cells()[cell].local(sample.at);
            let mut miss = Miss {
                importance,
                stratum: self.field[cell].spacing.stratum,
                residual: sample.height.into(),
                slope: DVec2::ZERO,
            };
            for piece in pieces.iter() {
                let (function, value) = (piece.function as usize, piece.value(at));
                miss.residual -= value * coefficients[function];
                miss.slope += value * sensitivities.map_or(DVec2::ZERO, |all| all[function].into());
            }
            miss
        };
        fold.held_out()
            .par_iter()
            .zip(&fold.importance)
            .with_min_len(512)
            .map_init(Default::default, miss)
            .collect()
    }
}
