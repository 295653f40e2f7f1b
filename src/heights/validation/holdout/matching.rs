//! Importance weights that give one set of distances the distribution of another.

use std::collections::BTreeMap;

/// No distance stands for more than this many, or a few would decide.
const HEAVIEST: f64 = 4.0;

/// For each of the `found` distances, the share of the `wanted` ones in its class over that of the found.
///
/// A class spans half an octave. One that the found distances hardly reach joins the next.
pub(super) fn weights(found: &[f64], wanted: &[f64]) -> Vec<f32> {
    let unit = wanted.iter().sum::<f64>() / wanted.len() as f64;
    let class = |distance: f64| (2.0 * (distance / unit).log2()).floor() as i32;
    let mut shares: BTreeMap<i32, [f64; 2]> = BTreeMap::new();
    for (side, distances) in [found, wanted].into_iter().enumerate() {
        for &distance in distances {
            shares.entry(class(distance)).or_default()[side] += 1.0 / distances.len() as f64;
        }
    }

    let is_thin = |[found, wanted]: [f64; 2]| wanted > HEAVIEST * found;
    // Each with its first class.
    let mut pooled: Vec<(i32, [f64; 2])> = Vec::new();
    for (class, more) in shares {
        match pooled.last_mut() {
            Some((_, shares)) if is_thin(*shares) => *shares = [shares[0] + more[0], shares[1] + more[1]],
            _ => pooled.push((class, more)),
        }
    }
    while let [.., (_, before), (_, last)] = &mut pooled[..]
        && is_thin(*last)
    {
        *before = [before[0] + last[0], before[1] + last[1]];
        pooled.pop();
    }

    let weight = |&distance: &f64| {
        let (_, [found, wanted]) = pooled[pooled.partition_point(|&(first, _)| first <= class(distance)) - 1];
        (wanted / found) as f32
    };
    found.iter().map(weight).collect()
}
