//! Damages sample files at random, to show that no parser panics or hangs.
//!
//! The tests try a fixed, seeded set. `SEAFIT_FUZZ_SECONDS=300 cargo test --lib mutated` goes on for that long.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use crate::base::random::Random;

/// What means something to one parser or another.
const TOKENS: [&str; 30] = [
    "\n",
    "\r",
    "\t",
    " ",
    ",",
    ";",
    "\"",
    "#",
    "-",
    ".",
    "e",
    "0",
    "1",
    "3",
    "°",
    "'",
    "N",
    "\0",
    "\u{feff}",
    "\u{a0}",
    "NaN",
    "inf",
    "1e308",
    "1e-320",
    "4294967295",
    "1000000000000000",
    "18446744073709551615",
    "[",
    "]",
    "list uchar ",
];

/// Shows damaged copies of the samples to `parse`, which says whether it took one. Some must be taken, and
/// some refused.
pub(crate) fn mutate(samples: &[Vec<u8>], rounds: u64, parse: impl Fn(&[u8]) -> bool) {
    let seconds = std::env::var("SEAFIT_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (start, mut outcomes) = (Instant::now(), [0u64; 2]);
    for round in (0..).take_while(|&round| round < rounds || start.elapsed().as_secs() < seconds) {
        let mut random = Random::stream(5, round);
        let mut bytes = samples[random.below(samples.len())].clone();
        (0..=random.below(4)).for_each(|_| damage(&mut bytes, &mut random));
        let taken = catch_unwind(AssertUnwindSafe(|| parse(&bytes)));
        outcomes[usize::from(taken.unwrap_or_else(|_| panic!("round {round}: {}", bytes.escape_ascii())))] +=
            1;
    }
    println!("{} refused, {} taken", outcomes[0], outcomes[1]);
    assert!(!outcomes.contains(&0));
}

fn damage(bytes: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(bytes.len() + 1);
    let span = at..bytes.len().min(at + 1 + random.below(12));
    let word = at..at + bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let token = TOKENS[random.below(TOKENS.len())].as_bytes().to_vec();
    let (replaced, by) = match random.below(14) {
        0 => (at..bytes.len(), Vec::new()),
        1 => (span, Vec::new()),
        2 => (at..at, bytes[span].repeat(1 + random.below(3))),
        3 | 4 => (at..span.end.min(at + 1), vec![random.bits() as u8]),
        5..=7 => (at..at, token),
        8 | 9 => (word, random.below(12).to_string().into_bytes()),
        10 | 11 => (word, token),
        _ => (at..span.end.min(at + 1), vec![bytes.get(at).unwrap_or(&0) ^ 1 << random.below(8)]),
    };
    bytes.splice(replaced, by);
}
