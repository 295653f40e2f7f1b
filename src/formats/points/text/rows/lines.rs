//! The column that names each row's survey line.

use std::sync::PoisonError;

use crate::formats::points::text::fields::decode;
use crate::formats::points::text::layout::Layout;
use crate::formats::points::text::number::Value;
use crate::formats::reader::Quantity;

/// Gives each name its number in the layout's `line_names`.
pub(super) struct LineColumn<'a> {
    layout: &'a Layout,
    column: usize,
    /// The rows of a line mostly come together, so the last name spares most look-ups.
    last: Option<(&'a [u8], f64)>,
}

impl<'a> LineColumn<'a> {
    pub fn of(layout: &'a Layout) -> Option<Self> {
        let chosen = layout.chosen.last().filter(|chosen| chosen.quantity == Quantity::Line)?;
        Some(Self { layout, column: chosen.column, last: None })
    }

    /// Rows without a name are a line of their own. To drop them might drop a rock.
    pub fn number(&mut self, fields: &[&'a [u8]]) -> f64 {
        let field = fields.get(self.column).copied().unwrap_or_default();
        let known = self.last.filter(|&(last, _)| last == field).map(|(_, number)| number);
        let number = known.unwrap_or_else(|| {
            let mut names = self.layout.line_names.lock().unwrap_or_else(PoisonError::into_inner);
            names.number(self.name(field).as_deref().unwrap_or("unnamed")).into()
        });
        self.last = Some((field, number));
        number
    }

    /// `3.0` is line `3`, but `007` and `1.10` stay as they are written.
    fn name(&self, field: &[u8]) -> Option<String> {
        let number = match Value::of(field) {
            Value::Empty | Value::Missing => return None,
            Value::Number(number, mark) => mark.map(|_| number),
            Value::Ambiguous(mark, readings) => self.layout.notation.settle(mark, readings),
            _ => None,
        };
        let whole = number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
        Some(whole.map_or_else(|| decode(field).into_owned(), |whole| whole.to_string()))
    }
}
