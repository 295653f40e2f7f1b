//! The figures of a change, for people and as JSON.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;

use super::volumes::Volumes;
use crate::base::facts::Facts;
use crate::base::numbers::rounded;
use crate::formats::json::save_json;
use crate::report::RunRecord;
use crate::{GpuTraffic, Grid, GridReport, Positive, Result};

/// The figures of a [`diff`](crate::diff). The fields are the keys of the JSON report.
///
/// Areas and volumes are in the unit of x and y, or in metres where those are degrees.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangeReport {
    /// The volume where z grew. For depths that is where the water got deeper.
    pub gain: f64,
    /// The volume where z fell, as a positive number.
    pub loss: f64,
    /// The gain minus the loss. Noise adds to both, and cancels in this.
    pub net: f64,
    /// The half-width that holds the true net volume 95 times in 100, but for an error common to a whole survey.
    pub net_uncertainty: f64,
    /// The gain in the cells where the change is detected.
    pub detected_gain: f64,
    /// The loss in those cells.
    pub detected_loss: f64,
    /// Their share of the area.
    pub detected_share: f64,
    /// The area that was compared.
    pub area: f64,
    /// The median level of detection, in the unit of z.
    pub level_of_detection: f64,
    /// The side of the square over which errors are taken to agree.
    pub correlation_length: f64,
    /// The direction in which z grows.
    pub positive: Positive,
    /// The cells.
    pub grid: GridReport,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
    /// What was asked of the GPU.
    pub gpu: Option<GpuTraffic>,
    /// Of length, if it is known.
    #[serde(skip)]
    unit: Option<String>,
}

impl ChangeReport {
    pub(super) fn new(
        volumes: Volumes,
        grid: &Grid,
        RunRecord { backend, adapter, gpu, seconds }: RunRecord,
    ) -> Self {
        let Volumes { all: [gain, loss], detected: [detected_gain, detected_loss], area, .. } = volumes;
        let reference = &grid.reference;
        let unit =
            reference.units().xy.map(|unit| unit.to_string()).or(reference.geographic.then(|| "m".into()));
        Self {
            gain,
            loss,
            net: gain - loss,
            net_uncertainty: volumes.net_uncertainty,
            detected_gain,
            detected_loss,
            detected_share: volumes.detected_area / area,
            area,
            level_of_detection: volumes.median_level,
            correlation_length: volumes.correlation_area.sqrt(),
            positive: reference.positive,
            grid: grid.report(),
            backend,
            adapter,
            seconds,
            gpu,
            unit,
        }
    }

    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }

    pub(super) fn describe_net(&self) -> String {
        format!("{} ± {}", rounded(self.net), self.in_unit(self.net_uncertainty, '³'))
    }

    fn in_unit(&self, value: f64, power: char) -> String {
        self.unit.as_ref().map_or_else(|| rounded(value), |unit| format!("{} {unit}{power}", rounded(value)))
    }
}

impl Display for ChangeReport {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut facts = Facts::default();
        facts.add("net", format_args!("{} at 95 %", self.describe_net()));
        let [more, less] =
            if self.positive == Positive::Down { ["deeper", "shoaler"] } else { ["higher", "lower"] };
        for (name, way, all, detected) in
            [("gain", more, self.gain, self.detected_gain), ("loss", less, self.loss, self.detected_loss)]
        {
            let [all, detected] = [all, detected].map(|volume| self.in_unit(volume, '³'));
            facts.add(name, format_args!("{all} where it got {way}, of which {detected} is detected"));
        }
        facts.add(
            "detected",
            format_args!(
                "on {:.1} % of an area of {}; the median level of detection is {}",
                100.0 * self.detected_share,
                self.in_unit(self.area, '²'),
                rounded(self.level_of_detection)
            ),
        );
        facts.add("grid", self.grid);
        facts.write(out)
    }
}
