//! How a surface does on the held-out samples.

use crate::assess::Score;

/// How much a held-out sample counts.
#[derive(Clone, Copy)]
pub(crate) struct Importance {
    /// For the share of the ground that it stands for.
    pub weight: f32,
    /// For the mean of that and its share of the soundings, by which choices are made.
    pub vote: f32,
    /// Whether its nearest neighbour is held out too.
    pub is_in_gap: bool,
}

/// How a surface does on the held-out samples beside fitted ones, and on those in gaps.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    parts: [Score; 2],
    /// How many independent tests they make.
    pub tests: usize,
}

impl Trial {
    #[inline]
    pub fn of(residuals: impl Iterator<Item = (Importance, f64)>, tests: usize) -> Self {
        let mut trial = Self { parts: Default::default(), tests };
        residuals
            .for_each(|(own, residual)| trial.parts[usize::from(own.is_in_gap)].add(own.weight, residual));
        trial
    }

    pub fn whole(&self) -> Score {
        self.parts[0].joined(self.parts[1])
    }

    /// What the smoothing and the size are chosen by: the geometric mean of the two errors, each by its share
    /// of the ground. In a plain mean, the chance errors of a few wide gaps would drown a dense survey's.
    pub fn error(&self) -> f64 {
        let parts = self.parts.iter().filter(|part| part.weight() > 0.0);
        parts.map(|part| part.error().powf(part.weight() / self.whole().weight())).product()
    }
}
