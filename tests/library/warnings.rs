//! Warnings come with the reports, and name options in the front end's way.

use seafit::{Backend, GridOptions, Message, Method};

use crate::{by, fitted};

fn with_keywords(messages: &[Message]) -> Vec<String> {
    messages.iter().map(|message| message.spelled(|option| format!("{}=", option.name))).collect()
}

#[test]
fn a_warning_names_an_option_in_either_spelling() {
    let mut options = by(Method::Kriging);
    options.max_levels = Some(2);
    let report = fitted(&options).report;
    assert_eq!(report.warnings(), ["kriging has no use for --max-levels"]);
    assert_eq!(with_keywords(&report.warning_messages()), ["kriging has no use for max_levels="]);
}

#[test]
fn a_grid_that_overshoots_is_warned_of_until_bounds_hold_it() {
    // A parabola through two plateaus and the gap between them.
    let node = |index: i32| [[0.0, 0.1, 0.9, 1.0][index as usize % 4], f64::from(index / 4) / 9.0];
    let points = (0..40).map(node).map(|[x, y]| [x, y, f64::from(x > 0.0 && x < 1.0)]);
    let (cloud, cpu, mut options) = (seafit::Cloud::new(points.collect()), Backend::cpu(), by(Method::Ls));
    (options.cells, options.max_levels, options.smoothing) = (Some([1, 1]), Some(0), Some(0.0));
    let mut whole = GridOptions::default();
    whole.unmasked = true;
    let [free, held] = [None, Some(1.0)].map(|bound| {
        options.upper_bound = bound;
        let fit = seafit::fit(&cloud, &options, &cpu, |_| ()).unwrap();
        with_keywords(&fit.report.grid_warnings(&fit.model.grid(&whole, &cpu).unwrap()))
    });
    assert_eq!(
        free,
        ["the grid goes 1.78 beyond the points' 0 to 1; lower_bound= and upper_bound= hold it back"]
    );
    assert_eq!(held, [""; 0]);
}
