//! What is wrong or doubtful about a survey as a whole, once its files are read.

use std::collections::BTreeMap;

use super::reference::{self, InputFile};
use super::{ReadOptions, bare_degrees, classes};
use crate::base::numbers::counted;

use crate::formats::points::las;
use crate::{Cloud, Error, Positive, Result};

/// An option that no file has a use for would be passed over in silence.
pub(super) fn options_have_a_use(options: &ReadOptions, files: &[InputFile]) -> Result<()> {
    if !options.classes.is_empty() && !files.iter().any(|file| file.description.classes.is_some()) {
        Err(Error::option("only LAS and LAZ files have classes", "leave out [[class]]"))
    } else if options.columns.is_some() && !files.iter().any(|file| file.description.has_columns) {
        Err(Error::option(
            "only text, PLY, GeoJSON and Shapefiles have columns to choose",
            "leave out [[columns]]",
        ))
    } else {
        Ok(())
    }
}

pub(super) fn has_points(options: &ReadOptions, files: &[InputFile], cloud: &Cloud) -> Result<()> {
    let (skipped, left_out) = (cloud.skipped(), cloud.left_out());
    Err(match skipped {
        _ if !cloud.points.is_empty() => return Ok(()),
        0 if left_out.filtered > 0 => {
            let conditions: Vec<String> = options.conditions.iter().map(ToString::to_string).collect();
            let cause =
                format!("none of its {} rows meets {}", counted(left_out.filtered), conditions.join(" and "));
            Error::points(cause, "hold [[where]] against the file's values")
        }
        0 if left_out.classes > 0 => {
            let which = if options.classes.is_empty() {
                "other than noise or water"
            } else {
                "in the classes asked for"
            };
            Error::points(
                format!("none of its {} points is {which}", counted(left_out.classes + left_out.withheld)),
                format!("give [[class]] one of {}", las::listed(&classes_of(files))),
            )
        }
        0 if left_out.rejected > 0 => {
            Error::points("all its beams are rejected or have no place", "give a processed file")
        }
        0 if left_out.withheld > 0 => {
            Error::points("all its points are marked as withheld", "clear that mark")
        }
        0 => Error::format("it holds no points", "give a file with x, y and z for each point"),
        _ if left_out.markers > 0 => Error::format(
            format!("each of its {} rows lacks a value, or has a marker in its place", counted(skipped)),
            "choose other columns with [[columns]], or add [[keep_markers]]",
        ),
        _ => Error::format(
            format!("each of its {} rows lacks a value", counted(skipped)),
            "choose other columns with [[columns]]",
        ),
    })
}

/// Brings the files into one system and one unit, and gives the cloud all warnings. Returns the factor of each file's z.
pub(super) fn conclude(
    options: &ReadOptions,
    files: &mut [InputFile],
    cloud: &mut Cloud,
) -> Result<Vec<f64>> {
    let z_factors = reference::unify(options, files, cloud)?;
    cloud.unwrap_longitudes();
    for InputFile { name, description, .. } in &*files {
        cloud.warnings.extend(description.warnings.iter().map(|text| format!("{}: {text}", name.display())));
    }
    let doubts = doubts(options, files, cloud);
    cloud.warnings.extend(doubts);
    Ok(z_factors)
}

/// Warnings that no single file can give, or that each would repeat.
fn doubts(options: &ReadOptions, files: &[InputFile], cloud: &Cloud) -> Vec<String> {
    let named = |file: &InputFile, text: String| format!("{}: {text}", file.name.display());
    let advice =
        classes::advice(&classes_of(files), &options.classes, |class| las::is_read(class, &options.classes));
    let advice = advice.map(|text| if let [only] = files { named(only, text) } else { text });
    let may_be_degrees = |file: &&InputFile| {
        let is_settled =
            options.geographic.is_some() || options.to_crs.is_some() || cloud.reference.geographic;
        !is_settled && (file.description.units.xy.is_none() || options.crs.is_some())
    };
    let degrees = files.iter().filter(may_be_degrees).find_map(|file| {
        bare_degrees::warning(&cloud.points[file.range.clone()], &file.description.columns)
            .map(|text| named(file, text))
    });
    advice.into_iter().chain(degrees).chain(opposite_signs(options, files, cloud)).collect()
}

/// A file that does not say which way z points takes the direction of the others, which its sign may belie.
fn opposite_signs(options: &ReadOptions, files: &[InputFile], cloud: &Cloud) -> Vec<String> {
    let is_mostly = |file: &InputFile, sign: f64| {
        2 * cloud.points[file.range.clone()].iter().filter(|point| sign * point[2] > 0.0).count()
            > file.range.len()
    };
    let (bare, told): (Vec<_>, Vec<_>) = files.iter().partition(|file| file.description.positive.is_none());
    if options.positive.is_some() || bare.is_empty() {
        return Vec::new();
    }
    let up = cloud.reference.positive.sign();
    let Some(soundings) = told.into_iter().find(|file| is_mostly(file, -up)) else { return Vec::new() };
    let (sign, kind) = if cloud.reference.positive == Positive::Down {
        ("negative", "depths")
    } else {
        ("positive", "heights")
    };
    let warning = |file: &InputFile| {
        format!(
            "{}: its z is mostly {sign}, unlike the {kind} of {}; change its sign, or give [[positive]] if they do agree",
            file.name.display(),
            soundings.name.display()
        )
    };
    bare.into_iter().filter(|file| is_mostly(file, up)).map(warning).collect()
}

fn classes_of(files: &[InputFile]) -> BTreeMap<u8, usize> {
    let mut all = BTreeMap::new();
    for (&class, count) in files.iter().flat_map(|file| file.description.classes.iter().flatten()) {
        *all.entry(class).or_default() += count;
    }
    all
}
