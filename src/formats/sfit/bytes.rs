//! The three things that a payload is made of: numbers, byte strings and lists of reals.

/// What is wrong with a payload.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damage(pub &'static str);

pub(crate) fn ensure(holds: bool, otherwise: &'static str) -> Result<(), Damage> {
    if holds { Ok(()) } else { Err(Damage(otherwise)) }
}

#[derive(Default)]
pub(crate) struct Writer(pub Vec<u8>);

impl Writer {
    /// Unsigned LEB128.
    pub fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    /// Zigzag, so that a small difference of either sign is short.
    pub fn difference(&mut self, value: u32, previous: u32) {
        let difference = i64::from(value) - i64::from(previous);
        self.number((difference << 1 ^ difference >> 63) as u64);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    /// The first byte of every value, then the second, and so on: like bytes deflate well together.
    pub fn reals(&mut self, values: &[f64]) {
        self.number(8 * values.len() as u64);
        for byte in 0..8 {
            self.0.extend(values.iter().map(|value| value.to_le_bytes()[byte]));
        }
    }
}

pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    const ENDS_EARLY: Damage = Damage("it ends early");

    pub fn number(&mut self) -> Result<u64, Damage> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = *self.0.split_off_first().ok_or(Self::ENDS_EARLY)?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Damage("a number is too long"))
    }

    pub fn number_below(&mut self, limit: usize) -> Result<u32, Damage> {
        let number = self.number()?;
        within(number as i64, limit)
    }

    pub fn difference(&mut self, previous: u32, limit: usize) -> Result<u32, Damage> {
        let zigzag = self.number()? as i64;
        within(i64::from(previous) + (zigzag >> 1 ^ -(zigzag & 1)), limit)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], Damage> {
        let length = usize::try_from(self.number()?).map_err(|_| Self::ENDS_EARLY)?;
        self.0.split_off(..length).ok_or(Self::ENDS_EARLY)
    }

    /// All of them are finite.
    pub fn reals(&mut self) -> Result<Vec<f64>, Damage> {
        let planes = self.bytes()?;
        let count = planes.len() / 8;
        let value = |index| f64::from_le_bytes(std::array::from_fn(|byte| planes[byte * count + index]));
        let values: Vec<f64> = (0..count).map(value).collect();
        ensure(
            planes.len() % 8 == 0 && values.iter().all(|value| value.is_finite()),
            "a value is not finite",
        )?;
        Ok(values)
    }
}

fn within(number: i64, limit: usize) -> Result<u32, Damage> {
    u32::try_from(number)
        .ok()
        .filter(|&number| (number as usize) < limit)
        .ok_or(Damage("a number is out of range"))
}
