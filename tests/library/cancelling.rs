//! Long work stops when its token is cancelled.

use seafit::{
    Backend, CancelToken, Cloud, CompareOptions, ErrorKind, GridOptions, Method, Progress, ReadOptions,
    Result, Synthetic, dynamic, implicit, multipatch,
};

use crate::{METHODS, by, fitted, readings, sphere, survey};

/// Cancels the work at its first report of progress, which must also be its last.
#[track_caller]
fn assert_stops_at_once<T>(work: impl FnOnce(&CancelToken, &mut dyn FnMut(Progress)) -> Result<T>) {
    let (token, mut reports) = (CancelToken::default(), 0);
    let outcome = work(&token, &mut |_| {
        reports += 1;
        token.cancel();
    });
    assert_eq!((outcome.err().map(|error| error.kind()), reports), (Some(ErrorKind::Cancelled), 1));
}

#[track_caller]
fn assert_cancelled<T>(outcome: Result<T>) {
    assert_eq!(outcome.err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
}

fn cancelled() -> CancelToken {
    let token = CancelToken::default();
    token.cancel();
    token
}

fn cpu(token: &CancelToken) -> Backend {
    Backend::cpu().with_cancel(token)
}

#[test]
fn a_fit_stops_after_the_level_at_which_it_is_cancelled() {
    for method in [Method::Lr, Method::Mba, Method::Ls, Method::Wqisa] {
        assert_stops_at_once(|token, progress| seafit::fit(&survey(), &by(method), &cpu(token), progress));
    }
    let scan = Cloud::new(sphere()).into();
    assert_stops_at_once(|token, progress| {
        multipatch::fit(&scan, None, &Default::default(), &cpu(token), progress)
    });
    assert_stops_at_once(|token, progress| {
        dynamic::fit_cancellable(&readings(), &Default::default(), token, progress)
    });
}

#[test]
fn a_comparison_does_not_take_a_cancellation_for_a_method_that_failed() {
    assert_stops_at_once(|token, progress| {
        seafit::compare(&survey(), &CompareOptions::default(), &cpu(token), progress)
    });
}

#[test]
fn work_without_levels_stops_too_and_the_first_back_end_goes_on() {
    let (backend, model) = (Backend::cpu(), fitted(&by(Method::Kriging)).model);
    let stopped = backend.with_cancel(&cancelled());
    for method in METHODS.into_iter().chain([Method::Auto]) {
        assert_cancelled(seafit::fit(&survey(), &by(method), &stopped, |_| ()));
    }
    let points = implicit::Points::scan(&sphere(), None);
    assert_cancelled(implicit::reconstruct(&points, &Default::default(), &stopped));
    assert_cancelled(model.grid(&GridOptions::default(), &stopped));
    assert!(model.grid(&GridOptions::default(), &backend).unwrap().filled() > 0);
}

#[test]
fn reading_stops_within_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let [text, ply, tiff] = ["a.xyz", "a.ply", "a.tif"].map(|name| folder.path().join(name));
    Synthetic::A.generate(400_000, 0).save(&text).unwrap();
    let (model, mut options) = (fitted(&by(Method::Mba)).model, GridOptions::default());
    options.spacing = Some(model.domain().edges()[1] / 1000.0 - model.domain().edges()[0] / 1000.0);
    let grid = model.grid(&options, &Backend::cpu()).unwrap();
    grid.save(&tiff).unwrap();
    model.triangles(&grid, &Backend::cpu()).unwrap().save(&ply).unwrap();
    for path in [text, ply, tiff] {
        assert_stops_at_once(|token, progress| {
            let mut options = ReadOptions::default();
            options.cancel = token.clone();
            Cloud::read(&path, &options, progress)
        });
    }
}
