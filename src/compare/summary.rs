//! Comparisons as tables for people.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use crate::base::numbers::{counted, rounded};
use crate::formats::json::save_json;
use crate::{Benchmark, Comparison, MethodScore, Result, Sweep};

impl Display for Benchmark {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "{} points; CPU: {} threads; GPU: {}\n",
            counted(self.points),
            self.threads,
            self.adapter.as_deref().unwrap_or("none")
        )?;
        write!(
            out,
            "stage                    CPU ms     GPU ms     MB up   MB down  dispatches  waits  largest difference"
        )?;
        for stage in &self.stages {
            write!(out, "\n{:<20} {:>10.1}", stage.stage, 1e3 * stage.cpu_seconds)?;
            if let Some(gpu) = stage.gpu {
                let [up, down] =
                    [gpu.traffic.bytes_up, gpu.traffic.bytes_down].map(|bytes| bytes as f64 / 1e6);
                write!(out, " {:>10.1} {up:>9.2} {down:>9.2}", 1e3 * gpu.seconds)?;
                write!(
                    out,
                    " {:>11} {:>6} {:>19.1e}",
                    gpu.traffic.dispatches, gpu.traffic.waits, gpu.largest_difference
                )?;
            }
        }
        if self.methods.is_empty() {
            return Ok(());
        }
        write!(out, "\n\nmethod                   CPU ms  in stages with kernels")?;
        for fit in &self.methods {
            let (milliseconds, percent) = (1e3 * fit.cpu_seconds, 100.0 * fit.kernel_share);
            write!(out, "\n{:<20} {milliseconds:>10.1} {percent:>21.0} %", fit.method.to_string())?;
        }
        write!(out, "\nThat share is the most that a card can save. Kriging and RBF have no kernels.")
    }
}

impl Display for Sweep {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.sizes.iter().try_for_each(|size| write!(out, "{size}\n\n"))?;
        out.write_str(&self.finding())
    }
}

impl Display for Comparison {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let rows = self.rows();
        let width = rows.iter().map(|score| score.name().len()).fold(8, usize::max);
        write!(out, "{}\n\n{:<width$}", self.scored_on(), "method")?;
        for heading in ["mean", "median", "std", "MSE", "max", "Hausdorff", "one-sided"] {
            write!(out, " {heading:>10}")?;
        }
        write!(out, "  coefficients   seconds")?;
        for score in rows {
            write!(out, "\n{:<width$}", score.name())?;
            let &MethodScore { mean, median, std, mse, max, hausdorff, hausdorff_from_points, .. } = score;
            for figure in [mean, median, std, mse, max, hausdorff, hausdorff_from_points] {
                write!(out, " {:>10}", rounded(figure))?;
            }
            write!(out, " {:>13} {:>9.3}", counted(score.coefficients), score.seconds)?;
        }
        for (method, reason) in &self.unfit {
            write!(out, "\n{:<width$} not run: {reason}", method.to_string())?;
        }
        write!(out, "\n\n{}", self.verdict)
    }
}

impl Comparison {
    /// Writes the scores as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}

impl Benchmark {
    /// Writes the timings as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}

impl Sweep {
    /// Writes the timings as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}
