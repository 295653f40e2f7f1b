//! What a reader learns of a file besides its points.

use crate::{Crs, Positive};

#[derive(Debug, Default)]
pub(crate) struct Description {
    /// How the file was understood, as names and values.
    pub facts: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    pub crs: Option<Crs>,
    /// Whether the file says that x and y are degrees.
    pub geographic: bool,
    pub positive: Option<Positive>,
    /// Points of the classes that were not asked for, and withheld ones.
    pub filtered: usize,
    /// If the rows were handed on with a line, the name that each number stands for.
    pub line_names: Vec<String>,
}

impl Description {
    pub fn add(&mut self, name: &'static str, value: impl Into<String>) {
        self.facts.push((name, value.into()));
    }
}
