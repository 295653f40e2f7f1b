//! Points that come from memory, and are understood as those of a file would be.

use super::reference::InputFile;
use super::{ReadOptions, checks};
use crate::formats::points::text::names::{self, Name};
use crate::formats::reader::Description;
use crate::geo::{Fate, Units, middle_of, snap_to_degrees};
use crate::{Cloud, Crs, Error, Positive, Result, Unit};

impl Cloud {
    /// Treats a [new](Self::new) cloud as [`read`](Self::read) treats text without a header: it skips markers, and
    /// labels or reprojects the points. The options that choose columns, rows and lines are not used.
    ///
    /// # Errors
    /// If no point is left, or the options contradict each other or the points.
    #[doc(hidden)]
    pub fn interpreted(self, options: &ReadOptions) -> Result<Self> {
        self.interpreted_by(["", "", ""], false, options)
    }

    /// Which of the numeric columns of a data frame are x, y and z, from 0, if their names tell as a header's would.
    #[doc(hidden)]
    pub fn usual_columns(header: &[String]) -> Option<[usize; 3]> {
        let names: Vec<Name> = header.iter().map(|name| Name::new(name)).collect();
        let only = |columns: Vec<usize>| <[usize; 1]>::try_from(columns).ok().map(|[column]| column);
        let [x, y] = names::position(&names)?.map(only);
        let (x, y, mut z) = (x?, y?, names::height(&names));
        if z.is_empty() {
            z = (0..names.len())
                .filter(|&column| column != x && column != y && !names[column].is_label())
                .collect();
        }
        Some([x, y, only(z)?])
    }

    /// As [`interpreted`](Self::interpreted), where the names of x, y and z mean what they do in a header. With
    /// `warns`, a warning tells what they add to the options, since such a call used to disregard them.
    ///
    /// # Errors
    /// As [`interpreted`](Self::interpreted).
    #[doc(hidden)]
    pub fn interpreted_by(mut self, header: [&str; 3], warns: bool, options: &ReadOptions) -> Result<Self> {
        let no_data = options.no_data_values();
        if !no_data.is_empty() {
            self.leave_out(0, |point| if no_data.contains(&point[2]) { Fate::Missing } else { Fate::Kept });
        }
        let description = described(header, &self.points, options);
        let mut file = InputFile { name: "the input".into(), description, range: 0..self.points.len() };
        file.screen(options, &mut self, 0);
        if self.points.is_empty() {
            let cause = format!("none of the {} rows has an x, a y and a z", self.skipped());
            return Err(Error::points(cause, "give points with finite values"));
        }
        file.interpret(options, &self.points);
        let added = warns.then(|| added_by_names(&file.description, header, options)).flatten();
        file.description.warnings.extend(added);
        checks::conclude(options, &mut [file], &mut self)?;
        Ok(self.listing_skipped_rows())
    }
}

fn described(header: [&str; 3], points: &[[f64; 3]], options: &ReadOptions) -> Description {
    let ([x, y, z], [x_unit, y_unit, z_unit]) = (header.map(Name::new), header.map(Unit::mentioned_in));
    // People reproject a frame in place, and leave the names of its columns.
    let can_be_degrees = || {
        middle_of(points).is_some_and(|middle| snap_to_degrees(&mut middle.to_array()))
            && (options.to_crs.is_some() || !options.crs.as_ref().is_some_and(Crs::is_planar))
    };
    Description {
        columns: vec![0, 1, 2],
        may_be_log: true,
        has_columns: header != [""; 3],
        geographic: names::are_degrees([&x, &y]) && can_be_degrees(),
        positive: z.positive(),
        units: Units { xy: x_unit.or(y_unit), z: z_unit },
        ..Description::default()
    }
}

/// A warning of what the names say and the options do not.
fn added_by_names(description: &Description, [x, y, z]: [&str; 3], options: &ReadOptions) -> Option<String> {
    let crs = options.crs.as_ref();
    let by_crs = Units::default().or_those_of(crs);
    let are_degrees =
        description.geographic && options.geographic.is_none() && !crs.is_some_and(Crs::is_geographic);
    let is_depth = description.positive == Some(Positive::Down)
        && options.positive.is_none()
        && crs.is_none_or(|crs| crs.positive() == Positive::Up);
    let usual = by_crs.z.or(by_crs.xy).unwrap_or(Unit::METRE);
    let unit = description.units.z.filter(|unit| options.z_unit.is_none() && !unit.is_about(usual));
    let added = [
        are_degrees.then(|| (format!("{x:?} and {y:?} are degrees"), "[[geographic]]".to_owned())),
        is_depth.then(|| (format!("{z:?} is positive down"), "[[positive=down]]".to_owned())),
        unit.map(|unit| (format!("{z:?} is in {unit}"), format!("[[z_unit={unit}]]"))),
    ];
    let (meanings, options): (Vec<_>, Vec<_>) = added.into_iter().flatten().unzip();
    (!meanings.is_empty()).then(|| {
        format!(
            "by their names, {}; earlier versions disregarded names, so confirm that with {}, or give plain arrays",
            meanings.join(", and "),
            options.join(" and ")
        )
    })
}
