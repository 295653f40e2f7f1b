//! Results go to standard output; progress and warnings to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish};
use seafit::Progress;

pub struct Console {
    quiet: bool,
}

/// A line that shows long work, on a terminal only. It is wiped when dropped.
pub struct Status(pub ProgressBar);

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    pub fn status(&self, doing: &'static str) -> Status {
        let spinner = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        if !spinner.is_hidden() {
            spinner.enable_steady_tick(Duration::from_millis(100));
        }
        Status(spinner.with_message(doing).with_finish(ProgressFinish::AndClear))
    }

    pub fn summary(&self, text: impl Display) -> io::Result<()> {
        if self.quiet { Ok(()) } else { writeln!(io::stdout(), "{text}") }
    }
}

impl Status {
    pub fn show(&self, progress: Progress) {
        self.0.set_message(progress.to_string());
    }
}

pub fn complain(severity: &str, text: impl Display) {
    // With standard error closed there is nobody left to tell.
    writeln!(io::stderr(), "seafit: {severity}: {text}").ok();
}

pub fn warn_of(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| complain("warning", warning));
}
