//! A `.g2` file as the numbers between its blanks.

use crate::formats::points::text::excerpt;
use crate::maths::spline::MAX_DEGREE;
use crate::{Error, Region, Result};

pub(super) struct Tokens<'a> {
    text: &'a [u8],
    /// The end of the last token.
    at: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    /// An error at the last token.
    pub fn refusal(&self, cause: impl Into<String>, cure: &str) -> Error {
        let line = 1 + memchr::memchr_iter(b'\n', &self.text[..self.at]).count();
        Error::format(cause, cure).on_line(line as u64)
    }

    pub fn damaged(&self, what: &str) -> Error {
        self.refusal(format!("the spline is damaged: {what}"), "copy it again, or write it anew")
    }

    pub fn ensure(&self, holds: bool, otherwise: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.damaged(otherwise)) }
    }

    fn next<T>(&mut self, wanted: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T> {
        let rest = self.rest().trim_ascii_start();
        self.ensure(!rest.is_empty(), "it is cut short")?;
        let token = &rest[..rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len())];
        self.at = self.text.len() - rest.len() + token.len();
        parse(token).ok_or_else(|| self.damaged(&format!("{} is not {wanted}", excerpt(token))))
    }

    pub fn real(&mut self) -> Result<f64> {
        self.next("a number", |token| {
            fast_float2::parse(token).ok().filter(|value: &f64| value.abs() < 1e150)
        })
    }

    pub fn reals(&mut self, count: usize) -> Result<Vec<f64>> {
        (0..count).map(|_| self.real()).collect()
    }

    pub fn whole(&mut self) -> Result<usize> {
        self.next("a whole number", |token| str::from_utf8(token).ok()?.parse().ok())
    }

    /// How many things follow. The rest of the file must have room for them.
    pub fn count(&mut self) -> Result<usize> {
        let count = self.whole()?;
        self.ensure(count <= self.rest().len() / 2, &format!("it claims {count} entries, and is cut short"))?;
        Ok(count)
    }

    /// The number of one of `count` knots.
    pub fn index(&mut self, count: usize) -> Result<u32> {
        let index = self.whole()?;
        self.ensure(index < count, "it refers to a knot that it lacks").map(|()| index as u32)
    }

    /// A degree that is written with `excess` added.
    pub fn degree(&mut self, excess: usize) -> Result<usize> {
        match self.whole()?.saturating_sub(excess) {
            degree @ 1..=MAX_DEGREE => Ok(degree),
            degree => {
                Err(self.refusal(format!("it has degree {degree}"), "give a spline of degree 1, 2 or 3"))
            }
        }
    }

    pub fn not_rational(&mut self) -> Result<()> {
        match self.whole()? {
            0 => Ok(()),
            _ => Err(self.refusal("it is a rational spline", "give a polynomial one")),
        }
    }

    /// The dimension and the rational flag of a height field.
    pub fn heights(&mut self) -> Result<()> {
        match self.whole()? {
            1 => self.not_rational(),
            dimension => Err(self.refusal(
                format!("it is a parametric surface of dimension {dimension}"),
                "give a height field, which has dimension 1",
            )),
        }
    }
}

/// The domain that these distinct knots span. They become offsets from its corner.
pub(super) fn to_offsets(lines: &mut [Vec<f64>; 2], tokens: &Tokens) -> Result<Region> {
    let [&[west, .., east], &[south, .., north]] = [&lines[0][..], &lines[1][..]] else {
        return Err(tokens.damaged("its domain has no area"));
    };
    for (lines, origin) in lines.iter_mut().zip([west, south]) {
        lines.iter_mut().for_each(|line| *line -= origin);
        tokens.ensure(lines.is_sorted_by(|a, b| b - a > 1e-150), "its knots do not rise")?;
    }
    Region::new(west, east, south, north).map_err(|_| tokens.damaged("its domain has no area"))
}

/// The values with blanks between them. Numbers get the digits that read back exactly.
pub(super) fn spaced(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}
