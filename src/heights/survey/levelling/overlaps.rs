//! The places where survey lines meet, and what each says of their offsets.
//!
//! In a window of about a hundred soundings the ground is taken for a quadratic, so
//!
//! ```text
//! z = quadratic(x, y) + offset of the line + error of this pass + noise
//! ```
//!
//! The quadratic is solved for and eliminated. Where two tracks cross, what is left is their crossover difference;
//! where swaths overlap, their mean difference.

use glam::DVec2;
use rayon::prelude::*;

use super::contact;
use crate::base::random::Random;
use crate::base::statistics::median;
use crate::geo::{Extent, Frame, Rect, Samples, position};
use crate::maths::solve::{SmallCholesky, dot};
use crate::{CancelToken, Cloud, Region, Result};

/// A window is a leaf of the quadtree with at most so many soundings, grown by half its size on each side.
pub(super) const LEAF: u32 = 32;
/// So each sounding lies in about this many windows.
pub(super) const WINDOWS_PER_SOUNDING: f64 = 4.0;
/// A line meets others where that tells as much of its offset as so many soundings would on known ground. Two
/// soundings on one spot tell 0.5.
const LEAST_LEVERAGE: f64 = 0.4;
/// A window's own noise outweighs the survey's from this many degrees of freedom.
const PRIOR_FREEDOM: f64 = 8.0;

/// u, v, u², uv, v² and 1.
type Terms = [f64; 6];

/// One line's soundings in a window.
pub(super) struct Pass {
    pub line: usize,
    pub weight: f64,
    /// The weighted means.
    terms: Terms,
    height: f64,
}

pub(super) struct Window {
    pub passes: Vec<Pass>,
    /// The normal equations of the quadratic from the soundings about their passes' means.
    normal: [Terms; 6],
    right: Terms,
    /// The squares of those that the quadratic explains.
    explained: f64,
    /// The variance of a sounding of weight 1, and its degrees of freedom.
    pub noise: f64,
    freedom: f64,
    /// The lines that it tells something of. There are two or more.
    pub meeting: Vec<usize>,
}

/// A window's share of the normal equations of the offsets: diag(`weights`) − `loadings`·`loadings`ᵀ.
pub(super) struct Share {
    pub weights: Vec<f64>,
    pub loadings: Vec<Terms>,
    pub right: Vec<f64>,
    /// The χ² of the passes' disagreement.
    pub misfit: f64,
}

/// The windows in which lines meet, in random blocks of the region that hold about `most` soundings.
pub(super) fn windows(
    cloud: &Cloud,
    line_of: &(dyn Fn(usize) -> usize + Sync),
    region: Option<Region>,
    most: usize,
    cancel: &CancelToken,
) -> Result<Vec<Window>> {
    let extent = Extent::spanning_area(cloud, region)?;
    let (bounds, metric) = (extent.region()?, cloud.reference.metric(extent.region()?));
    let far = (bounds.min() + (bounds.size() * metric).max_element() / metric).max(bounds.max());
    let frame = Frame::new(Region::new(extent.min.x, far.x, extent.min.y, far.y)?, [1, 1], &extent);
    let blocks: Vec<bool> = (0..1 << 14)
        .map(|block| Random::stream(0, block).uniform() < most as f64 / extent.count as f64)
        .collect();
    let is_used = |row: usize| {
        let at = position(&cloud.points[row]);
        let [column, row] = frame.square(at).map(|steps| steps as usize >> 24);
        f32::from(bounds.contains(at) && blocks[row << 7 | column])
    };
    let (samples, rows) = Samples::with_rows(cloud, &frame, is_used);
    let usual_sigma = cloud.median_sigma();

    let leaves = samples.leaves(samples.training(), LEAF);
    let windows = cancel.map(&leaves, |leaf| {
        let rect = Rect {
            min: [0, 1].map(|axis| leaf.min[axis].saturating_sub(leaf.width(axis) / 2)),
            max: [0, 1].map(|axis| (leaf.max[axis] + leaf.width(axis) / 2).min(frame.domain().max[axis])),
        };
        let mut found = Vec::new();
        samples.select(samples.training(), &rect, &mut |run| {
            found.extend(
                (run.start as usize..run.end as usize).map(|index| (line_of(rows[index] as usize), index)),
            );
        });
        found.iter().find(|other| other.0 != found[0].0)?;
        found.sort_unstable();
        let level = cloud.points[rows[found[0].1] as usize][2];
        let sounding = |&(line, index): &(usize, usize)| {
            let row = rows[index] as usize;
            let weight = cloud.sigma_of(row).map_or(1.0, |sigma| (usual_sigma / sigma).powi(2));
            Sounding {
                line,
                at: rect.local(samples.all()[index].at),
                height: cloud.points[row][2] - level,
                weight,
            }
        };
        let soundings: Vec<Sounding> = found.iter().map(sounding).collect();
        let passes: Vec<&[Sounding]> = soundings.chunk_by(|a, b| a.line == b.line).collect();
        let places: Vec<Vec<DVec2>> =
            passes.iter().map(|own| own.iter().map(|sounding| sounding.at).collect()).collect();
        let of_set =
            |set: Vec<usize>| Window::new(&set.into_iter().map(|pass| passes[pass]).collect::<Vec<_>>());
        Some(contact::sets(&places).into_iter().filter_map(of_set).collect::<Vec<_>>())
    })?;

    let mut windows: Vec<Window> = windows.into_iter().flatten().flatten().collect();
    // Without noise, offsets are known to the rounding of the heights.
    let least = (1e-9 * extent.min.z.abs().min(extent.max.z.abs()).max(1.0)).powi(2);
    let usual =
        median(windows.iter().filter(|window| window.freedom > 0.0).map(|window| window.noise)).max(least);
    windows.par_iter_mut().for_each(|window| {
        window.noise =
            (window.noise * window.freedom + usual * PRIOR_FREEDOM) / (window.freedom + PRIOR_FREEDOM);
    });
    Ok(windows)
}

struct Sounding {
    line: usize,
    at: DVec2,
    height: f64,
    weight: f64,
}

impl Sounding {
    fn terms(&self) -> Terms {
        let DVec2 { x: u, y: v } = self.at;
        [u, v, u * u, u * v, v * v, 1.0]
    }
}

fn add_to(sum: &mut Terms, factor: f64, terms: &Terms) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

impl Window {
    /// From the soundings of each pass. It is `None` unless they tell something of two lines.
    fn new(soundings: &[&[Sounding]]) -> Option<Self> {
        let count: usize = soundings.iter().map(|own| own.len()).sum();
        let (mut passes, mut normal, mut right, mut squares) = (Vec::new(), [[0.0; 6]; 6], [0.0; 6], 0.0);
        for &own in soundings {
            let weight = own.iter().map(|sounding| sounding.weight).sum();
            let mut pass = Pass { line: own[0].line, weight, terms: [0.0; 6], height: 0.0 };
            for sounding in own {
                add_to(&mut pass.terms, sounding.weight / weight, &sounding.terms());
                pass.height += sounding.weight / weight * sounding.height;
            }
            for sounding in own {
                let (mut terms, height) = (sounding.terms(), sounding.height - pass.height);
                add_to(&mut terms, -1.0, &pass.terms);
                normal
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(row, term)| add_to(row, sounding.weight * term, &terms));
                add_to(&mut right, sounding.weight * height, &terms);
                squares += sounding.weight * height * height;
            }
            passes.push(pass);
        }
        // Along a track, most of the quadratic is undetermined.
        let ridge = 1e-9 * passes.iter().map(|pass| pass.weight).sum::<f64>();
        (0..6).for_each(|term| normal[term][term] += ridge);
        let whitened = SmallCholesky::new(normal).whiten(right);
        let (explained, freedom) = (dot(&whitened, &whitened), count.saturating_sub(passes.len() + 5) as f64);
        // The constant is the passes' to find.
        normal[5][5] -= ridge;
        let mut window = Self { passes, normal, right, explained, noise: 1.0, freedom, meeting: Vec::new() };

        let Share { weights, loadings, .. } = window.share(0.0, &|_| 0.0);
        let usual_weight = weights.iter().sum::<f64>() / count as f64;
        let meets = |&pass: &usize| {
            weights[pass] - dot(&loadings[pass], &loadings[pass])
                >= LEAST_LEVERAGE * usual_weight.min(weights[pass])
        };
        window.meeting = (0..weights.len()).filter(meets).map(|pass| window.passes[pass].line).collect();
        window.noise = (squares - explained).max(0.0) / freedom.max(1.0);
        (window.meeting.len() >= 2 && squares.is_finite()).then_some(window)
    }

    /// About what a window of so many passes takes, with its [`Share`].
    pub fn bytes(passes: usize) -> u64 {
        600 + 200 * passes as u64
    }

    /// For a change of the given offsets. `pass_variance` is that of the error which a pass's soundings share.
    pub fn share(&self, pass_variance: f64, offset: &dyn Fn(usize) -> f64) -> Share {
        let weights: Vec<f64> =
            self.passes.iter().map(|pass| (self.noise / pass.weight + pass_variance).recip()).collect();
        let scaled = |terms: Terms| terms.map(|term| term / self.noise);
        let (mut normal, mut right) = (self.normal.map(scaled), scaled(self.right));
        // Heights are taken about the first pass's, so that large offsets cancel before they are squared.
        let level = self.passes[0].height - offset(self.passes[0].line);
        let height = |pass: &Pass| pass.height - offset(pass.line) - level;
        let mut misfit = self.explained / self.noise;
        for (pass, weight) in self.passes.iter().zip(&weights) {
            normal.iter_mut().zip(pass.terms).for_each(|(row, term)| add_to(row, weight * term, &pass.terms));
            add_to(&mut right, weight * height(pass), &pass.terms);
            misfit += weight * height(pass).powi(2);
        }
        let factors = SmallCholesky::new(normal);
        let ground = factors.whiten(right);
        let weighted = self.passes.iter().zip(&weights);
        let loadings: Vec<Terms> = weighted
            .clone()
            .map(|(pass, weight)| factors.whiten(pass.terms.map(|term| weight * term)))
            .collect();
        let right = weighted
            .zip(&loadings)
            .map(|((pass, weight), own)| weight * height(pass) - dot(own, &ground))
            .collect();
        Share { weights, loadings, right, misfit: (misfit - dot(&ground, &ground)).max(0.0) }
    }
}
