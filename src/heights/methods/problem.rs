//! What every method on the lattice is given.

use super::history::History;
use super::memory::require_for_mesh;
use super::outcome::{Outcome, Setting};
use super::stopping::StoppingRule;
use crate::compute::{Resident, Tolerance};
use crate::geo::{Frame, Run, Samples};
use crate::heights::constraints::guides::GuideSamples;
use crate::heights::options::Recipe;
use crate::heights::survey::Part;
use crate::heights::validation::holdout::Holdout;
use crate::{Result, Validation};

pub(super) struct Problem<'a> {
    pub part: &'a Part<'a>,
    pub recipe: &'a Recipe,
    pub frame: Frame,
    /// Its folds are fitted side by side and scored together. The first goes on to become the model.
    pub holdout: &'a Holdout,
    /// The samples of each fold, where the stages can reach them.
    pub residents: &'a [Box<dyn Resident + 'a>],
    pub guides: Option<&'a GuideSamples<'a>>,
}

impl<'a> Problem<'a> {
    /// Loads the samples, and runs a method on them.
    pub fn solve(
        setting: &mut Setting,
        method: fn(&Problem, &mut History) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let (part, recipe, holdout, frame) =
            (setting.part, setting.recipe, setting.holdout, setting.holdout.frame);
        let residents = holdout.folds.iter().map(|fold| setting.stages.load(&fold.samples));
        let residents = &residents.collect::<Result<Vec<_>>>()?;
        setting.monitor.lap("upload");
        let guides = part.guides.as_ref();
        let guides =
            guides.map(|own| GuideSamples::new(own, frame, recipe, part.height_range(), part.spacing));
        let problem = Problem { part, recipe, frame, holdout, residents, guides: guides.as_ref() };
        method(&problem, &mut History::new(holdout, recipe, setting.monitor))
    }

    pub fn samples(&self) -> &'a Samples {
        &self.holdout.folds[0].samples
    }

    pub fn holds_out(&self) -> bool {
        self.holdout.split != Validation::None
    }

    /// The tolerance in steps of height.
    pub fn tolerance(&self) -> Option<Tolerance> {
        self.recipe.tolerance().map(|tolerance| tolerance.in_steps(&self.frame))
    }

    /// The bounds on the surface, in steps of height.
    pub fn bounds(&self) -> [f64; 2] {
        self.part.scope.constraints.bounds.map(|bound| self.frame.height_to_steps(bound))
    }

    pub fn heights(&self, coefficients: &[f64]) -> Vec<f64> {
        self.frame.heights(coefficients, self.part.scope.constraints.bounds)
    }

    pub fn stopping_rule(&self) -> StoppingRule<'a> {
        StoppingRule { recipe: self.recipe }
    }

    pub fn require_memory(&self, folds: usize, growth: [usize; 2]) -> Result<()> {
        require_for_mesh(self.recipe, &self.part.scope, folds, growth)
    }
}

/// The weighted mean height of these samples, in steps.
pub(super) fn mean_height(samples: &Samples, runs: &[Run]) -> f64 {
    let weighted = runs.iter().flat_map(|&run| samples.weighted(run));
    let (total, weight) = weighted.fold((0.0, 0.0), |(total, weights), (sample, weight)| {
        (total + f64::from(weight) * f64::from(sample.height), weights + f64::from(weight))
    });
    total / weight
}
