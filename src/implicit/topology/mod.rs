//! Whether a contour has the shape of its points. Lengths are in the unit box.

mod components;

use std::f64::consts::TAU;

use glam::DVec3;

pub(super) use self::components::Components;
use super::contour::LevelSet;
use crate::geo::Neighbours;
use crate::{CancelToken, Result};

/// So many points determine a quadric.
const FEWEST_POINTS: usize = 9;

/// The place on a contour that is nearest to a point.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub vertex: u32,
    pub distance: f64,
}

pub(super) struct Inspection {
    pub components: Components,
    /// One for each point.
    pub feet: Vec<Foot>,
    tree: Neighbours<3>,
}

impl Inspection {
    /// A point belongs to the nearest component, if that is within `tolerance`. A component is an extra
    /// sheet if it is the nearest for no point within `reach`. The contour must not be empty.
    pub fn new(
        contour: &LevelSet,
        points: &[DVec3],
        tolerance: f64,
        reach: f64,
        cancel: &CancelToken,
    ) -> Result<Self> {
        let tree = Neighbours::new(contour.vertices.iter().copied());
        let mut this = Self { components: Components::of(contour), feet: Vec::new(), tree };
        this.feet = cancel.map(points, |&at| this.foot(contour, at))?;
        let Components { all, of_vertex, .. } = &mut this.components;
        all.iter_mut().for_each(|component| component.extra = true);
        for foot in &this.feet {
            let component = &mut all[of_vertex[foot.vertex as usize] as usize];
            component.points += usize::from(foot.distance <= tolerance);
            component.extra &= foot.distance > reach.max(tolerance);
        }
        Ok(this)
    }

    pub fn foot(&self, contour: &LevelSet, at: DVec3) -> Foot {
        let vertex = self.tree.closest(at).index;
        let star = self.components.stars[vertex].iter().map(|&element| contour.element(element as usize));
        let distance = star.map(|element| distance_to(contour, element, at)).fold(f64::INFINITY, f64::min);
        Foot { vertex: vertex as u32, distance }
    }

    pub fn component_of(&self, vertex: u32) -> usize {
        self.components.of_vertex[vertex as usize] as usize
    }

    /// For each component, whether it is the nearest to so few points that local fits cannot have seen it. If all
    /// are, none is.
    pub fn beads(&self) -> Vec<bool> {
        let mut counts = vec![0; self.components.all.len()];
        self.feet.iter().for_each(|foot| counts[self.component_of(foot.vertex)] += 1);
        let has_other = counts.iter().any(|&count| count >= FEWEST_POINTS);
        counts.into_iter().map(|count| has_other && count < FEWEST_POINTS).collect()
    }

    pub fn is_extra(&self, vertex: usize) -> bool {
        self.components.all[self.component_of(vertex as u32)].extra
    }

    /// Whether one closed curve holds all the points that lie on any, and visits them in their order,
    /// either way round. Points within `tolerance` of each other may swap.
    pub fn visits_in_order(&self, contour: &LevelSet, tolerance: f64) -> bool {
        let visited: Vec<u32> =
            self.feet.iter().filter(|foot| foot.distance <= tolerance).map(|foot| foot.vertex).collect();
        let holds_all = |(chain, is_closed): &(Vec<u32>, bool)| {
            *is_closed
                && visited.iter().all(|&vertex| self.component_of(vertex) == self.component_of(chain[0]))
        };
        let Some((chain, _)) = contour.chains().into_iter().find(holds_all) else { return false };
        let (mut places, mut length) = (vec![0.0; contour.vertices.len()], 0.0);
        for (&vertex, &next) in chain.iter().zip(chain.iter().cycle().skip(1)) {
            places[vertex as usize] = length;
            length += contour.vertex(vertex).distance(contour.vertex(next));
        }
        let slack = (2.0 * tolerance).min(length / 8.0);
        [1.0, -1.0].into_iter().any(|direction: f64| {
            let steps = visited.iter().zip(visited.iter().cycle().skip(1)).map(|(&from, &to)| {
                (direction * (places[to as usize] - places[from as usize]) + slack).rem_euclid(length) - slack
            });
            (steps.sum::<f64>() / length).round() == 1.0
        })
    }
}

/// Drops the components that are smaller than a ball of one cell's radius, unless all are, and counts them.
pub(super) fn drop_specks(contour: &mut LevelSet, cell: f64) -> usize {
    let Components { all, of_vertex, .. } = Components::of(contour);
    let least = if contour.dimension == 2 { TAU * cell } else { 2.0 * TAU * cell * cell };
    let specks = all.iter().filter(|component| component.size < least).count();
    if specks == 0 || specks == all.len() {
        return 0;
    }
    *contour = contour.restricted(|vertex| all[of_vertex[vertex] as usize].size >= least);
    specks
}

/// From a position to a segment or a triangle.
fn distance_to(contour: &LevelSet, element: &[u32], at: DVec3) -> f64 {
    let [a, b, c] = [0, 1, element.len() - 1].map(|place| contour.vertex(element[place]) - at);
    let (normal, edges) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if edges.iter().all(|&(from, to)| from.cross(to).dot(normal) > 0.0) {
        return a.dot(normal).abs() / normal.length();
    }
    let to_edge = |&(from, to): &(DVec3, DVec3)| {
        let along = from.dot(from - to) / from.distance_squared(to).max(f64::MIN_POSITIVE);
        from.lerp(to, along.clamp(0.0, 1.0)).length_squared()
    };
    edges.iter().map(to_edge).fold(f64::INFINITY, f64::min).sqrt()
}
