//! The points of a scan that lie on none of its surfaces.
//!
//! 1. Flat neighbourhoods vouch for the points in their planes. That settles nearly all.
//! 2. Edges, thin parts and small details are not flat. They are kept if they hang together with a flat part
//!    at that part's spacing, or are a large piece by themselves. The rest is adrift.
//! 3. Of those that were kept so, a point is still a stray if it stands off the quadric through its
//!    neighbours by far more than they do.
//!
//! Every length is a local one, so the density may vary. A stray within the noise, or right beside a sharp
//! edge, is not found.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use super::{Neighbourhoods, SortedRows};
use crate::base::numbers::counted;
use crate::base::statistics::quantile;
use crate::geo::{Neighbour, Spread, bounds};
use crate::maths::solve::{SmallCholesky, dot};
use crate::{CancelToken, Result};

/// Fewer points do not show what is usual.
const FEWEST_POINTS: usize = 200;
/// If more than this share seems astray, the scan shows no surface to judge by.
const MOST_STRAYS: f64 = 0.4;
/// About so many neighbourhoods are asked about each point.
const WITNESSES: usize = 4;
/// Thickness over breadth, below which a neighbourhood is flat however clean the scan is.
const FLAT: f64 = 0.2;
/// A flat neighbourhood vouches for the points within this many standard deviations of its plane.
const VOUCHED_DEVIATIONS: f64 = 2.0;
/// Strays that fill a volume are flat here and there by chance. So a neighbourhood this many times wider than
/// usual counts only if others of its size around it are flat too.
const SPARSE: f64 = 2.0;
/// So many points that hang together are a piece of the scan, whatever their shape.
const SMALLEST_PIECE: usize = 100;
/// A stray stands off its neighbours by at least this share of their radius, which is a quarter of the spacing on
/// a clean scan, and by three times the noise.
const LEAST_OFFSET: f64 = 0.1;
/// That is so many standard errors, or else it has this many times their room.
const STANDARD_ERRORS: f64 = 6.0;
const LONELY: f64 = 3.0;
/// A quadric cuts off a sharp edge. The crest stands above it by less than this share of the radius, and than this
/// many times a scatter that is far above the noise.
const CREST: [f64; 2] = [0.5, 20.0];

/// The rows of the strays, in rising order.
pub(crate) fn strays(points: &[DVec3], cancel: &CancelToken) -> Result<Vec<usize>> {
    let sorted = SortedRows::new(points, (0..points.len() as u32).collect());
    let positions: Vec<DVec3> = sorted.repeats().map(|rows| points[rows[0] as usize]).collect();
    let [min, max] = bounds(positions.iter().copied());
    if positions.len() < FEWEST_POINTS || !(1e-100..1e100).contains(&(max - min).max_element()) {
        return Ok(Vec::new());
    }
    let near = &Neighbourhoods::new(&positions, None, 3);
    let usual_radius = near.typical(|at| near.radius(at));
    let is_vouched = vouched(near, usual_radius, cancel)?;
    let doubtful: Vec<usize> = (0..positions.len()).filter(|&point| !is_vouched[point]).collect();
    let mut is_kept = attached(near, &is_vouched, &doubtful, usual_radius, cancel)?;
    drop_raised(near, &is_vouched, doubtful, &mut is_kept, cancel)?;

    let astray = sorted.repeats().zip(is_kept).filter(|&(_, is_kept)| !is_kept);
    let mut rows: Vec<usize> = astray.flat_map(|(rows, _)| rows).map(|&row| row as usize).collect();
    rows.sort_unstable();
    Ok(if rows.len() as f64 <= MOST_STRAYS * points.len() as f64 { rows } else { Vec::new() })
}

/// The items but those in these rows, which rise.
pub(crate) fn without<T>(items: impl IntoIterator<Item = T>, rows: &[usize]) -> impl Iterator<Item = T> {
    let mut rows = rows.iter().copied().peekable();
    items
        .into_iter()
        .enumerate()
        .filter_map(move |(row, item)| rows.next_if_eq(&row).is_none().then_some(item))
}

pub(crate) fn strays_warning(count: usize) -> Option<String> {
    let points =
        if count == 1 { "1 stray point".to_owned() } else { format!("{} stray points", counted(count)) };
    (count > 0)
        .then(|| format!("{points} left out; [[strays]] lists such, and [[keep_strays]] fits them too"))
}

fn radius_of(around: &[Neighbour]) -> f64 {
    around[around.len() - 1].distance()
}

/// Step 1.
fn vouched(near: &Neighbourhoods, usual_radius: f64, cancel: &CancelToken) -> Result<Vec<bool>> {
    let flat_with_noise = FLAT.max(1.25 * near.typical(|at| near.spread(&near.around(at)).flatness()));
    let seconds = |point: usize, radius: f64| {
        let around = near.around(near.positions[point]);
        radius_of(&around) > radius / SPARSE && near.spread(&around).flatness() <= FLAT
    };
    let flags: Vec<AtomicBool> = near.positions.iter().map(|_| AtomicBool::new(false)).collect();
    cancel.map(near.positions.par_iter().step_by((near.count() / WITNESSES).max(1)), |&at| {
        let around = near.around(at);
        let (spread, radius) = (near.spread(&around), radius_of(&around));
        let is_flat = if radius <= SPARSE * usual_radius {
            spread.flatness() <= flat_with_noise
        } else {
            let furthest = around.iter().rev().take(4);
            spread.flatness() <= FLAT && furthest.filter(|other| seconds(other.index, radius)).count() >= 3
        };
        if is_flat {
            let height = |point: usize| (near.positions[point] - spread.centre).dot(spread.normal).abs();
            let band = (VOUCHED_DEVIATIONS * spread.deviations[0]).max(LEAST_OFFSET * radius / 2.0);
            let members = around.iter().filter(|member| height(member.index) <= band);
            members.for_each(|member| flags[member.index].store(true, Relaxed));
        }
    })?;
    Ok(flags.into_iter().map(AtomicBool::into_inner).collect())
}

/// Step 2. A chain keeps the step with which it began, or ever wider ones would lead it through all the strays.
fn attached(
    near: &Neighbourhoods,
    is_vouched: &[bool],
    doubtful: &[usize],
    usual_radius: f64,
    cancel: &CancelToken,
) -> Result<Vec<bool>> {
    let first_step = |&point: &usize| {
        let anchor = near.around(near.positions[point]).into_iter().find(|other| is_vouched[other.index])?;
        let around = near.around(near.positions[anchor.index]);
        let (step, plane) = (radius_of(&around), near.spread(&around));
        // Where a dense part ends, a sparse one may go on in its plane.
        let height = (near.positions[point] - plane.centre).dot(plane.normal).abs();
        let reach = if height <= LEAST_OFFSET * step { LONELY * step } else { step };
        (anchor.distance() <= reach).then_some((point, step))
    };
    let mut starts: Vec<(usize, f64)> = cancel.map(doubtful, first_step)?.into_iter().flatten().collect();
    starts.sort_by(|a, b| b.1.total_cmp(&a.1));

    let mut is_seen = is_vouched.to_vec();
    for (start, step) in starts {
        chain(near, start, step, &mut is_seen, cancel)?;
    }
    let mut is_kept = is_seen.clone();
    for &start in doubtful {
        let piece = chain(near, start, usual_radius, &mut is_seen, cancel)?;
        piece.iter().for_each(|&point| is_kept[point] = piece.len() >= SMALLEST_PIECE);
    }
    Ok(is_kept)
}

/// The points not seen so far that steps of this length lead to.
fn chain(
    near: &Neighbourhoods,
    start: usize,
    step: f64,
    is_seen: &mut [bool],
    cancel: &CancelToken,
) -> Result<Vec<usize>> {
    let mut is_new = |point: &usize| !std::mem::replace(&mut is_seen[*point], true);
    let (mut reached, mut next) = (Vec::from_iter(Some(start).filter(&mut is_new)), 0);
    while let Some(&point) = reached.get(next) {
        cancel.check()?;
        reached.extend(near.tree.within(near.positions[point], step * step).filter(&mut is_new));
        next += 1;
    }
    Ok(reached)
}

/// Step 3, twice, since one stray may hide another.
fn drop_raised(
    near: &Neighbourhoods,
    is_vouched: &[bool],
    mut doubtful: Vec<usize>,
    is_kept: &mut [bool],
    cancel: &CancelToken,
) -> Result<()> {
    let noise = near
        .typical(|at| Offset::of(near, at, is_vouched, is_kept).map_or(f64::NAN, |offset| offset.scatter));
    for _ in 0..2 {
        doubtful.retain(|&point| is_kept[point]);
        let is_raised = |&point: &usize| {
            let at = near.positions[point];
            let offset = Offset::of(near, at, is_vouched, is_kept);
            offset
                .as_ref()
                .is_none_or(|offset| offset.height > (LEAST_OFFSET * offset.radius).max(3.0 * noise))
                && (offset.is_some_and(|offset| offset.is_significant(noise)) || is_lonely(near, at))
        };
        let raised = cancel.map(&doubtful, is_raised)?;
        doubtful.iter().zip(&raised).for_each(|(&point, is_raised)| is_kept[point] = !is_raised);
        if !raised.contains(&true) {
            break;
        }
    }
    Ok(())
}

/// Whether a point has far more room than its nearest neighbours have. That needs no smooth surface beside it.
fn is_lonely(near: &Neighbourhoods, at: DVec3) -> bool {
    let nearest = |at: DVec3| near.tree.nearest(at, near.count() / 4 + 1).collect::<Vec<_>>();
    let own = nearest(at);
    let others = own[1..].iter().map(|other| radius_of(&nearest(near.positions[other.index])));
    radius_of(&own) > LONELY * quantile(others, 0.3)
}

/// How a point lies to the quadratic height over the plane of its neighbours.
struct Offset {
    height: f64,
    /// The neighbours' standard deviation from that quadric.
    scatter: f64,
    /// The variance of the quadric at the point, over that of a neighbour.
    leverage: f64,
    radius: f64,
}

impl Offset {
    const TERMS: usize = 6;

    fn of(near: &Neighbourhoods, at: DVec3, is_vouched: &[bool], is_kept: &[bool]) -> Option<Self> {
        let count = near.around(at).len();
        let found = near.tree.nearest(at, count + count / 2);
        let mut others: Vec<Neighbour> =
            found.filter(|other| other.squared_distance > 0.0 && is_kept[other.index]).collect();
        // A few doubtful neighbours may be strays too. Many are an edge or a thin part.
        if others.iter().filter(|other| is_vouched[other.index]).count() >= count {
            others.retain(|other| is_vouched[other.index]);
        }
        others.truncate(count);
        let freedom = others.len().checked_sub(Self::TERMS).filter(|&freedom| freedom >= 4)?;
        let (Spread { centre, normal, .. }, radius) = (near.spread(&others), radius_of(&others));
        let (along, across) = normal.any_orthonormal_pair();
        let row = |position: DVec3| {
            let [x, y] = [along, across].map(|axis| (position - centre).dot(axis) / radius);
            ([1.0, x, y, x * x, x * y, y * y], (position - centre).dot(normal))
        };
        let rows = || others.iter().map(|other| row(near.positions[other.index]));
        let (mut matrix, mut right) = ([[0.0; Self::TERMS]; Self::TERMS], [0.0; Self::TERMS]);
        for (terms, height) in rows() {
            for (place, term) in terms.into_iter().enumerate() {
                matrix[place].iter_mut().zip(terms).for_each(|(entry, other)| *entry += term * other);
                right[place] += term * height;
            }
        }
        // Two scan lines leave the curvature across them open.
        (1..Self::TERMS).for_each(|place| matrix[place][place] += 1e-6);
        let factors = SmallCholesky::new(matrix);
        let (coefficients, own) = (factors.solve(right), row(at));
        let residual = |(terms, height): ([f64; Self::TERMS], f64)| height - dot(&terms, &coefficients);
        let whitened = factors.whiten(own.0);
        Some(Self {
            height: residual(own).abs(),
            scatter: (rows().map(|row| residual(row).powi(2)).sum::<f64>() / freedom as f64).sqrt(),
            leverage: dot(&whitened, &whitened),
            radius,
        })
    }

    fn is_significant(&self, noise: f64) -> bool {
        let standard_error = self.scatter.max(noise) * (1.0 + self.leverage).sqrt();
        let is_crest =
            self.scatter > 3.0 * noise && self.height < (CREST[0] * self.radius).min(CREST[1] * self.scatter);
        self.height > STANDARD_ERRORS * standard_error && !is_crest
    }
}
