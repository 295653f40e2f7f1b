//! Wide tables: a row for each time, and a column for each station.

use std::cell::OnceCell;
use std::path::Path;

use super::columns::RecordColumns;
use super::records::Records;
use super::stations::StationList;
use crate::dynamic::{Readings, WideOptions};
use crate::formats::points::text::names::Name;
use crate::formats::points::text::{TextTable, names};
use crate::formats::reader::{Description, Quantity};
use crate::formats::visit_file;
use crate::{Column, Error, ReadOptions, Result};

const COLUMNS_NAMED: usize = 5;

impl Readings {
    /// Reads text files that have a row for each time and a column for each station, as one network. A list of
    /// the stations gives the positions. A column that it does not name is left out, with a warning.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if a table names no station of the list, or one that has two positions.
    pub fn read_wide(paths: &[impl AsRef<Path>], wide: &WideOptions, options: &ReadOptions) -> Result<Self> {
        let (list, description) = StationList::read(&wide.stations, wide.position.as_ref(), options)?;
        let mut records = Records::new(paths.iter().map(AsRef::as_ref).collect(), options);
        records.end_file(list.path, description);
        for (file, path) in paths.iter().map(AsRef::as_ref).enumerate() {
            let description = read_table(&mut records, (file, path), &list, wide, options)?;
            records.end_file(path, description);
        }
        records.into_readings(wide.time_format)
    }
}

fn read_table(
    records: &mut Records,
    (file, path): (usize, &Path),
    list: &StationList,
    wide: &WideOptions,
    options: &ReadOptions,
) -> Result<Description> {
    let chosen = OnceCell::new();
    let choose = |header: &[String]| {
        let columns = WideColumns::new(header, list, wide)?;
        Ok(chosen.get_or_init(|| columns).table.wanted.clone())
    };
    let unnamed = || {
        let cause = format!("no header names a station of {}", list.path.display());
        Error::format(
            cause,
            "give a table with the time first, and then a column for each station, under its name",
        )
    };
    let open = |source| {
        TextTable::open_labelled(source, |name| list.mentions(name), choose, options)?.ok_or_else(unnamed)
    };
    let mut description = visit_file(path, options, open, |row| {
        let WideColumns { table, positions, .. } = chosen.get().expect("the header comes before the rows");
        let stamp = table.stamp(row)?;
        for (place, &[x, y]) in (table.wanted.len() - positions.len()..).zip(positions) {
            // An empty cell is no row that was left out.
            let value = row.number(place)?;
            if !value.is_nan() {
                records.push([x, y, value], stamp, (file, row.line))?;
            }
        }
        Ok(())
    })?;
    description.warnings.extend(chosen.into_inner().and_then(|columns| columns.warning));
    Ok(description)
}

/// The time, and then the stations.
struct WideColumns {
    table: RecordColumns,
    positions: Vec<[f64; 2]>,
    warning: Option<String>,
}

impl WideColumns {
    fn new(header: &[String], list: &StationList, wide: &WideOptions) -> Result<Self> {
        let mut found = list.positions(header)?;
        let time = wide.time.clone().map_or_else(|| time_column(header, &found), Ok)?;
        let mut table = RecordColumns::new(&[Quantity::Time], Some(&[time]), wide.time_format);
        let of_time = table.wanted.iter().filter_map(|(_, column)| column.as_ref());
        let of_time: Vec<usize> = of_time.map(|column| column.find(header)).collect::<Result<_>>()?;
        of_time.iter().for_each(|&column| found[column] = None);

        let (stations, others): (Vec<usize>, Vec<usize>) =
            (0..header.len()).partition(|&at| found[at].is_some());
        if stations.is_empty() {
            let cause = format!("{} has a position for none of its columns", list.path.display());
            return Err(Error::format(cause, "add the positions, or choose them with [[columns]]"));
        }
        table.wanted.extend(stations.iter().map(|at| (Quantity::Other, Some(Column::Number(at + 1)))));
        let unplaced: Vec<&String> = others
            .iter()
            .filter(|at| !of_time.contains(at))
            .map(|&at| &header[at])
            .filter(|it| !it.is_empty())
            .collect();
        let warning = (!unplaced.is_empty()).then(|| {
            let (count, named) = (unplaced.len(), &unplaced[..unplaced.len().min(COLUMNS_NAMED)]);
            let more = if count > named.len() { " and more" } else { "" };
            format!(
                "columns that have no position in {} are left out: {count}, {named:?}{more}",
                list.path.display()
            )
        });
        Ok(Self { table, positions: found.into_iter().flatten().collect(), warning })
    }
}

/// The one with a usual name that is no station, or else the first.
fn time_column(header: &[String], positions: &[Option<[f64; 2]>]) -> Result<Column> {
    let names =
        header.iter().zip(positions).map(|(name, at)| Name::new(if at.is_some() { "" } else { name }));
    match names::time(&names.collect::<Vec<_>>())[..] {
        [first, second, ..] => {
            let (first, second) = (&header[first], &header[second]);
            Err(Error::format(
                format!("the time could be {first:?} or {second:?}"),
                format!("name it after x and y in [[columns]], where {first}+{second} joins them"),
            ))
        }
        [column] => Ok(Column::Number(column + 1)),
        [] if positions[0].is_none() => Ok(Column::Number(1)),
        [] => Err(Error::format(
            "its first column is a station, and no other is called time or date",
            "name the time after x and y in [[columns]]",
        )),
    }
}
