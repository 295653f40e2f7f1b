//! From points to a surface: all that a whole fit shares with the fit of a fold.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::holdout::Holdout;
use super::job::Job;
use super::outcome::{Outcome, Setting};
use super::survey::Survey;
use super::{key_points, lr, mba, radial, selection, shoal_safe, wqisa};
use crate::base::stopwatch::Stopwatch;
use crate::compute::Stages;
use crate::geo::Reference;
use crate::heights::model::{Header, Surface};
use crate::{
    Accuracy, Adapter, Backend, CancelToken, Cloud, FitOptions, GpuTraffic, Method, Model, Progress, Result,
    StopReason,
};

/// A survey with its method chosen and its samples sorted.
pub(super) struct Prepared<'a> {
    pub survey: Survey<'a>,
    asked: &'a FitOptions,
    /// Those that were asked for, with the method named and the tolerance in the unit of z.
    pub options: FitOptions,
    /// If the method was picked by cross-validation, the RMSE of each candidate.
    pub candidates: BTreeMap<Method, f64>,
    pub holdout: Holdout,
}

impl<'a> Prepared<'a> {
    pub fn new(
        cloud: Cow<'a, Cloud>,
        asked: &'a FitOptions,
        cancel: &'a CancelToken,
        clock: &mut Stopwatch,
    ) -> Result<Self> {
        asked.check()?;
        asked.check_shoal_side(cloud.reference.positive)?;
        let survey = Survey::new(cloud, asked, cancel, clock)?;
        let (method, candidates) = selection::method(&survey, asked, clock);
        let options = FitOptions { method, ..asked.in_unit_of(&survey.cloud.reference) };
        let holdout = Holdout::new(&survey, &survey.frame(&options), options.own_split(), options.seed);
        clock.lap("sort");
        Ok(Self { survey, asked, options, candidates, holdout })
    }

    /// Also tells what was asked of the GPU, if one was used.
    pub fn run(
        &self,
        backend: &Backend,
        clock: &mut Stopwatch,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(Outcome, Option<(Adapter, GpuTraffic)>)> {
        let Self { survey, options, holdout, .. } = self;
        let cpu = Backend::cpu().with_cancel(backend.cancel());
        let backend = if options.method.is_radial() { &cpu } else { backend };
        backend.run(survey.extent.count, |stages: &dyn Stages| {
            let before = stages.gpu().map(|(_, traffic)| traffic).unwrap_or_default();
            let outcome = by_method(&mut Setting { survey, options, holdout, stages, clock, progress })?;
            Ok((outcome, stages.gpu().map(|(adapter, traffic)| (adapter, traffic.since(before)))))
        })
    }

    pub fn model(self, surface: Surface, accuracy: Accuracy) -> Model {
        let header = Header {
            domain: self.survey.region,
            reference: Reference {
                shoal_safe: self.options.shoal_safe,
                ..self.survey.cloud.reference.clone()
            },
            method: self.options.method.to_string(),
            tolerance: self.options.tolerance,
            tolerance_per_depth: self.options.tolerance_per_depth,
            points: accuracy.points as u64,
            rmse: accuracy.rmse,
            held_out_rmse: None,
            line_offsets: BTreeMap::new(),
            lake: None,
            options: serde_json::to_value(self.asked).unwrap_or_default(),
        };
        Model::new(header, self.survey.footprint, surface)
    }
}

fn by_method(setting: &mut Setting) -> Result<Outcome> {
    let outcome = match setting.options.method {
        Method::Auto | Method::Lr | Method::Ls => Job::run(setting, lr::fit),
        Method::Mba => Job::run(setting, mba::fit),
        Method::Wqisa => wqisa::fit(setting),
        Method::Kriging | Method::Rbf => radial::fit(setting),
    }?;
    if setting.survey.key_points.is_empty() && !setting.options.shoal_safe {
        Ok(outcome)
    } else {
        constrained(setting, outcome)
    }
}

/// Through the key points, and then over all soundings.
fn constrained(setting: &mut Setting, mut outcome: Outcome) -> Result<Outcome> {
    let (survey, options, mut surface) = (setting.survey, setting.options, outcome.surface);
    if !survey.key_points.is_empty() {
        surface = key_points::corrected(surface, &survey.key_points, survey.region.min(), survey.bounds)
            .map_err(|error| error.in_file(options.key_points.source()))?;
    }
    if options.shoal_safe {
        (surface, outcome.covered_spikes) = shoal_safe::lifted(surface, survey, &setting.holdout.frame)?;
        setting.clock.lap("lift");
        // They were those of the surface before its lift.
        (outcome.held_out, outcome.misses) = (None, None);
    }
    // That may have taken points out of tolerance, so it is judged again.
    let reason = Some(outcome.stop_reason).filter(|&reason| reason != StopReason::Tolerance);
    let Outcome { surface, accuracy, stop_reason, .. } =
        setting.measured(surface, &survey.used_rows(), reason.unwrap_or(StopReason::NoImprovement))?;
    Ok(Outcome { surface, accuracy, stop_reason, ..outcome })
}
