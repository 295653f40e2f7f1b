//! A ping's arrays, which hold a scaled integer for each beam.

use super::records::{Fields, Parsed};

/// By a word's first four bits, how its other 28 are split: so many fields of so many bits, from the lowest on.
const SPLITS: [[(usize, u32); 2]; 16] = [
    [(14, 2), (0, 0)],
    [(4, 3), (8, 2)],
    [(8, 3), (2, 2)],
    [(1, 4), (8, 3)],
    [(4, 4), (4, 3)],
    [(4, 3), (4, 4)],
    [(7, 4), (0, 0)],
    [(4, 5), (2, 4)],
    [(2, 4), (4, 5)],
    [(3, 6), (2, 5)],
    [(2, 5), (3, 6)],
    [(4, 7), (0, 0)],
    [(1, 10), (2, 9)],
    [(2, 14), (0, 0)],
    [(1, 15), (1, 13)],
    [(1, 28), (0, 0)],
];

#[derive(Clone, Copy)]
struct Scale {
    multiplier: f64,
    offset: f64,
    is_compressed: bool,
}

/// The scale of each array, by its id. One holds for all later pings, until it is replaced.
pub(super) struct Scales([Option<Scale>; 256]);

impl Scales {
    pub fn new() -> Self {
        Self([None; 256])
    }

    pub fn update(&mut self, mut table: Fields) -> Parsed<()> {
        for _ in 0..table.unsigned(4)? {
            let [id, packing, _] = [table.unsigned(1)?, table.unsigned(1)?, table.unsigned(2)?];
            let (multiplier, offset) = (f64::from(table.unsigned(4)?), f64::from(table.signed(4)?));
            let scale = Scale { multiplier, offset, is_compressed: packing & 0x0f != 0 };
            self.0[id as usize] = (multiplier > 0.0).then_some(scale);
        }
        Ok(())
    }

    pub fn decode(&self, id: u8, bytes: &[u8], beams: usize, is_signed: bool) -> Parsed<Vec<f64>> {
        let scale = self.0[usize::from(id)].ok_or_else(|| format!("array {id} has no scale"))?;
        let scaled = |stored: f64| stored / scale.multiplier - scale.offset;
        let misfit = || format!("array {id} does not hold {beams} beams");
        if scale.is_compressed {
            return Ok(unpack(bytes, beams)
                .ok_or_else(misfit)?
                .into_iter()
                .map(|it| scaled(it.into()))
                .collect());
        }
        // The width in the table of scales is often 0.
        let width = [1, 2, 4].into_iter().find(|width| width * beams == bytes.len()).ok_or_else(misfit)?;
        let mut fields = Fields(bytes);
        let mut next = || {
            if is_signed {
                fields.signed(width).map(f64::from)
            } else {
                fields.unsigned(width).map(f64::from)
            }
        };
        (0..beams).map(|_| next().map(scaled)).collect()
    }
}

/// The values are differenced up to three times, folded to unsigned numbers, run-length coded and packed in words.
fn unpack(bytes: &[u8], beams: usize) -> Option<Vec<i32>> {
    let (&first, words) = bytes.split_first()?;
    let (version, order) = (first >> 5, usize::from(first & 0x1f));
    let words: Vec<u32> = words.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word)).collect();
    let (leading, packed) = words.split_at_checked(order).filter(|_| version <= 1 && order <= 3)?;
    let mut fields = Vec::new();
    for &word in packed {
        let mut rest = word;
        for bits in SPLITS[(word >> 28) as usize]
            .into_iter()
            .flat_map(|(count, bits)| std::iter::repeat_n(bits, count))
        {
            fields.push(rest & ((1 << bits) - 1));
            rest >>= bits;
        }
    }
    // A run is its value, its length less 4, and a 0. Its length may be 0 too, so it shows only from behind.
    let (mut values, wanted) = (Vec::with_capacity(beams), beams.checked_sub(order)?);
    while let Some(last) = fields.pop() {
        let (copies, field) = if last == 0 { (fields.pop()? as usize + 4, fields.pop()?) } else { (1, last) };
        let folded = field.checked_sub(1).filter(|_| values.len() + copies <= wanted)? as i32;
        values.resize(values.len() + copies, if folded % 2 == 0 { folded / 2 } else { -(folded + 1) / 2 });
    }
    values.extend(leading.iter().rev().map(|&word| word as i32));
    values.reverse();
    for _ in 0..order {
        (1..values.len()).for_each(|at| values[at] = values[at].wrapping_add(values[at - 1]));
    }
    (values.len() == beams).then_some(values)
}
