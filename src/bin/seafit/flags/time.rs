//! The times at which to sample a dynamic surface.

use clap::Args;
use seafit::dynamic::Model;

use crate::outcome::Outcome;

#[derive(Args)]
#[command(next_help_heading = "Time, for a dynamic surface")]
pub struct TimeFlags {
    /// One time: an ISO date or a number, as the readings had them
    #[arg(long, value_name = "T", allow_hyphen_values = true, conflicts_with_all = ["from", "to", "step", "separate", "cube"])]
    time: Option<String>,
    /// The start of a range, which gives one .gif, or else a file for each time, and for .nc their cube too [default: the first epoch]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    from: Option<String>,
    /// The end of the range [default: the last epoch]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    to: Option<String>,
    /// The step through the range, such as 10min, 6h or 1d, or a number [default: from epoch to epoch]
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    step: Option<String>,
    /// Write only a file for each time of the range, and no netCDF cube
    #[arg(long)]
    pub separate: bool,
    /// Write the range only as one netCDF file with a time axis
    #[arg(long, conflicts_with = "separate")]
    pub cube: bool,
}

impl TimeFlags {
    pub fn any(&self) -> bool {
        self.time.is_some() || self.is_range()
    }

    pub fn is_range(&self) -> bool {
        self.from.is_some() || self.to.is_some() || self.step.is_some() || self.separate || self.cube
    }

    /// Without any flag, all epochs.
    pub fn times(&self, model: &Model) -> Outcome<Vec<f64>> {
        let parse = |text: &Option<String>| text.as_deref().map(|text| model.parse_time(text)).transpose();
        Ok(match parse(&self.time)? {
            Some(time) => vec![time],
            None => model.times(parse(&self.from)?, parse(&self.to)?, self.step.as_deref())?,
        })
    }
}
