//! One univariate B-spline, given by its local knots.

use glam::DVec4;

pub(crate) const MAX_DEGREE: usize = 3;

/// Says where an integer knot lies. Knots are integers so that equality is exact.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ruler {
    /// Knot k lies at k. Fits refine on this.
    Lattice,
    /// Knot k lies at the k-th of these rising values. Stored models use this, and so may have any knots.
    Table(Vec<f64>),
}

impl Ruler {
    #[inline(always)]
    pub fn position(&self, knot: u32) -> f64 {
        match self {
            Self::Lattice => f64::from(knot),
            Self::Table(positions) => positions[knot as usize],
        }
    }
}

/// The degree + 2 knots of a B-spline, with the last repeated to fill the array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Knots(pub [u32; MAX_DEGREE + 2]);

impl Knots {
    pub fn new(knots: &[u32]) -> Self {
        Self(std::array::from_fn(|index| knots[index.min(knots.len() - 1)]))
    }

    /// The B-splines on the given rising breaks, with the end knots repeated degree + 1 times.
    pub fn clamped(breaks: &[u32], degree: usize) -> Vec<Self> {
        let (first, last) = (vec![breaks[0]; degree], vec![breaks[breaks.len() - 1]; degree]);
        [&first, breaks, &last].concat().windows(degree + 2).map(Self::new).collect()
    }

    #[inline]
    pub fn first(&self) -> u32 {
        self.0[0]
    }

    #[inline]
    pub fn last(&self) -> u32 {
        self.0[MAX_DEGREE + 1]
    }

    #[inline]
    pub fn contains(&self, knot: u32) -> bool {
        self.0.iter().fold(false, |found, &other| found | (other == knot))
    }

    /// The mean of the inner knots.
    pub fn average(&self, degree: usize) -> u32 {
        (self.0[1..=degree].iter().map(|&knot| u64::from(knot)).sum::<u64>() / degree as u64) as u32
    }

    /// The knot intervals that have some length.
    pub fn intervals(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.0.windows(2).filter(|pair| pair[0] < pair[1]).map(|pair| [pair[0], pair[1]])
    }

    /// Inserts a knot inside the support (Boehm): this B-spline is the sum of the two returned, each
    /// times its factor.
    pub fn split(&self, degree: usize, knot: u32, ruler: &Ruler) -> [(Self, f64); 2] {
        let place = self.0.partition_point(|&other| other < knot);
        let merged: [u32; MAX_DEGREE + 3] = std::array::from_fn(|index| match index.cmp(&place) {
            std::cmp::Ordering::Less => self.0[index],
            std::cmp::Ordering::Equal => knot,
            std::cmp::Ordering::Greater => self.0[index - 1],
        });
        let factor = |end: usize, far: usize| {
            let distance = |to: u32| (ruler.position(to) - ruler.position(self.0[end])).abs();
            (distance(knot) / distance(self.0[far])).min(1.0)
        };
        [
            (Self::new(&merged[..degree + 2]), factor(0, degree)),
            (Self::new(&merged[1..degree + 3]), factor(degree + 1, 1)),
        ]
    }

    /// The B-spline on `span`, which must lie within one knot interval, as the coefficients of
    /// 1, t, t² and t³ for t from -1 to 1 across the span.
    #[inline(always)]
    pub fn polynomial(&self, degree: usize, span: [u32; 2], ruler: &Ruler) -> DVec4 {
        match degree {
            1 => self.cox_de_boor::<1>(span, ruler),
            2 => self.quadratic(span, ruler),
            _ => self.cox_de_boor::<3>(span, ruler),
        }
    }

    /// The usual degree has a closed form: a parabola on each outer interval, and 1 less two on the middle one.
    #[inline(always)]
    fn quadratic(&self, span: [u32; 2], ruler: &Ruler) -> DVec4 {
        let start = ruler.position(span[0]);
        let half = (ruler.position(span[1]) - start) / 2.0;
        let offset = |index: usize| ruler.position(self.0[index]) - start - half;
        let knots = [offset(0), offset(1), offset(2), offset(3)];
        let interval = usize::from(self.0[1] <= span[0]) + usize::from(self.0[2] <= span[0]);
        let (rise, fall) = ((knots[2] - knots[0]).max(half), (knots[3] - knots[1]).max(half));
        let scale = (rise * fall * (knots[interval + 1] - knots[interval])).recip();
        let (left, right) =
            ([1.0, -1.0, 0.0][interval] * fall * scale, [0.0, -1.0, 1.0][interval] * rise * scale);
        let (left_root, right_root) = (knots[2 * (interval & 1)], knots[1 + (interval & 2)]);
        DVec4::new(
            [0.0, 1.0, 0.0][interval] + left * left_root * left_root + right * right_root * right_root,
            -2.0 * half * (left * left_root + right * right_root),
            half * half * (left + right),
            0.0,
        )
    }

    #[inline(always)]
    fn cox_de_boor<const DEGREE: usize>(&self, span: [u32; 2], ruler: &Ruler) -> DVec4 {
        let (start, end) = (ruler.position(span[0]), ruler.position(span[1]));
        let half = (end - start) / 2.0;
        let mut from_centre = [0.0; MAX_DEGREE + 2];
        for (offset, &knot) in from_centre.iter_mut().zip(&self.0).take(DEGREE + 2) {
            *offset = ruler.position(knot) - start - half;
        }
        let mut lower = [DVec4::ZERO; MAX_DEGREE + 1];
        for (index, polynomial) in lower.iter_mut().enumerate().take(DEGREE + 1) {
            polynomial.x = f64::from(u8::from(self.0[index] <= span[0] && span[0] < self.0[index + 1]));
        }
        for degree in 1..=DEGREE {
            // A B-spline on coincident knots is zero already, so any finite divisor serves.
            for (index, polynomial) in lower.iter_mut().enumerate().take(DEGREE + 2 - degree) {
                *polynomial *= (from_centre[index + degree] - from_centre[index]).max(half).recip();
            }
            for index in 0..=DEGREE - degree {
                let (rising, falling) = (lower[index], lower[index + 1]);
                let slope = (rising - falling) * half;
                lower[index] = DVec4::new(0.0, slope.x, slope.y, slope.z) - rising * from_centre[index]
                    + falling * from_centre[index + degree + 1];
            }
        }
        lower[0]
    }
}
