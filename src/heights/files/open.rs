//! A model from a file of either kind.

use std::path::Path;

use super::g2;
use crate::geo::Reference;
use crate::{Crs, Error, Model, ModelKind, ReadOptions, Result};

impl Model {
    /// Reads a `.sfit` file, or a GoTools spline if the name ends in `.g2` or `.g2.gz`.
    ///
    /// The options' `crs`, `geographic`, `positive` and `z_unit` tell what the file does not. Others are not used.
    ///
    /// # Errors
    /// If the file cannot be read, is no model or is damaged, or the options contradict it.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let mut model = if is_g2(path) { g2::load(path) } else { Self::load(path) }?;
        let reference = &mut model.header.reference;
        // With a system to reproject to, the other is that of the points.
        let crs = options.to_crs.as_ref().or(options.crs.as_ref());
        let is_relabelled = options.ignore_file_crs && options.to_crs.is_none();
        if let Some((stored, given)) = reference.crs.as_ref().zip(crs)
            && !is_relabelled
            && !stored.agrees_with(given)
        {
            let cure = "a model is not reprojected, so give [[to_crs]] when you fit; or if its label is wrong, give \
                        [[crs]] and [[ignore_file_crs]]";
            return Err(Error::option(format!("its CRS, {stored}, is not {given}"), cure).in_file(path));
        }
        // With a vertical system to convert to, the direction is that of the points too.
        let positive = options.positive.filter(|_| options.to_crs.as_ref().and_then(Crs::vertical).is_none());
        if positive.is_some_and(|given| given != reference.positive) && !is_g2(path) {
            let cause = format!(
                "its z is positive {}, and [[positive]] does not change the sign",
                reference.positive
            );
            return Err(Error::option(cause, "leave out [[positive]], or give it when you fit").in_file(path));
        }
        if let Some(given) = crs.filter(|_| is_relabelled || reference.crs.is_none()) {
            reference.geographic |= given.is_geographic();
            reference.crs = Some(given.clone());
            if is_g2(path) {
                reference.positive = given.positive();
            }
        }
        // A model with no vertical system takes the one that is given.
        if let Some((stored, vertical)) = reference.crs.as_mut().zip(crs.and_then(Crs::vertical))
            && stored.vertical().is_none()
        {
            *stored = stored.with_vertical(Some(&vertical));
        }
        // A model that knows its unit keeps it, and points in another are converted.
        reference.stated.z = reference.stated.z.or(options.z_unit.filter(|_| reference.units().z.is_none()));
        reference.geographic = options.geographic.unwrap_or(reference.geographic);
        reference.positive = positive.unwrap_or(reference.positive);
        let [west, east, south, north] = model.domain().edges();
        let Reference { crs, geographic, .. } = &model.header.reference;
        let is_vast = west.min(-east) < -720.0 || south.min(-north) < -180.0;
        if *geographic && (is_vast || crs.as_ref().is_some_and(Crs::is_planar)) {
            let cause = format!("its domain {} is not in degrees", model.domain());
            return Err(
                Error::option(cause, "leave out [[geographic]], or give a projected [[crs]]").in_file(path)
            );
        }
        Ok(model)
    }

    /// Whether the file is one for [`open`](Self::open), by its name or else by how it begins.
    #[doc(hidden)]
    pub fn can_open(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        let is_named = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sfit"));
        is_named || is_g2(path) || ModelKind::of(path).is_some()
    }
}

fn is_g2(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".g2")
}
