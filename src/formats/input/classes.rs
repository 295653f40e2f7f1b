//! Advice on the LAS classes of a whole survey.

use std::collections::BTreeMap;

use crate::base::numbers::counted;

const SEABED: u8 = 40;
/// The ground, the seabed, and the objects on it, which no chart may lose.
const BED: [u8; 4] = [2, SEABED, 43, 44];

/// `present` counts the points of each class, and `is_read` tells whether they were kept.
pub(super) fn advice(
    present: &BTreeMap<u8, usize>,
    asked: &[u8],
    is_read: impl Fn(u8) -> bool,
) -> Option<String> {
    let bed: Vec<u8> = BED.into_iter().filter(|class| present.contains_key(class)).collect();
    let listed = bed.iter().map(u8::to_string).collect::<Vec<_>>().join(",");
    if asked == [BED[0]] {
        let seabed = counted(*present.get(&SEABED)?);
        return Some(format!("{seabed} points of the seabed are left out; [[class={listed}]] keeps them"));
    }
    let others: usize =
        present.iter().filter(|&(class, _)| is_read(*class) && !BED.contains(class)).map(|it| it.1).sum();
    let what = if bed.contains(&SEABED) { "ground or seabed" } else { "ground" };
    (asked.is_empty() && others > 0 && bed.first().is_some_and(|&class| class <= SEABED))
        .then(|| format!("{} points are not {what}; [[class={listed}]] leaves them out", counted(others)))
}
