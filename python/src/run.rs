//! Work on threads of its own, while the caller's thread waits without the GIL.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use seafit::{Backend, CancelToken, Message, Progress};

use crate::failure::{Failure, Outcome, marked};

/// How often the caller looks for a signal.
const POLL: Duration = Duration::from_millis(50);
/// How long it waits for cancelled work. A sort or a factorisation that takes longer ends on its own.
const PATIENCE: Duration = Duration::from_millis(500);

/// A `seafit._run.Run`, which has a back end and a count of threads, and is told of progress and warnings.
pub type Run<'a, 'py> = &'a Bound<'py, PyAny>;

/// What running work has at hand.
pub struct Work {
    pub backend: Backend,
    pub cancel: CancelToken,
    /// The method of the [`Run`] to call, and its argument.
    events: Sender<(&'static str, String)>,
}

impl Work {
    pub fn show(&self, progress: Progress) {
        self.events.send(("show", progress.to_string())).ok();
    }

    pub fn warn(&self, messages: &[Message]) {
        for message in messages {
            self.events.send(("warn", message.spelled(marked))).ok();
        }
    }
}

/// Every call of the library goes through here. An exception on the caller's thread, be it from Ctrl-C, a callback
/// or a warning, cancels the work.
pub fn perform<T: Send + 'static>(
    run: Run,
    task: impl FnOnce(&Work) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    perform_until(run, CancelToken::default(), task)
}

/// For work whose options already hold a token.
pub fn perform_until<T: Send + 'static>(
    run: Run,
    cancel: CancelToken,
    task: impl FnOnce(&Work) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let (done, outcome) = channel();
    let guarded = move |work: &Work| {
        let caught = catch_unwind(AssertUnwindSafe(|| task(work)));
        done.send(caught.unwrap_or_else(|panic| Err(Failure::of_panic(panic)))).ok();
    };
    let attended = attend(run, cancel, Box::new(guarded));
    run.call_method0("finish")?;
    attended?;
    Ok(outcome.try_recv().map_err(|error| Failure::Panic(error.to_string()))??)
}

fn attend(run: Run, cancel: CancelToken, task: Box<dyn FnOnce(&Work) + Send>) -> PyResult<()> {
    let (py, (events, mut heard)) = (run.py(), channel());
    let backend = backend(py, &run.getattr("backend")?.extract::<String>()?)?.with_cancel(&cancel);
    let work = Work { backend, cancel: cancel.clone(), events };
    // A pool that outlived the call would have no threads in a forked child.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(run.getattr("threads")?.extract()?).build();
    pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?.spawn(move || {
        let had_failed = work.backend.gpu_failure().is_some();
        task(&work);
        if let Some(failure) = work.backend.gpu_failure().filter(|_| !had_failed) {
            let text = format!("the work was finished on the CPU, since {}", failure.spelled(marked));
            work.events.send(("warn", text)).ok();
        }
    });
    relay(run, &mut heard).inspect_err(|_| {
        cancel.cancel();
        let end = Instant::now() + PATIENCE;
        py.detach(move || while heard.recv_timeout(end.saturating_duration_since(Instant::now())).is_ok() {});
    })
}

/// Until the work ends.
fn relay(run: Run, heard: &mut Receiver<(&'static str, String)>) -> PyResult<()> {
    loop {
        let lent = &mut *heard;
        match run.py().detach(move || lent.recv_timeout(POLL)) {
            Ok((method, text)) => drop(run.call_method1(method, (text,))?),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        run.py().check_signals()?;
    }
}

/// A GPU is slow to open, so each process keeps its own. A forked child must neither use nor close its parent's.
fn backend(py: Python, name: &str) -> Outcome<&'static Backend> {
    // It is locked only with the GIL, and so never at a fork.
    static OPEN: Mutex<Vec<((u32, String), &Backend)>> = Mutex::new(Vec::new());
    let (open, key) =
        (|| OPEN.lock().unwrap_or_else(PoisonError::into_inner), (std::process::id(), name.to_owned()));
    if let Some(&(_, backend)) = open().iter().find(|(known, _)| *known == key) {
        return Ok(backend);
    }
    let backend = Box::leak(Box::new(match name {
        "cpu" => Backend::cpu(),
        "gpu" => py.detach(|| catch_unwind(Backend::gpu)).map_err(Failure::of_panic)??,
        _ => Backend::auto(),
    }));
    open().push((key, backend));
    Ok(backend)
}
