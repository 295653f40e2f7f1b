//! Keeps what drivers print, as they look for their cards, off standard error.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_SILENCED: AtomicBool = AtomicBool::new(false);

/// From now on, standard error is shut while adapters are looked for. That holds for all threads, so it is for a
/// program to ask, and not the library's default.
#[doc(hidden)]
pub fn silence_drivers() {
    IS_SILENCED.store(true, Relaxed);
}

pub(super) fn silently<T>(work: impl FnOnce() -> T) -> T {
    let _shut = IS_SILENCED.load(Relaxed).then(Shut::new);
    work()
}

#[cfg(unix)]
struct Shut(std::os::fd::OwnedFd);

#[cfg(unix)]
impl Shut {
    fn new() -> Option<Self> {
        use std::os::fd::AsFd;
        let kept = std::io::stderr().as_fd().try_clone_to_owned().ok()?;
        let nowhere = std::fs::File::options().write(true).open("/dev/null").ok()?;
        rustix::stdio::dup2_stderr(nowhere).ok().map(|()| Self(kept))
    }
}

#[cfg(unix)]
impl Drop for Shut {
    fn drop(&mut self) {
        rustix::stdio::dup2_stderr(&self.0).ok();
    }
}

#[cfg(not(unix))]
struct Shut;

#[cfg(not(unix))]
impl Shut {
    fn new() -> Option<Self> {
        None
    }
}
