//! How the rows of one file are read, and what its header says of them.

use std::sync::Mutex;

use super::columns;
use super::fields::Separator;
use super::names::{self, Name};
use super::number::{Notation, Value};
use super::preview::{Preview, names_of};
use crate::formats::reader::{Description, Quantity, Wanted};
use crate::geo::{Numbering, Units};
use crate::{Condition, Decimal, Error, ReadOptions, Result, Unit};

/// A column that is read.
pub(super) struct Chosen {
    pub quantity: Quantity,
    /// From 0.
    pub column: usize,
    pub name: Option<String>,
}

pub(super) struct Layout {
    pub separator: Separator,
    pub notation: Notation,
    pub chosen: Vec<Chosen>,
    /// Empty if there is none.
    pub header: Vec<String>,
    /// As [`Preview::units`].
    units: Vec<Option<Unit>>,
    /// For each field of a usual row, its place among the chosen, if it is read as a number.
    pub places: Vec<Option<usize>>,
    /// Where the run of numeric columns that holds the last chosen one ends. Remarks may follow.
    pub numbers_end: usize,
    /// A row with fewer fields may have lost any of them.
    pub fewest_fields: usize,
    /// A row with more may hold two points, or a number that has split.
    pub most_fields: usize,
    /// The columns that the header calls x and y.
    pub named_position: Option<[Vec<usize>; 2]>,
    /// Whether x and y may be in degrees, minutes and seconds.
    pub angles: bool,
    /// Whether lines with a lone whole number count the rows below them.
    pub count_lines: bool,
    /// The user's own words for a missing value.
    pub no_data: Vec<String>,
    /// What a row must meet, each with its column.
    pub conditions: Vec<(usize, Condition)>,
    /// Warnings that another column may be the one that was meant.
    doubts: Vec<String>,
    /// As in [`Description`].
    is_by_order: bool,
    /// As in [`Description`].
    may_be_numbered: bool,
    /// As in [`ReadOptions`].
    pub keeps_rows: bool,
    /// The names of survey lines that any thread has met.
    pub line_names: Mutex<Numbering>,
}

impl Layout {
    /// Without `wanted`, all the numeric columns are read.
    pub fn new(preview: &Preview, wanted: Option<&[Wanted]>, options: &ReadOptions) -> Result<Self> {
        let find = |condition: &Condition| condition.column.find(&preview.names());
        let tested: Vec<usize> = options.conditions.iter().map(find).collect::<Result<_>>()?;
        let (columns, quantities) = match wanted {
            Some(wanted) => {
                (columns::choose(preview, wanted, &tested)?, wanted.iter().map(|wanted| wanted.0).collect())
            }
            None => (columns::all_numeric(preview)?, vec![Quantity::X, Quantity::Y]),
        };
        let chosen = columns.iter().enumerate().map(|(place, &column)| Chosen {
            quantity: quantities.get(place).copied().unwrap_or(Quantity::Other),
            column,
            name: preview.header.as_ref().and_then(|header| header.get(column)).cloned(),
        });
        let numbers = &columns[..columns.len() - usize::from(quantities.contains(&Quantity::Line))];
        let needed = columns.iter().max().map_or(0, |last| last + 1);
        let is_number = |column| preview.is_numeric(column) && !preview.is_empty(column);
        let numbers_end = (needed..).find(|&column| !is_number(column)).unwrap_or(needed);
        let keeps_places = preview.header.is_some() && preview.separator != Separator::Blanks;
        let has_angle =
            |&column: &usize| preview.column(column).any(|value| matches!(value, Value::Angle(_)));
        let is_by_order = wanted.is_some_and(|wanted| wanted[0].1.is_none())
            && preview.header.as_ref().is_none_or(|header| names::position(&names_of(header)).is_none());
        let doubts = wanted.map(|wanted| {
            [
                columns::doubt_of_position(preview, wanted, &columns),
                columns::doubt_of_z(preview, wanted, &columns, &tested),
            ]
        });
        let has_letters =
            preview.column(columns[0]).any(|value| matches!(value, Value::Angle(it) if it.axis.is_some()));
        Ok(Self {
            separator: preview.separator,
            notation: notation(preview, numbers, options.decimal)?,
            chosen: chosen.collect(),
            header: preview.header.clone().unwrap_or_default(),
            places: (0..preview.width.max(needed)).map(|at| numbers.iter().position(|&c| c == at)).collect(),
            units: preview.units.clone(),
            numbers_end,
            fewest_fields: if keeps_places { needed } else { numbers_end },
            most_fields: preview.header.as_ref().map_or(0, Vec::len).max(preview.width),
            named_position: preview.header.as_ref().and_then(|header| names::position(&names_of(header))),
            angles: columns.iter().take(2).all(has_angle),
            count_lines: preview.count_line.is_some(),
            no_data: options.no_data.clone(),
            doubts: doubts.into_iter().flatten().flatten().collect(),
            is_by_order: is_by_order && !has_letters,
            may_be_numbered: is_by_order && is_number(needed) && columns::counts_rows(preview, columns[0]),
            keeps_rows: options.keeps_rows,
            conditions: tested.into_iter().zip(options.conditions.iter().cloned()).collect(),
            line_names: Mutex::default(),
        })
    }

    pub fn describe(&self, description: &mut Description) {
        let name = |chosen: &Chosen| Name::new(chosen.name.as_deref().unwrap_or_default());
        if self.angles || names::are_degrees([&name(&self.chosen[0]), &name(&self.chosen[1])]) {
            description.geographic = true;
        }
        let z = self.chosen.iter().find(|chosen| chosen.quantity == Quantity::Z);
        description.positive = z.and_then(|z| name(z).positive());
        let unit = |chosen: &Chosen| {
            Unit::mentioned_in(chosen.name.as_ref()?).or_else(|| *self.units.get(chosen.column)?)
        };
        description.units = Units { xy: self.chosen.iter().take(2).find_map(unit), z: z.and_then(unit) };

        let columns = self.chosen.iter().map(|Chosen { quantity, column, name }| match name {
            Some(name) => format!("{quantity} from {} ({name:?})", column + 1),
            None => format!("{quantity} from {}", column + 1),
        });
        description.columns = self.chosen.iter().map(|chosen| chosen.column).collect();
        description.warnings.extend(self.doubts.iter().cloned());
        (description.is_by_order, description.may_be_numbered) = (self.is_by_order, self.may_be_numbered);
        let angles = if self.angles { ", and degrees, minutes and seconds" } else { "" };
        description.add("fields", format!("{} between {}", self.places.len(), self.separator));
        description.add("numbers", format!("decimal {}{angles}", self.notation.decimal));
        description.add("columns", columns.collect::<Vec<_>>().join(", "));
    }
}

fn notation(preview: &Preview, columns: &[usize], given: Option<Decimal>) -> Result<Notation> {
    if let Some(decimal) = given {
        return Ok(Notation { decimal, grouped: true });
    }
    let chosen = columns.iter().flat_map(|&column| preview.column(column));
    // The chosen columns know best, but the others can help where those leave a doubt.
    let shown = Notation::shown_by(chosen.clone())
        .or_else(|| Notation::shown_by(preview.rows.iter().flatten().copied()));
    let ambiguous = chosen.clone().find_map(|value| match value {
        Value::Ambiguous(mark, readings) => Some((mark, readings)),
        _ => None,
    });
    // Semicolons come from countries where either mark may part thousands. Whole numbers suggest that it does.
    match ambiguous.filter(|_| shown.is_none() && preview.separator == Separator::Byte(b';')) {
        Some((mark, [small, large])) if chosen.clone().any(|value| matches!(value, Value::Number(..))) => {
            Err(Error::format(
                format!("the {mark} in a number could make it {small} or {large}"),
                Decimal::CURE,
            ))
        }
        Some((decimal, _)) => Ok(Notation { decimal, grouped: false }),
        None => Ok(shown.unwrap_or(Notation { decimal: Decimal::Point, grouped: false })),
    }
}
