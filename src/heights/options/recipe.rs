//! A fit's options, resolved once: each question that a later stage has is answered by a field.

use super::mesh::MeshLimits;
use super::{Directions, FitOptions, IhoOrder, Method, Strategy, Weight};
use crate::compute::Tolerance;
use crate::geo::Reference;
use crate::{Kernel, Validation};

/// Fields without a comment are those of [`FitOptions`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recipe {
    /// It is never `Auto`.
    pub method: Method,
    pub goal: Goal,
    pub validation: ValidationPlan,
    pub mesh: MeshLimits,
    /// It is `None` for least squares on a tensor mesh, whose lines span the domain.
    pub adaptive: Option<Adaptive>,
    /// It is `None` where least squares must go on to the end. MBA knows no shore and no breaklines.
    pub to_mba: Option<MbaSwitch>,
    /// The most steps of conjugate gradients on a large level.
    pub most_iterations: usize,
    /// Whether coefficients are kept near the soundings round them. The paper's term and strategies fit without that.
    pub has_envelope: bool,
    pub smoothing: Option<f64>,
    pub weight: Option<Weight>,
    pub quartile_filter: Option<bool>,
    pub kernel: Option<Kernel>,
    pub robust: bool,
    pub shoal_safe: bool,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    /// The least error at new points.
    LeastError,
    /// All points within this distance, in the unit of z.
    Tolerance(Tolerance),
}

/// How an LR mesh is refined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Adaptive {
    pub strategy: Strategy,
    pub directions: Directions,
    pub threshold: Option<f64>,
}

/// When MBA replaces least squares, besides when those converge slowly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MbaSwitch {
    pub from_level: Option<usize>,
    pub above_coefficients: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ValidationPlan {
    pub asked: Validation,
    /// The split on which the method makes its choices.
    pub tune_on: Validation,
    pub scoring: Scoring,
}

/// Where the report's held-out error comes from. With any but `None`, matched folds also give an uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scoring {
    None,
    /// The method's own, or else that of fits of matched folds. Unless those are required, they may have too few points.
    Matched {
        is_required: bool,
    },
    /// The method's own, on the split that was asked for.
    Own,
    /// Further fits, on the split that was asked for.
    Refit,
}

impl Recipe {
    pub fn new(asked: &FitOptions, method: Method, reference: &Reference) -> Self {
        let FitOptions { strategy, directions, threshold, smoothing, weight, quartile_filter, .. } = *asked;
        let FitOptions { kernel, robust, shoal_safe, seed, .. } = *asked;
        let of_order = |(metres, per_depth)| Tolerance::new(metres / reference.metres_per_z(), per_depth);
        let in_z = asked.tolerance_unit.map_or(1.0, |unit| unit.metres() / reference.metres_per_z());
        let given = asked.tolerance.map(|fixed| Tolerance::new(fixed * in_z, asked.tolerance_per_depth));
        let goal = asked.iho_order.map(IhoOrder::tvu).map(of_order).or(given);
        let goal = goal.map_or(Goal::LeastError, Goal::Tolerance);
        let switch =
            MbaSwitch { from_level: asked.mba_from_level, above_coefficients: asked.mba_above_coefficients };
        let mut validation = ValidationPlan::new(asked.validation, method, goal, shoal_safe);
        // The share of the area that meets an order is told by the uncertainty.
        if asked.iho_order.is_some() && asked.validation == Validation::Auto {
            validation.scoring = Scoring::Matched { is_required: false };
        }
        Self {
            method,
            goal,
            validation,
            mesh: asked.mesh(),
            adaptive: (method != Method::Ls).then_some(Adaptive { strategy, directions, threshold }),
            to_mba: (method != Method::Ls && !asked.has_lines()).then_some(switch),
            most_iterations: asked.mba_after_iterations,
            has_envelope: smoothing.is_none() && strategy == Strategy::Centred,
            smoothing,
            weight,
            quartile_filter,
            kernel,
            robust,
            shoal_safe,
            seed,
        }
    }

    /// For the fit of a fold, which makes its choices as by default.
    pub fn for_fold(&self) -> Self {
        let asked = if self.method.is_radial() { Validation::None } else { Validation::Auto };
        let validation = ValidationPlan::new(asked, self.method, self.goal, self.shoal_safe);
        Self {
            validation: ValidationPlan { scoring: Scoring::None, ..validation },
            // The spikes are out already, and only wQISA has a filter besides.
            robust: self.robust && self.method == Method::Wqisa,
            ..*self
        }
    }

    pub fn tolerance(&self) -> Option<Tolerance> {
        if let Goal::Tolerance(tolerance) = self.goal { Some(tolerance) } else { None }
    }

    /// Whether each level up to the last one that was asked for is kept, whatever it gains.
    pub fn runs_all_levels(&self) -> bool {
        self.validation.asked == Validation::None && self.mesh.max_levels.is_some()
    }
}

impl ValidationPlan {
    fn new(asked: Validation, method: Method, goal: Goal, is_lifted: bool) -> Self {
        let tune_on = match (method, asked) {
            (Method::Wqisa, Validation::None) => Validation::Matched,
            _ if method.is_on_lattice() && goal != Goal::LeastError => Validation::None,
            _ => asked,
        };
        let scores_itself = match asked {
            // A lift changes the surface after the method has scored it.
            _ if is_lifted => false,
            _ if method == Method::Wqisa => true,
            Validation::LeaveOneOut => method.is_radial(),
            Validation::KFold(_) => false,
            _ => !method.is_radial() && goal == Goal::LeastError,
        };
        let scoring = match asked {
            Validation::None => Scoring::None,
            Validation::Auto if tune_on == Validation::None => Scoring::None,
            Validation::Auto => Scoring::Matched { is_required: false },
            Validation::Matched => Scoring::Matched { is_required: !scores_itself },
            _ if scores_itself => Scoring::Own,
            _ => Scoring::Refit,
        };
        Self { asked, tune_on, scoring }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

    fn resolved(json: &str, reference: &Reference) -> Recipe {
        let asked: FitOptions = serde_json::from_str(&format!("{{{json}}}")).unwrap();
        Recipe::new(&asked, asked.implied_method().unwrap_or(Method::Lr), reference)
    }

    #[test]
    fn options_resolve_to_a_method_a_split_and_a_scoring() {
        use Method::{Kriging, Lr, Mba, Rbf, Wqisa};
        use Validation::{Auto, Holdout, KFold, LeaveOneOut, Matched};
        let [optional, required] = [false, true].map(|is_required| Scoring::Matched { is_required });
        let cases = [
            ("", Lr, Auto, optional),
            (r#""validation": "none""#, Lr, Validation::None, Scoring::None),
            (r#""validation": "matched""#, Lr, Matched, optional),
            (r#""validation": "holdout""#, Lr, Holdout, Scoring::Own),
            (r#""validation": "kfold:4""#, Lr, KFold(4), Scoring::Refit),
            (r#""tolerance": 1"#, Lr, Validation::None, Scoring::None),
            (r#""tolerance": 1, "validation": "matched""#, Lr, Validation::None, required),
            (
                r#""tolerance": 1, "validation": "holdout", "method": "mba""#,
                Mba,
                Validation::None,
                Scoring::Refit,
            ),
            (r#""iho_order": "1a""#, Lr, Validation::None, optional),
            (r#""shoal_safe": true, "validation": "holdout""#, Lr, Holdout, Scoring::Refit),
            (r#""weight": "knn", "validation": "none""#, Wqisa, Matched, Scoring::None),
            (r#""weight": "knn", "tolerance": 1, "validation": "loo""#, Wqisa, LeaveOneOut, Scoring::Own),
            (r#""kernel": "spherical", "validation": "loo""#, Kriging, LeaveOneOut, Scoring::Own),
            (r#""method": "rbf", "validation": "matched""#, Rbf, Matched, required),
        ];
        for (json, method, tune_on, scoring) in cases {
            let Recipe { method: found, validation, .. } = resolved(json, &Reference::default());
            assert_eq!((found, validation.tune_on, validation.scoring), (method, tune_on, scoring), "{json}");
        }
    }

    #[test]
    fn an_order_replaces_the_tolerance_in_the_unit_of_z() {
        let mut in_feet = Reference::default();
        in_feet.stated.z = Some(Unit::FOOT);
        let tolerance = resolved(r#""iho_order": "2", "tolerance": 9"#, &in_feet).tolerance();
        assert_eq!(tolerance, Some(Tolerance::new(1.0 / 0.3048, 0.023)));
    }
}
