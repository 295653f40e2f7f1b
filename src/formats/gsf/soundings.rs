//! The good beams of a file, each at its place.

use geographiclib_rs::{DirectGeodesic, Geodesic};
use glam::DVec2;
use rayon::prelude::*;

use super::arrays::Scales;
use super::parameters::Parameters;
use super::ping::Ping;
use super::records::{Fields, Records};
use crate::base::numbers::counted;
use crate::formats::reader::{Description, ROWS_PER_BATCH, SIGMAS_AT_95, Sink};
use crate::formats::source::Source;
use crate::geo::{LeftOut, Units};
use crate::{Error, Positive, Progress, ReadOptions, Result, Unit};

const HEADER: u32 = 1;
const PING: u32 = 2;
const PARAMETERS: u32 = 4;
/// Given up in version 2.03, for pings of one beam.
const SINGLE_BEAM: u32 = 10;

/// Hands on the longitude, latitude and depth of each sounding, and its sigma if the options ask for one.
pub(crate) fn read(
    source: Source,
    options: &ReadOptions,
    sink: Sink,
    progress: &mut dyn FnMut(Progress),
) -> Result<Description> {
    let (mut records, mut scales, mut ping) = (Records::new(source), Scales::new(), Ping::default());
    let (mut parameters, mut census, mut batch) = (Parameters::default(), Census::default(), Vec::new());
    let (mut version, width) = ((0, String::new()), 3 + usize::from(options.sigma.is_some()));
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
        if batch.len() >= ROWS_PER_BATCH {
            sink(&placed(&std::mem::take(&mut batch), width))?;
            progress(records.source.get_ref().progress());
        }
    }
    sink(&placed(&batch, width))?;
    if options.designated && census.designated == 0 {
        return Err(Error::points("it has no designated sounding", "leave it out of [[key_points]]"));
    } else if options.sigma.is_some() && !census.has_uncertainties {
        return Err(Error::option("its beams have no uncertainty", "leave out [[sigma]]"));
    }
    Ok(census.describe(&version.1, &parameters, options.designated))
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

/// Rows of `width` numbers. A plane would misplace an outer beam by metres in deep or polar water.
fn placed(soundings: &[Sounding], width: usize) -> Vec<f64> {
    let (earth, mut rows) = (Geodesic::wgs84(), vec![0.0; width * soundings.len()]);
    rows.par_chunks_mut(width).zip(soundings).for_each(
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
    rows
}

#[derive(Default)]
struct Census {
    pings: usize,
    rejected_pings: usize,
    unplaced_pings: usize,
    with_gps_heights: usize,
    /// Also those of rejected pings.
    rejected_beams: usize,
    unplaced_beams: usize,
    designated: usize,
    old_records: usize,
    has_uncertainties: bool,
}

impl Census {
    fn take(&mut self, ping: &Ping, only_designated: bool, soundings: &mut Vec<Sounding>) {
        self.pings += 1;
        self.with_gps_heights += usize::from(ping.has_gps_heights());
        if ping.is_rejected() {
            self.rejected_pings += 1;
            self.rejected_beams += ping.beams;
            return;
        } else if !ping.is_placed() {
            self.unplaced_pings += 1;
            self.unplaced_beams += ping.beams;
            return;
        }
        for (beam, &depth) in ping.depths.iter().enumerate() {
            if ping.is_beam_rejected(beam) {
                self.rejected_beams += 1;
                continue;
            }
            self.designated += usize::from(ping.is_designated(beam));
            let uncertainty = ping.uncertainties.get(beam).filter(|&&uncertainty| uncertainty > 0.0);
            self.has_uncertainties |= uncertainty.is_some();
            if ping.is_designated(beam) || !only_designated {
                let sigma = uncertainty.map_or(f64::NAN, |uncertainty| uncertainty / SIGMAS_AT_95);
                soundings.push(Sounding {
                    ship: ping.position,
                    heading: ping.heading,
                    offset: ping.offset(beam),
                    depth,
                    sigma,
                });
            }
        }
    }

    fn describe(&self, version: &str, parameters: &Parameters, only_designated: bool) -> Description {
        let is_reduced =
            if self.with_gps_heights == self.pings { Some(true) } else { parameters.has_tides() };
        let mut description = Description {
            crs: parameters.crs(is_reduced == Some(true)),
            geographic: true,
            positive: Some(Positive::Down),
            units: Units { xy: None, z: Some(Unit::METRE) },
            left_out: LeftOut { rejected: self.rejected_beams + self.unplaced_beams, ..LeftOut::default() },
            ..Description::default()
        };
        let [pings, rejected] = [self.pings, self.rejected_pings].map(counted);
        description.add("format", format!("GSF {version}, {pings} pings, {rejected} of them rejected"));
        if only_designated {
            return description;
        }
        let unplaced = counted(self.unplaced_pings);
        let mut warn = |count: usize, text: &str| {
            description.warnings.extend((count > 0).then(|| format!("{} {text}", counted(count))));
        };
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
            Some(true) => None,
            Some(false) => Some("tides were not applied to its depths".to_owned()),
            None => Some("it does not say whether tides were applied to its depths".to_owned()),
        });
        description
    }
}
