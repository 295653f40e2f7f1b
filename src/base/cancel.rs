//! Stopping long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{Error, ErrorKind, Result};

/// Stops the work that it was given to, which then fails with [`ErrorKind::Cancelled`]. Clones share one
/// state, and a token stays cancelled.
///
/// It goes to [`Backend::with_cancel`](crate::Backend::with_cancel), to
/// [`ReadOptions::cancel`](crate::ReadOptions::cancel) or to
/// [`dynamic::fit_cancellable`](crate::dynamic::fit_cancellable).
///
/// ```
/// use seafit::{Backend, CancelToken, ErrorKind, FitOptions, Synthetic};
///
/// let (cloud, token) = (Synthetic::A.generate(10_000, 0), CancelToken::default());
/// let backend = Backend::cpu().with_cancel(&token);
/// let stopped = seafit::fit(&cloud, &FitOptions::default(), &backend, |_progress| token.cancel());
/// assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// Asks the work to stop, and returns at once.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether that has been asked.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// A loop may skip its work once the token is cancelled, if this check follows before the results are used.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(cancelled()) } else { Ok(()) }
    }

    /// A parallel map, in order, that checks before each item.
    pub(crate) fn map<I: IntoParallelIterator, T: Send>(
        &self,
        items: I,
        work: impl Fn(I::Item) -> T + Sync,
    ) -> Result<Vec<T>> {
        let results = items.into_par_iter().map(|item| (!self.is_cancelled()).then(|| work(item)));
        results.collect::<Option<_>>().ok_or_else(cancelled)
    }
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the work was cancelled", "run it again with a new token")
}
