//! The lines that a surface was held to, as its pictures draw them.

use glam::DVec2;

use crate::geo::polyline::Polyline;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Traces {
    pub shore: Vec<Vec<DVec2>>,
    pub breaklines: Vec<Vec<DVec2>>,
}

impl Traces {
    pub fn new(shore: &[Polyline], breaklines: &[Polyline]) -> Self {
        let flat = |line: &Polyline| line.iter().map(|vertex| vertex.truncate()).collect();
        Self { shore: shore.iter().map(flat).collect(), breaklines: breaklines.iter().map(flat).collect() }
    }
}
