//! An area as rings with a margin around each edge, and the queries on it.

use std::ops::RangeInclusive;

use glam::DVec2;

use crate::geo::{Region, bounds_of};

/// With more slabs a query is hardly faster, and a long edge is listed in each.
const MOST_SLABS: usize = 1024;

/// A corner of a ring, in whole steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corner {
    pub at: [u32; 2],
    /// Around the edge to the next corner.
    pub margin: u32,
}

impl Corner {
    fn steps(&self) -> DVec2 {
        self.at.map(f64::from).into()
    }
}

/// All that the rings wind around, or that lies within the margin of an edge.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outline {
    /// Where the steps count from.
    pub origin: DVec2,
    /// Steps to a unit of x and of y. A step is as long on the ground either way.
    pub scale: DVec2,
    pub rings: Vec<Vec<Corner>>,
    edges: Vec<Edge>,
    /// The y between one slab and the next, rising.
    cuts: Vec<f64>,
    /// For each slab, the edges whose margin reaches into it.
    slabs: Vec<Vec<u32>>,
}

impl Outline {
    pub fn new(origin: DVec2, scale: DVec2, rings: Vec<Vec<Corner>>) -> Self {
        let edge = |(from, to): (&Corner, &Corner)| Edge {
            from: from.steps(),
            to: to.steps(),
            margin: from.margin.into(),
        };
        let edges: Vec<Edge> =
            rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))).map(edge).collect();
        let mut cuts: Vec<f64> = edges.iter().map(|edge| edge.from.y).collect();
        cuts.sort_unstable_by(f64::total_cmp);
        cuts = cuts.into_iter().step_by(edges.len() / MOST_SLABS + 4).collect();
        cuts.dedup();
        let mut outline = Self { origin, scale, rings, edges, slabs: vec![Vec::new(); cuts.len() + 1], cuts };
        for (number, edge) in outline.edges.iter().enumerate() {
            let [min, max] = edge.bounds();
            for slab in outline.slabs_between(min.y, max.y) {
                outline.slabs[slab].push(number as u32);
            }
        }
        outline
    }

    #[inline]
    pub fn contains(&self, position: DVec2) -> bool {
        let at = self.steps(position);
        let beside = self.in_slab(self.slab(at.y));
        let west = beside.clone().filter_map(|edge| edge.crossing(at.y)).filter(|&(x, _)| x < at.x);
        west.map(|(_, turn)| turn).sum::<i32>() != 0 || beside.into_iter().any(|edge| edge.covers(at))
    }

    /// Margins that overlap count twice.
    pub fn area(&self) -> f64 {
        let part =
            |edge: &Edge| edge.from.perp_dot(edge.to) / 2.0 + edge.margin * edge.from.distance(edge.to);
        let caps =
            self.rings.iter().flat_map(|ring| ring.first()).map(|corner| f64::from(corner.margin).powi(2));
        let area = self.edges.iter().map(part).sum::<f64>().abs() + std::f64::consts::PI * caps.sum::<f64>();
        area / self.scale.x / self.scale.y
    }

    pub fn boxed_area(&self) -> f64 {
        let boxed = |ring: &Vec<Corner>| {
            let [min, max] = bounds_of(ring.iter().map(Corner::steps));
            let margin = ring.first().map_or(0.0, |corner| f64::from(corner.margin));
            (max - min + 2.0 * margin).max(DVec2::ZERO).element_product()
        };
        self.rings.iter().map(boxed).sum::<f64>() / self.scale.x / self.scale.y
    }

    /// The stretches of x in which the area meets the band from `south` to `north`. They may overlap.
    pub fn stretches(&self, south: f64, north: f64) -> Vec<[f64; 2]> {
        let [south, north] = [south, north].map(|y| (y - self.origin.y) * self.scale.y);
        // Whatever else the area has in the band lies straight north or south of an edge in it.
        let mut crossings: Vec<(f64, i32)> =
            self.in_slab(self.slab(south)).filter_map(|edge| edge.crossing(south)).collect();
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut winding = 0;
        let inside = crossings.windows(2).filter_map(|pair| {
            winding += pair[0].1;
            (winding != 0).then_some([pair[0].0, pair[1].0])
        });
        let edges = self.slabs_between(south, north).flat_map(|slab| self.in_slab(slab));
        let stretches = inside.chain(edges.filter_map(|edge| edge.stretch(south, north)));
        stretches.map(|ends| ends.map(|x| self.origin.x + x / self.scale.x)).collect()
    }

    /// The stretches of the line at `y` that lie in the area and in a region, apart and from west to east.
    pub fn row(&self, y: f64, region: Region) -> Vec<[f64; 2]> {
        let (mut stretches, mut merged) = (self.stretches(y, y), Vec::<[f64; 2]>::new());
        stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        for [from, to] in
            stretches.into_iter().map(|ends| ends.map(|x| x.clamp(region.min().x, region.max().x)))
        {
            match merged.last_mut() {
                Some([_, end]) if from <= *end => *end = end.max(to),
                _ => merged.extend((from < to).then_some([from, to])),
            }
        }
        merged
    }

    /// The numbers of the edges that may come within some steps of a position. One may be given twice.
    pub(super) fn edges_near(&self, position: DVec2, steps: f64) -> impl Iterator<Item = usize> {
        let at = self.steps(position);
        let listed = self.slabs_between(at.y - steps, at.y + steps).flat_map(|slab| &self.slabs[slab]);
        listed.map(|&edge| edge as usize).filter(move |&edge| {
            let Edge { from, to, .. } = self.edges[edge];
            (from.min(to) - at).max(at - from.max(to)).max_element() <= steps
        })
    }

    pub(super) fn steps_to_edge(&self, position: DVec2, edge: usize) -> f64 {
        let Edge { from, to, .. } = self.edges[edge];
        squared_distance(self.steps(position), [from, to]).sqrt()
    }

    #[inline]
    fn steps(&self, position: DVec2) -> DVec2 {
        (position - self.origin) * self.scale
    }

    #[inline]
    fn slab(&self, y: f64) -> usize {
        self.cuts.partition_point(|&cut| cut <= y)
    }

    fn slabs_between(&self, south: f64, north: f64) -> RangeInclusive<usize> {
        self.slab(south)..=self.slab(north)
    }

    #[inline]
    fn in_slab(&self, slab: usize) -> impl Iterator<Item = &Edge> + Clone {
        self.slabs[slab].iter().map(|&edge| &self.edges[edge as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Edge {
    from: DVec2,
    to: DVec2,
    margin: f64,
}

impl Edge {
    #[inline]
    fn bounds(&self) -> [DVec2; 2] {
        [self.from.min(self.to) - self.margin, self.from.max(self.to) + self.margin]
    }

    /// The x at which it crosses the line at `y`, with 1 if it runs south and -1 if north.
    #[inline]
    fn crossing(&self, y: f64) -> Option<(f64, i32)> {
        let turn = i32::from(self.to.y <= y) - i32::from(self.from.y <= y);
        (turn != 0).then(|| (x_at(self.from, self.to, y), turn))
    }

    #[inline]
    fn covers(&self, at: DVec2) -> bool {
        let [min, max] = self.bounds();
        (min.x..=max.x).contains(&at.x)
            && squared_distance(at, [self.from, self.to]) <= self.margin * self.margin
    }

    /// The range of x that the margin has in a band. Its ends are on the round caps or on the straight sides.
    fn stretch(&self, south: f64, north: f64) -> Option<[f64; 2]> {
        let caps = [self.from, self.to].into_iter().filter_map(|centre| {
            let away = (south - centre.y).max(centre.y - north).max(0.0);
            let half = (self.margin * self.margin - away * away).sqrt();
            (away <= self.margin).then_some([centre.x - half, centre.x + half])
        });
        let across = (self.to - self.from).perp().normalize_or_zero() * self.margin;
        let lines = [(across, south), (across, north), (-across, south), (-across, north)];
        let sides = lines.into_iter().filter_map(|(offset, y)| {
            let (from, to) = (self.from + offset, self.to + offset);
            ((from.y <= y) != (to.y <= y)).then(|| [x_at(from, to, y); 2])
        });
        caps.chain(sides).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }
}

#[inline]
fn x_at(from: DVec2, to: DVec2, y: f64) -> f64 {
    from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x)
}

#[inline]
pub(super) fn squared_distance(at: DVec2, [from, to]: [DVec2; 2]) -> f64 {
    let (along, offset) = (to - from, at - from);
    let share = (offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    offset.distance_squared(share * along)
}
