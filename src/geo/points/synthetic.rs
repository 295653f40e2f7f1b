//! Clouds with a known surface, for tests and benchmarks.

use std::f64::consts::TAU;

use glam::DVec2;
use rayon::prelude::*;

use crate::base::random::Random;
use crate::geo::Cloud;

/// Without this, a split with the same seed would draw the numbers that placed the points, and hold out a strip.
const OWN_STREAMS: u64 = 0x5eab_ed00_0000_0000;

/// A cloud that can be made at any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Synthetic {
    /// Cloud a of the LR B-spline paper: a dam and a bell on [-1, 1]², on a grid, without noise.
    A,
    /// Cloud b of that paper: three sharp peaks on [-1, 1]², on a grid, without noise.
    B,
    /// A square kilometre of sand waves, a channel and boulders at UTM coordinates, sounded at random
    /// positions with 5 cm of noise.
    Seabed,
}

impl Synthetic {
    /// Makes exactly `count` points. The seed shapes the seabed, and its positions and noise.
    pub fn generate(self, count: usize, seed: u64) -> Cloud {
        Cloud::new(match self {
            Self::A => on_grid(count, dam_and_bell),
            Self::B => on_grid(count, three_peaks),
            Self::Seabed => {
                let seabed = Seabed::new(seed);
                let sounding = |index| seabed.sounding(Random::stream(seed ^ OWN_STREAMS, index as u64));
                (0..count).into_par_iter().map(sounding).collect()
            }
        })
    }
}

/// The smallest square grid with `count` nodes or more. Spare nodes are left out at even intervals.
fn on_grid(count: usize, height: fn(f64, f64) -> f64) -> Vec<[f64; 3]> {
    let side = ((count as f64).sqrt().ceil() as usize).max(2);
    let point = |index: usize| {
        let node = (index as u128 * (side * side - 1) as u128 / (count.max(2) - 1) as u128) as usize;
        let [x, y] = [node % side, node / side].map(|step| 2.0 * step as f64 / (side - 1) as f64 - 1.0);
        [x, y, height(x, y)]
    };
    (0..count).into_par_iter().map(point).collect()
}

fn dam_and_bell(x: f64, y: f64) -> f64 {
    (10.0 * y - 5.0 * x).tanh() / 4.0 + (-(5.0 * x - 2.5).powi(2) - (5.0 * y - 2.5).powi(2)).exp() / 5.0
}

fn three_peaks(x: f64, y: f64) -> f64 {
    let peak = |centre: f64| (-(10.0 * x - centre).hypot(10.0 * y - centre)).exp();
    (peak(3.0) + 2.0 * peak(-3.0) + 3.0 * peak(0.0)) / 3.0
}

struct Seabed {
    /// Unit vector across the crests of the sand waves.
    current: DVec2,
    phase: f64,
    boulders: [Boulder; 12],
}

struct Boulder {
    centre: DVec2,
    radius: f64,
}

impl Seabed {
    const CORNER: DVec2 = DVec2::new(431_000.0, 6_250_000.0);
    const SIDE: f64 = 1000.0;
    const NOISE: f64 = 0.05;

    fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        Self {
            current: DVec2::from_angle(random.between(0.2, 1.3)),
            phase: random.between(0.0, TAU),
            boulders: std::array::from_fn(|_| Boulder {
                centre: DVec2::new(random.uniform(), random.uniform()) * Self::SIDE,
                radius: random.between(3.0, 9.0),
            }),
        }
    }

    fn height(&self, at: DVec2) -> f64 {
        let (across, along) = (self.current.dot(at), self.current.perp_dot(at));
        let wave = TAU * across / 70.0 + 1.5 * (TAU * along / 310.0 + self.phase).sin();
        let sand_waves = (0.2 + 0.9 * at.y / Self::SIDE) * (wave + 0.5 * wave.sin()).sin();
        let from_channel = at.y - 300.0 - 90.0 * (TAU * at.x / 800.0 + self.phase).sin();
        let channel = -5.0 / (1.0 + (from_channel / 45.0).powi(4));
        let boulders = self.boulders.iter().map(|boulder| {
            let reach = at.distance_squared(boulder.centre) / (2.0 * boulder.radius).powi(2);
            0.3 * boulder.radius * (1.0 - reach).max(0.0).powi(3)
        });
        -24.0 - 0.006 * at.x + sand_waves + channel + boulders.sum::<f64>()
    }

    fn sounding(&self, mut random: Random) -> [f64; 3] {
        let at = DVec2::new(random.uniform(), random.uniform()) * Self::SIDE;
        let height = self.height(at) + Self::NOISE * random.normal();
        (Self::CORNER + at).extend(height).to_array().map(|metres| (metres * 1000.0).round() / 1000.0)
    }
}
