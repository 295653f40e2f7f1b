//! Tables that give a face, u and v. In files, faces count from 1.

use std::path::Path;

use crate::formats::points::text::Row;
use crate::formats::reader::{Quantity, Wanted};
use crate::formats::visit_rows;
use crate::geo::{Fate, Reference, Rows, Source, Units};
use crate::multipatch::{Mesh, Scan, Site};
use crate::{Cloud, Column, Crs, Error, ReadOptions, Result};

impl Site {
    /// Reads a face, counted from 1, and u and v from these columns of text, by default the first three.
    ///
    /// # Errors
    /// If the file cannot be read, or a face is no whole number above zero.
    pub fn read_all(
        path: impl AsRef<Path>,
        columns: Option<[Column; 3]>,
        options: &ReadOptions,
    ) -> Result<Vec<Self>> {
        let goes_by_header = columns.is_none();
        let [face, u, v] = columns.unwrap_or([1, 2, 3].map(Column::Number)).map(Some);
        let wanted = [(Quantity::X, face), (Quantity::Y, u), (Quantity::Other, v)];
        let mut sites = Vec::new();
        visit_rows(path.as_ref(), &wanted, options, |row| {
            let (numbers, order) =
                (numbers(row, 0)?, if goes_by_header { order_by_header(row)? } else { [0, 1, 2] });
            site(order.map(|place| numbers[place])).map(|site| sites.push(site))
        })?;
        Ok(sites)
    }
}

impl Scan {
    /// Reads text in which each point has a site on the mesh. `columns` are those of the face, counted
    /// from 1, and of u and v. Rows that lack a value are counted and left out.
    ///
    /// # Errors
    /// If the file cannot be read, or a site is not on a quad of the mesh.
    pub fn read(
        path: impl AsRef<Path>,
        columns: &[Column; 3],
        mesh: &Mesh,
        options: &ReadOptions,
    ) -> Result<Self> {
        if !options.classes.is_empty() {
            return Err(Error::option("text with parameters has no classes", "leave out [[class]]"));
        }
        let given = options.columns.clone().map_or([None, None, None], |columns| columns.map(Some));
        let wanted: Vec<Wanted> = ([Quantity::X, Quantity::Y, Quantity::Z].into_iter().zip(given))
            .chain(columns.iter().map(|column| (Quantity::Other, Some(column.clone()))))
            .chain(options.sigma.clone().map(|column| (Quantity::Sigma, Some(column))))
            .collect();
        let (mut cloud, mut sites) = (Cloud::default().named(path.as_ref()), Vec::new());
        let mut rows = Rows::default();
        let description = visit_rows(path.as_ref(), &wanted, options, |row| {
            let (point, place) = (numbers(row, 0)?, numbers(row, 3)?);
            let sigma = options.sigma.as_ref().map(|_| row.number(6)).transpose()?;
            rows.push(Fate::Filtered, row.filtered as usize - rows.count(Fate::Filtered));
            if !point.iter().chain(&place).chain(&sigma).all(|value| value.is_finite()) {
                rows.push(Fate::Missing, 1);
                return Ok(());
            }
            if let Some(sigma) = sigma.filter(|&sigma| sigma <= 0.0) {
                return Err(Error::points(
                    format!("the point has a sigma of {sigma}"),
                    "give one above zero",
                ));
            }
            let site = site(place)?;
            mesh.check_site(site, &"the point")?;
            rows.push(Fate::Kept, 1);
            cloud.points.push(point);
            sigma.into_iter().for_each(|sigma| cloud.sigmas.get_or_insert_default().push(sigma));
            sites.push(site);
            Ok(())
        })?;
        rows.push(Fate::Filtered, description.left_out.filtered - rows.count(Fate::Filtered));
        cloud.sources.push(Source { name: path.as_ref().display().to_string(), ..Source::of(rows) });
        cloud.warnings.extend(description.warnings);
        cloud.reference = Reference {
            crs: options.crs.clone(),
            geographic: options.geographic.unwrap_or(options.crs.as_ref().is_some_and(Crs::is_geographic)),
            positive: options.positive.unwrap_or_default(),
            stated: Units { z: options.z_unit, ..description.units },
            shoal_safe: false,
        };
        Ok(Self::with_sites(cloud, sites))
    }

    /// The points.
    pub fn cloud(&self) -> &Cloud {
        &self.cloud
    }
}

/// The places of the face, u and v among the first three columns.
fn order_by_header(row: &Row) -> Result<[usize; 3]> {
    const NAMES: [&str; 3] = ["face", "u", "v"];
    if let Some(name) =
        row.other_names().find(|other| NAMES.iter().any(|name| other.eq_ignore_ascii_case(name)))
    {
        return Err(Error::format(
            format!("the column {name:?} is not among the first three"),
            "give [[columns=face,u,v]]",
        ));
    }
    let place = |name: &str| {
        (0..3).find(|&place| row.name(place).is_some_and(|given| given.trim().eq_ignore_ascii_case(name)))
    };
    Ok(match NAMES.map(place) {
        [Some(face), Some(u), Some(v)] => [face, u, v],
        [None, Some(u), Some(v)] => [3 - u - v, u, v],
        _ => [0, 1, 2],
    })
}

fn numbers(row: &Row, first: usize) -> Result<[f64; 3]> {
    Ok([row.number(first)?, row.number(first + 1)?, row.number(first + 2)?])
}

fn site([face, u, v]: [f64; 3]) -> Result<Site> {
    if (1.0..=f64::from(u32::MAX)).contains(&face) && face.fract() == 0.0 {
        return Ok(Site { face: face as u32 - 1, u, v });
    }
    Err(Error::format(
        format!("there is no face {face}"),
        "give the face as a whole number from 1, then u and v",
    ))
}
