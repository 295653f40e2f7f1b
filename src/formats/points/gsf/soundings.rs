//! The good beams of a file, each at its place.

use geographiclib_rs::{DirectGeodesic, Geodesic};
use glam::DVec2;
use rayon::prelude::*;

use super::arrays::Scales;
use super::parameters::Parameters;
use super::ping::Ping;
use super::records::{Fields, Records};
use crate::base::numbers::counted;
use crate::base::statistics::SIGMAS_AT_95;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{
    Columns, Description, Meter, PointReader, Quantity, ROWS_PER_BATCH, Request, RowBatch, Sink,
};
use crate::geo::{Fate, Rows, Units};
use crate::{Error, Positive, Result, Unit};

const HEADER: u32 = 1;
const PING: u32 = 2;
const PARAMETERS: u32 = 4;
/// Given up in version 2.03, for pings of one beam.
const SINGLE_BEAM: u32 = 10;

/// Hands on the longitude, latitude and depth of each sounding. Each beam of each ping is a row.
pub(crate) struct Gsf;

impl PointReader for Gsf {
    fn recognises(&self, start: &[u8]) -> bool {
        // A checksum may stand before the header's text.
        [8, 12].iter().any(|&at| start.get(at..at + 5) == Some(b"GSF-v") && start[0] == 0)
    }

    fn columns(&self) -> Columns {
        Columns::Fixed(&[(Quantity::Sigma, "uncertainty")])
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let (options, with_sigma) = (request.options, request.column(Quantity::Sigma).is_some());
        let (mut records, mut scales, mut ping) = (Records::new(stream), Scales::new(), Ping::default());
        let (mut parameters, mut census, mut batch) =
            (Parameters::default(), Census::default(), Soundings::default());
        let (mut version, width) = ((0, String::new()), 3 + usize::from(with_sigma));
        while let Some(kind) = records.next()? {
            let fields = Fields(&records.body);
            match kind {
                HEADER => version = version_of(&records.body)?,
                PARAMETERS => parameters.update(fields).map_err(|cause| records.damaged(cause))?,
                PING => {
                    ping.read(fields, version.0, &mut scales).map_err(|cause| records.damaged(cause))?;
                    census.take(&ping, options.designated, &mut batch);
                }
                SINGLE_BEAM => census.old_records += 1,
                _ => {}
            }
            if batch.kept.len() >= ROWS_PER_BATCH {
                sink(&placed(std::mem::take(&mut batch), width))?;
                progress(records.stream.get_ref().progress());
            }
        }
        sink(&placed(batch, width))?;
        if options.designated && census.designated == 0 {
            return Err(Error::points("it has no designated sounding", "leave it out of [[key_points]]"));
        } else if with_sigma && !census.has_uncertainties {
            return Err(Error::option("its beams have no uncertainty", "leave out [[sigma]]"));
        }
        Ok(census.describe(&version.1, &parameters, options.designated))
    }
}

/// The major version, and the whole one, of `GSF-v03.06`.
fn version_of(header: &[u8]) -> Result<(u32, String)> {
    let text = String::from_utf8_lossy(header);
    let whole = text.trim_start_matches("GSF-v").trim_start_matches('0').trim_end_matches(['\0', ' ']);
    match whole.split('.').next().map(str::parse) {
        Some(Ok(major @ 1..=3)) => Ok((major, whole.escape_debug().take(8).collect())),
        _ => Err(Error::format("it is not GSF of a version up to 3", "export it as version 3, or as text")),
    }
}

struct Sounding {
    ship: DVec2,
    heading: f64,
    /// Metres forward and to starboard.
    offset: DVec2,
    depth: f64,
    sigma: f64,
}

#[derive(Default)]
struct Soundings {
    kept: Vec<Sounding>,
    rows: Rows,
}

/// Rows of `width` numbers. A plane would misplace an outer beam by metres in deep or polar water.
fn placed(Soundings { kept, rows }: Soundings, width: usize) -> RowBatch {
    let (earth, mut values) = (Geodesic::wgs84(), vec![0.0; width * kept.len()]);
    values.par_chunks_mut(width).zip(&kept).for_each(
        |(row, &Sounding { ship, heading, offset, depth, sigma })| {
            let azimuth = heading + offset.to_angle().to_degrees();
            let (latitude, longitude) = if offset == DVec2::ZERO {
                (ship.y, ship.x)
            } else {
                earth.direct(ship.y, ship.x, azimuth, offset.length())
            };
            row.copy_from_slice(&[longitude, latitude, depth, sigma][..width]);
        },
    );
    RowBatch { width, values, rows }
}

#[derive(Default)]
struct Census {
    pings: usize,
    rejected_pings: usize,
    unplaced_pings: usize,
    with_gps_heights: usize,
    with_tides: usize,
    /// Also those of rejected pings.
    rejected_beams: usize,
    unplaced_beams: usize,
    designated: usize,
    old_records: usize,
    has_uncertainties: bool,
}

impl Census {
    fn take(&mut self, ping: &Ping, only_designated: bool, Soundings { kept, rows }: &mut Soundings) {
        self.pings += 1;
        self.with_gps_heights += usize::from(ping.has_gps_heights());
        self.with_tides += usize::from(ping.has_gps_heights() || ping.has_tide());
        if ping.is_rejected() {
            self.rejected_pings += 1;
            self.rejected_beams += ping.beams;
            return rows.push(Fate::Rejected, ping.beams);
        } else if !ping.is_placed() {
            self.unplaced_pings += 1;
            self.unplaced_beams += ping.beams;
            return rows.push(Fate::Rejected, ping.beams);
        }
        for (beam, &depth) in ping.depths.iter().enumerate() {
            if ping.is_beam_rejected(beam) {
                self.rejected_beams += 1;
                rows.push(Fate::Rejected, 1);
                continue;
            }
            self.designated += usize::from(ping.is_designated(beam));
            let uncertainty = ping.uncertainties.get(beam).filter(|&&uncertainty| uncertainty > 0.0);
            self.has_uncertainties |= uncertainty.is_some();
            let is_kept = ping.is_designated(beam) || !only_designated;
            rows.push(if is_kept { Fate::Kept } else { Fate::Elsewhere }, 1);
            if is_kept {
                let sigma = uncertainty.map_or(f64::NAN, |uncertainty| uncertainty / SIGMAS_AT_95);
                let (ship, heading, offset) = (ping.position, ping.heading, ping.offset(beam));
                kept.push(Sounding { ship, heading, offset, depth, sigma });
            }
        }
    }

    fn describe(&self, version: &str, parameters: &Parameters, only_designated: bool) -> Description {
        // Programs that apply tides later flag the pings, and may leave the parameters as they were logged.
        let is_reduced = if self.with_tides == self.pings { Some(true) } else { parameters.has_tides() };
        let mut description = Description {
            crs: parameters.crs(is_reduced == Some(true)),
            tidal_datum: parameters.tidal_datum().filter(|_| is_reduced == Some(true)).map(str::to_owned),
            geographic: true,
            positive: Some(Positive::Down),
            units: Units { xy: None, z: Some(Unit::METRE) },
            ..Description::default()
        };
        let [pings, rejected] = [self.pings, self.rejected_pings].map(counted);
        description.add("format", format!("GSF {version}, {pings} pings, {rejected} of them rejected"));
        if only_designated {
            return description;
        }
        let unplaced = counted(self.unplaced_pings);
        let mut warn = |count, text: &str| description.warn_of(count, text);
        warn(
            self.rejected_beams,
            "beams are flagged as rejected, or lie in pings that are, and are left out",
        );
        warn(
            self.unplaced_beams,
            &format!("beams in {unplaced} pings lack a depth, position or heading, and are left out"),
        );
        warn(self.old_records, "single-beam records of before version 2.03 are left out");
        warn(
            self.designated,
            "soundings are designated; give the file as [[key_points]] too, to hold the surface to them",
        );
        description.warnings.extend(match is_reduced {
            Some(true) if parameters.has_tides() == Some(false) && self.with_gps_heights < self.pings => Some(
                "its pings are flagged as reduced for tides, and are taken so, though its parameters deny it"
                    .to_owned(),
            ),
            Some(true) => None,
            Some(false) => Some("tides were not applied to its depths".to_owned()),
            None => Some("it does not say whether tides were applied to its depths".to_owned()),
        });
        let uncorrected = parameters.uncorrected().join(", ");
        if !uncorrected.is_empty() {
            let cure = "process it first, unless the sonar did that itself";
            description
                .warnings
                .push(format!("it says that its depths are not corrected for {uncorrected}; {cure}"));
        }
        description
    }
}
