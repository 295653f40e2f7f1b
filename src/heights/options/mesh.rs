//! The first mesh of a spline, and how far it may grow.

use crate::{Error, Result};

/// The most coefficients that any fit has.
const MOST_COEFFICIENTS: usize = 50_000_000;
/// No fit runs longer, whatever it is asked.
const MOST_LEVELS: usize = 200;

/// The fields are those of [`FitOptions`](crate::FitOptions).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MeshLimits {
    pub degree: usize,
    pub cells: Option<[u32; 2]>,
    pub max_levels: Option<usize>,
    pub max_coefficients: Option<usize>,
}

impl MeshLimits {
    /// Refuses a first mesh that exceeds the budget.
    pub fn check(&self) -> Result<()> {
        let cells @ [columns, rows] = self.cells.unwrap_or([1, 1]);
        let (size, budget) = (self.tensor_dimension(cells), self.budget());
        if size <= budget {
            return Ok(());
        }
        Err(Error::option(
            format!(
                "a mesh of {columns}x{rows} cells has {size} coefficients, and at most {budget} are allowed"
            ),
            if self.cells.is_some() { "give fewer [[cells]]" } else { "raise [[max_coefficients]]" },
        ))
    }

    pub fn budget(&self) -> usize {
        self.max_coefficients.map_or(MOST_COEFFICIENTS, |most| most.min(MOST_COEFFICIENTS))
    }

    /// A mesh that is refined everywhere outgrows the points quickly, so it has a budget by default.
    pub fn tensor_budget(&self, by_default: usize) -> usize {
        match self.max_coefficients.or(self.max_levels) {
            Some(_) => self.budget(),
            None => by_default.clamp(10_000, MOST_COEFFICIENTS),
        }
    }

    pub fn tensor_dimension(&self, cells: [u32; 2]) -> usize {
        (cells[0] as usize + self.degree).saturating_mul(cells[1] as usize + self.degree)
    }

    /// The number of the last level that a fit may have.
    pub fn last_level(&self) -> usize {
        self.max_levels.unwrap_or(MOST_LEVELS).min(MOST_LEVELS)
    }
}
