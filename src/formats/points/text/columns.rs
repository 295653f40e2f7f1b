//! Which columns of a table to read.

use super::names::{self, Name};
use super::number::Value;
use super::preview::{Preview, names_of};
use crate::formats::reader::{Quantity, Wanted};
use crate::{Error, Positive, Result};

/// The column of each quantity, from 0. Those that a filter has `tested` are taken last.
pub(super) fn choose(preview: &Preview, wanted: &[Wanted], tested: &[usize]) -> Result<Vec<usize>> {
    let header = preview.names();
    let given =
        wanted.iter().map(|(_, column)| column.as_ref().map(|column| column.find(&header)).transpose());
    let mut chosen: Vec<Option<usize>> = given.collect::<Result<_>>()?;
    if chosen.contains(&None) {
        let (numbers, lines) = wanted.split_at(wanted.partition_point(|wanted| wanted.0 != Quantity::Line));
        let line = lines.first().and(chosen[chosen.len() - 1]);
        check_hemisphere_columns(preview)?;
        match &preview.header {
            Some(header) => by_name(preview, header, numbers, tested, &mut chosen)?,
            None => by_order(preview, numbers, line, &mut chosen[..numbers.len()])?,
        }
    }
    if let Some(place) = chosen.iter().position(Option::is_none) {
        let cause = format!("it has {} columns, and none is left for {}", preview.width, wanted[place].0);
        let fields = match wanted.iter().position(|wanted| wanted.0 == Quantity::Time) {
            Some(time) if time + 1 < wanted.len() => "x, y, a time and a value",
            Some(_) => "x, y and a time",
            None => "x, y and z",
        };
        return Err(Error::format(
            cause,
            format!("give a file with {fields} on each line, or choose with [[columns]]"),
        ));
    }
    let chosen: Vec<usize> = chosen.into_iter().flatten().collect();
    match (1..chosen.len()).find(|&place| chosen[..place].contains(&chosen[place])) {
        Some(place) => Err(unsettled(format!("column {} would be read twice", chosen[place] + 1))),
        None => Ok(chosen),
    }
}

/// A warning if z went by its name, and stands beside a column that may be the one to fit: a depth beside a height,
/// or any measurement beside the altitude of its station.
pub(super) fn doubt_of_z(
    preview: &Preview,
    wanted: &[Wanted],
    chosen: &[usize],
    tested: &[usize],
) -> Option<String> {
    let header = preview.header.as_ref().filter(|_| wanted.get(2) == Some(&(Quantity::Z, None)))?;
    let (names, z) = (names_of(header), chosen[2]);
    let is_rival = |column: usize| match (names.get(z).and_then(Name::positive), names[column].positive()) {
        (Some(Positive::Down), other) => other == Some(Positive::Up),
        (_, Some(Positive::Down)) => true,
        (own, _) => own.is_some() && !names[column].is_ancillary(),
    };
    let is_free = |column: &usize| {
        preview.column(*column).any(Value::is_number)
            && preview.is_numeric(*column)
            && !chosen.contains(column)
            && !tested.contains(column)
    };
    let rivals = (0..names.len()).filter(is_free).filter(|&column| is_rival(column));
    let rival = rivals.min_by_key(|&column| names[column].positive() != Some(Positive::Down))?;
    let with = |column: usize| format!("[[columns={},{},{}]]", chosen[0] + 1, chosen[1] + 1, column + 1);
    let (taken, other) = (header.get(z)?, &header[rival]);
    Some(format!(
        "z is read from {taken:?}, and not from {other:?}; confirm that with {}, or give {}",
        with(z),
        with(rival)
    ))
}

/// Every column of numbers but a leading label, with x, y and z first where the header names them.
pub(super) fn all_numeric(preview: &Preview) -> Result<Vec<usize>> {
    let names = preview.header.as_deref().map(names_of).unwrap_or_default();
    let is_wanted = |&column: &usize| {
        preview.is_numeric(column)
            && !preview.is_empty(column)
            && !names.get(column).is_some_and(Name::is_label)
    };
    let mut columns: Vec<usize> = (0..preview.width).filter(is_wanted).collect();
    if let Some([x, y]) = names::position(&names) {
        let first = [x.first(), y.first(), names::height(&names).first()].map(|column| column.copied());
        columns.sort_by_key(|&column| first.iter().position(|&named| named == Some(column)).unwrap_or(3));
    }
    if columns.len() < 2 {
        return Err(Error::format("it has fewer than two columns of numbers", "give x and y on each line"));
    }
    Ok(columns)
}

fn unsettled(cause: String) -> Error {
    Error::format(cause, "choose with [[columns]]")
}

/// The names, with a blank one for each column that has no value in the first rows.
fn filled_names(preview: &Preview, header: &[String]) -> Vec<Name> {
    let is_filled =
        |column| preview.column(column).any(|value| !matches!(value, Value::Empty | Value::Missing));
    header
        .iter()
        .enumerate()
        .map(|(column, name)| Name::new(if is_filled(column) { name } else { "" }))
        .collect()
}

/// A warning if the columns that the header calls x and y were passed over for being empty.
pub(super) fn doubt_of_position(preview: &Preview, wanted: &[Wanted], chosen: &[usize]) -> Option<String> {
    let header = preview.header.as_ref().filter(|_| wanted[0].1.is_none())?;
    let [x, y] = names::position(&names_of(header)).filter(|[x, _]| !x.contains(&chosen[0]))?;
    let [x, y, taken_x, taken_y] = [x[0], y[0], chosen[0], chosen[1]].map(|column| &header[column]);
    Some(format!(
        "{x:?} and {y:?} are empty in the first rows, so {taken_x:?} and {taken_y:?} are read; [[columns]] chooses others"
    ))
}

/// Refuses, by its name, a form of table whose columns do not mean what they seem to.
fn check_forms(header: &[String], wanted: &[Wanted], chosen: &[Option<usize>]) -> Result<()> {
    let find = |name: &str| header.iter().find(|own| own.eq_ignore_ascii_case(name));
    if chosen[0].is_none()
        && ["PositionValid", "PositionX", "PositionY"].into_iter().all(|name| find(name).is_some())
    {
        return Err(Error::format(
            "it is a Lowrance sonar log, with positions in Lowrance's own Mercator",
            "convert them to degrees, as with gdaltransform -s_srs '+proj=merc +R=6356752.3142' -t_srs '+proj=longlat +R=6356752.3142'",
        ));
    }
    let lacks_time =
        wanted.iter().zip(chosen).any(|(wanted, column)| wanted.0 == Quantity::Time && column.is_none());
    let parts: Vec<&str> = ["year", "month", "day", "hour", "minute", "second"]
        .into_iter()
        .map_while(find)
        .map(|it| &**it)
        .collect();
    if lacks_time && parts.len() >= 3 && names::time(&names_of(header)).is_empty() {
        let cure = format!("choose with [[columns]], where {} joins them", parts.join("+"));
        return Err(Error::format("its dates are split into a year, a month and a day", cure));
    }
    Ok(())
}

fn by_name(
    preview: &Preview,
    header: &[String],
    wanted: &[Wanted],
    tested: &[usize],
    chosen: &mut [Option<usize>],
) -> Result<()> {
    let names = names_of(header);
    check_forms(header, wanted, chosen)?;
    // A receiver that was given no projection leaves its eastings empty, and fills in the degrees.
    let filled = filled_names(preview, header);
    let is_void = |[x, y]: [Vec<usize>; 2]| x.iter().chain(&y).all(|&column| filled[column].is_label());
    let is_replaced = names::position(&names).is_some_and(is_void) && names::position(&filled).is_some();
    let names = if is_replaced { filled } else { names };
    let [x, y] = names::position(&names).unwrap_or_default();
    for (place, (quantity, _)) in wanted.iter().enumerate() {
        let candidates = match quantity {
            _ if chosen[place].is_some() => continue,
            Quantity::X => x.clone(),
            Quantity::Y => y.clone(),
            Quantity::Time => names::time(&names),
            // What a station measures is seldom its own altitude.
            _ if wanted.iter().any(|wanted| wanted.0 == Quantity::Time) => names::value(&names),
            _ => names::height(&names),
        };
        if let [first, second, ..] = candidates[..] {
            let (first, second) = (&header[first], &header[second]);
            let cause = format!("{quantity} could be {first:?} or {second:?}");
            return Err(match quantity {
                Quantity::Time => Error::format(
                    cause,
                    format!("choose with [[columns]], where {first}+{second} joins them"),
                ),
                _ => unsettled(cause),
            });
        }
        chosen[place] = candidates.first().copied();
    }
    // The rest go by their order, if that leaves no choice.
    let open: Vec<usize> = (0..wanted.len()).filter(|&place| chosen[place].is_none()).collect();
    let takes_text = open.iter().any(|&place| wanted[place].0 == Quantity::Time);
    let is_free = |&column: &usize| {
        let holds_values = (takes_text || preview.is_numeric(column)) && !preview.is_empty(column);
        holds_values && !chosen.contains(&Some(column)) && !names.get(column).is_none_or(Name::is_label)
    };
    let mut free: Vec<usize> = (0..preview.width).filter(is_free).collect();
    if free.iter().filter(|column| !tested.contains(column)).count() >= open.len() {
        free.retain(|column| !tested.contains(column));
    }
    let is_crossed =
        |(&place, &column): (&usize, &usize)| place < 2 && names::is_on_axis(&names[column], 1 - place);
    let spare = usize::from(wanted.len() == 2);
    if let Some(&place) = open.first()
        && (free.len() > open.len() + spare || open.iter().zip(&free).any(is_crossed))
    {
        let shown: Vec<&String> = free.iter().take(40).map(|&column| &header[column]).collect();
        return Err(unsettled(format!("the header does not tell which of {shown:?} is {}", wanted[place].0)));
    }
    open.iter().zip(free).for_each(|(&place, column)| chosen[place] = Some(column));
    Ok(())
}

/// The first columns, but for that of the `line`.
fn by_order(
    preview: &Preview,
    wanted: &[Wanted],
    line: Option<usize>,
    chosen: &mut [Option<usize>],
) -> Result<()> {
    if let Some(stray) = preview.stray_header.as_ref().filter(|stray| !stray.harmless) {
        return Err(unsettled(format!(
            "the names in {} do not match its {} columns",
            stray.text, preview.width
        )));
    }
    let first =
        (0..preview.width).find(|&column| !preview.is_empty(column) && Some(column) != line).unwrap_or(0);
    let in_order: Vec<usize> =
        (first..).filter(|&column| Some(column) != line).take(wanted.len() + 1).collect();
    let next = in_order[wanted.len()];
    let is_followed = preview.is_numeric(next) && !chosen.contains(&Some(next));
    if is_followed && (!preview.is_numeric(first) || (wanted.len() > 2 && counts_rows(preview, first))) {
        let listed = |order: [usize; 4]| {
            order[..wanted.len().min(4)]
                .iter()
                .map(|at| (first + at).to_string())
                .collect::<Vec<_>>()
                .join(",")
        };
        return Err(Error::format(
            format!("column {} looks like the points' labels, and no header names the others", first + 1),
            format!(
                "give [[columns={}]], or {} if northing comes first",
                listed([2, 3, 4, 5]),
                listed([3, 2, 4, 5])
            ),
        ));
    }
    for (place, column) in chosen.iter_mut().enumerate() {
        *column = column.or(Some(in_order[place]).filter(|&column| column < preview.width));
    }
    let is_latitude = |value| matches!(value, Value::Angle(angle) if angle.axis == Some(1));
    if preview.column(first).any(is_latitude) {
        chosen.swap(0, 1);
    }
    Ok(())
}

/// Whether the column has whole numbers that mostly rise by one, or that nearly always rise or fall, other
/// than along a row of a grid.
pub(super) fn counts_rows(preview: &Preview, column: usize) -> bool {
    let holds = |is_step: fn(f64) -> bool, share: f64| {
        let steps = preview.rows.windows(2).filter(|pair| match (pair[0][column], pair[1][column]) {
            (Value::Number(a, _), Value::Number(b, _)) => {
                a.fract() == 0.0 && b.fract() == 0.0 && is_step(b - a)
            }
            _ => false,
        });
        let is_grid = steps.clone().all(|pair| pair[0][column + 1] == pair[1][column + 1]);
        steps.count() as f64 > share * preview.rows.len() as f64 && !is_grid
    };
    holds(|step| step == 1.0, 0.5) || holds(|step| step > 0.0, 0.9) || holds(|step| step < 0.0, 0.9)
}

/// A sign in a column of its own would be lost.
fn check_hemisphere_columns(preview: &Preview) -> Result<()> {
    let column_of =
        |axis| (0..preview.width).find(|&at| preview.column(at).all(|v| v == Value::Hemisphere(axis)));
    match column_of(0).zip(column_of(1)) {
        Some((east, north)) => Err(Error::format(
            format!("columns {} and {} hold the hemispheres of positions", north + 1, east + 1),
            "write each angle in one field, such as 48°51'18\"N, or choose with [[columns]] if the numbers are signed",
        )),
        None => Ok(()),
    }
}
