//! A list of stations, which gives the positions for the names that head a table.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::formats::reader::{Description, Quantity};
use crate::formats::visit_rows;
use crate::{Column, Error, ReadOptions, Result};

pub(super) struct StationList<'a> {
    pub path: &'a Path,
    stations: Vec<Station>,
    /// All their fields.
    labels: HashSet<String>,
}

struct Station {
    line: u64,
    position: [f64; 2],
    /// Each field that is not its position, as a [`key`]. Any of them may be what a table calls it.
    fields: Vec<String>,
}

/// Case plays no part, nor do the zeros before a number, which spreadsheets drop.
fn key(name: &str) -> String {
    let name = name.trim();
    name.parse::<u64>().map_or_else(|_| name.to_lowercase(), |number| number.to_string())
}

impl<'a> StationList<'a> {
    pub fn read(
        path: &'a Path,
        columns: Option<&[Column; 2]>,
        options: &ReadOptions,
    ) -> Result<(Self, Description)> {
        let column = |axis: usize| columns.map(|columns| columns[axis].clone());
        let (options, mut stations) = (ReadOptions { conditions: Vec::new(), ..options.clone() }, Vec::new());
        let description =
            visit_rows(path, &[(Quantity::X, column(0)), (Quantity::Y, column(1))], &options, |row| {
                let fields = row.other_fields().map(|field| key(&field)).collect();
                stations.push(Station { line: row.line, position: [row.number(0)?, row.number(1)?], fields });
                Ok(())
            })?;
        let fields = stations.iter().flat_map(|station| &station.fields);
        let labels = fields.filter(|field| !field.is_empty()).cloned().collect();
        Ok((Self { path, stations, labels }, description))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.labels.contains(&key(name))
    }

    /// For each name of a header its position, by that column of the list which has the most of them.
    pub fn positions(&self, header: &[String]) -> Result<Vec<Option<[f64; 2]>>> {
        let keys: Vec<String> = header.iter().map(|name| key(name)).collect();
        let width = self.stations.iter().map(|station| station.fields.len()).max().unwrap_or(0);
        let by_column: Vec<Vec<Vec<&Station>>> =
            (0..width).map(|column| self.called(&keys, column)).collect();
        let count =
            |found: &&Vec<Vec<&Station>>| found.iter().filter(|stations| !stations.is_empty()).count();
        let most = by_column.iter().map(|found| count(&found)).max().unwrap_or(0);
        let mut best = by_column.iter().filter(|found| count(found) == most).map(|found| {
            found.iter().zip(header).map(|(stations, name)| self.one_position(stations, name)).collect()
        });
        let positions: Vec<Option<[f64; 2]>> = best.next().unwrap_or_else(|| Ok(vec![None; header.len()]))?;
        if best.flatten().any(|other| other != positions) {
            let cause =
                format!("two columns of {} have these names, for different stations", self.path.display());
            return Err(Error::format(cause, "remove the one that is not meant"));
        }
        Ok(positions)
    }

    /// For each key, the stations that have it in this column.
    fn called(&self, keys: &[String], column: usize) -> Vec<Vec<&Station>> {
        let mut by_key: HashMap<&str, Vec<&Station>> = HashMap::new();
        for station in &self.stations {
            if let Some(field) = station.fields.get(column).filter(|field| !field.is_empty()) {
                by_key.entry(field).or_default().push(station);
            }
        }
        keys.iter().map(|key| by_key.get(&**key).cloned().unwrap_or_default()).collect()
    }

    fn one_position(&self, stations: &[&Station], name: &str) -> Result<Option<[f64; 2]>> {
        let mut placed =
            stations.iter().filter(|station| station.position.iter().all(|value| value.is_finite()));
        let Some(first) = placed.next() else { return Ok(None) };
        placed.find(|other| other.position != first.position).map_or(Ok(Some(first.position)), |other| {
            let (list, first, other) = (self.path.display(), first.line, other.line);
            let cause =
                format!("the station {name:?} has two positions, in lines {first} and {other} of {list}");
            Err(Error::format(cause, "remove one"))
        })
    }
}
