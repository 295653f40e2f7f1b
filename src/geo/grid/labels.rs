//! What a grid's numbers mean, for a front end that holds them in arrays of its own.

use serde_json::{Value, json};

use super::{Grid, unit_of};
use crate::{Band, Crs, Unit};

impl Grid {
    /// The names and the units of its layers, with the heights first, and its CRS as well-known text.
    #[doc(hidden)]
    pub fn labels(&self) -> Value {
        let (reference, units) = (&self.reference, self.reference.units());
        let layer = |band: Option<Band>| {
            let unit = unit_of(band, units.z.map(Unit::udunits));
            json!({"name": band.map_or(self.name, Band::name), "unit": unit})
        };
        let bands = self.bands.iter().map(|(band, _)| Some(*band));
        let layers: Vec<Value> = [None].into_iter().chain(bands).map(layer).collect();
        json!({
            "layers": layers,
            "positive": reference.positive,
            "geographic": reference.geographic,
            "xy_unit": units.xy.map(Unit::udunits),
            "wkt": reference.output_crs().as_ref().and_then(Crs::text),
        })
    }
}
