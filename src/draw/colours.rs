//! Colour scales.

use super::canvas::Colour;

/// From below the surface to above it. The middle is grey, so that a perfect fit differs from no data.
const DIVERGING: [Colour; 7] = [
    [12, 44, 122],
    [44, 112, 196],
    [146, 190, 228],
    [228, 228, 224],
    [244, 176, 128],
    [216, 78, 48],
    [122, 4, 24],
];

pub(crate) fn diverging(share: f64) -> Colour {
    let place = share.clamp(0.0, 1.0) * (DIVERGING.len() - 1) as f64;
    let below = (place as usize).min(DIVERGING.len() - 2);
    let [from, to] = [DIVERGING[below], DIVERGING[below + 1]].map(|colour| colour.map(f64::from));
    std::array::from_fn(|channel| {
        (from[channel] + (to[channel] - from[channel]) * (place - below as f64)).round() as u8
    })
}

pub(crate) fn mixed(from: Colour, to: Colour, share: f64) -> Colour {
    [0, 1, 2].map(|channel| {
        (f64::from(from[channel]) * (1.0 - share) + f64::from(to[channel]) * share).round() as u8
    })
}
