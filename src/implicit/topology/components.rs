//! The connected components of a contour, and what each is like.

use glam::DVec3;
use rayon::prelude::*;

use crate::base::ragged::Ragged;
use crate::base::sets::Sets;
use crate::implicit::Component;
use crate::implicit::contour::LevelSet;

pub(in crate::implicit) struct Components {
    /// Measured in the unit box, and with no points assigned yet.
    pub all: Vec<Component>,
    pub of_vertex: Vec<u32>,
    /// The elements at each vertex.
    pub(super) stars: Ragged<u32>,
}

impl Components {
    pub fn of(contour: &LevelSet) -> Self {
        let elements =
            Ragged::build(contour.elements().len(), |index, list| list.extend(contour.element(index)));
        let stars = elements.transposed(contour.vertices.len());
        let (of_vertex, count) = numbered(contour);
        let mut all = vec![Component { closed: true, ..Component::default() }; count];
        let is_sealed: Vec<bool> = (0..stars.len())
            .into_par_iter()
            .map(|vertex| is_sealed(contour, vertex as u32, &stars[vertex]))
            .collect();
        for (&number, is_sealed) in of_vertex.iter().zip(is_sealed) {
            all[number as usize].vertices += 1;
            all[number as usize].closed &= is_sealed;
        }
        let mut sums = vec![(0, 0.0); count];
        for element in contour.elements() {
            let number = of_vertex[element[0] as usize] as usize;
            let (size, enclosed) = measures(contour, element);
            all[number].size += size;
            sums[number] = (sums[number].0 + 1, sums[number].1 + enclosed);
        }
        for (component, (elements, enclosed)) in
            all.iter_mut().zip(sums).filter(|(component, _)| component.closed)
        {
            component.enclosed = Some(enclosed);
            // Euler's V − E + F = 2 − 2·genus, with three edges to two triangles.
            let genus = || (4usize + elements).saturating_sub(2 * component.vertices) / 4;
            component.genus = (contour.dimension == 3).then(genus);
        }
        Self { all, of_vertex, stars }
    }
}

/// The component of each vertex, and how many there are.
fn numbered(contour: &LevelSet) -> (Vec<u32>, usize) {
    let mut sets = Sets::new(contour.vertices.len());
    for element in contour.elements() {
        element[1..].iter().for_each(|&other| sets.join(element[0] as usize, other as usize));
    }
    let (mut numbers, mut count) = (Vec::with_capacity(contour.vertices.len()), 0);
    for vertex in 0..contour.vertices.len() {
        let first = sets.find(vertex);
        count += u32::from(first == vertex);
        numbers.push(if first == vertex { count - 1 } else { numbers[first] });
    }
    (numbers, count as usize)
}

/// Whether a curve goes on at both sides of the vertex, or each edge at it is run once in each direction.
fn is_sealed(contour: &LevelSet, vertex: u32, star: &[u32]) -> bool {
    if contour.dimension == 2 {
        return star.len() == 2;
    }
    let neighbours = |turn: usize| {
        star.iter().filter_map(move |&triangle| {
            let corners = contour.element(triangle as usize);
            corners.iter().position(|&corner| corner == vertex).map(|place| corners[(place + turn) % 3])
        })
    };
    let is_once_among =
        |turn: usize, other: u32| neighbours(turn).filter(|&found| found == other).count() == 1;
    neighbours(1).all(|other| is_once_among(1, other) && is_once_among(2, other))
}

/// The length or area of an element, and the signed area or volume of its cone to the origin.
fn measures(contour: &LevelSet, element: &[u32]) -> (f64, f64) {
    let (a, b) = (contour.vertex(element[0]), contour.vertex(element[1]));
    match element.get(2).map(|&third| contour.vertex(third)) {
        None => (a.distance(b), a.cross(b).dot(DVec3::Z) / 2.0),
        Some(c) => ((b - a).cross(c - a).length() / 2.0, a.cross(b).dot(c) / 6.0),
    }
}
