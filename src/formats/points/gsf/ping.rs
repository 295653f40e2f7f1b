//! The record of one swath.

use glam::DVec2;

use super::arrays::Scales;
use super::records::{Fields, Parsed};

const DEPTH: u8 = 1;
const ACROSS_TRACK: u8 = 2;
const ALONG_TRACK: u8 = 3;
const BEAM_FLAGS: u8 = 16;
const VERTICAL_UNCERTAINTY: u8 = 19;
const SCALES: u8 = 100;
/// In the flags of a ping or a beam. A good one may have other bits.
const REJECTED: u32 = 1;
const SELECTED: u32 = 1 << 1;
const FEATURE: u32 = 1 << 5;
const DESIGNATED: u32 = 1 << 7;
/// In the flags of a ping.
const GPS_HEIGHTS: u32 = 1 << 13;
/// Predicted, preliminary or verified.
const TIDE_SOURCE: u32 = 0b11 << 14;

#[derive(Default)]
pub(super) struct Ping {
    /// Longitude and latitude.
    pub position: DVec2,
    /// In degrees, clockwise from north.
    pub heading: f64,
    pub beams: usize,
    flags: u32,
    /// Each array is empty if the ping has none. Depths already include tide and draught.
    pub depths: Vec<f64>,
    across: Vec<f64>,
    along: Vec<f64>,
    beam_flags: Vec<u8>,
    /// At 95 %. They hold for later pings of as many beams.
    pub uncertainties: Vec<f64>,
}

impl Ping {
    /// Becomes the next ping. Even a rejected one may change the scales.
    pub fn read(&mut self, mut fields: Fields, major_version: u32, scales: &mut Scales) -> Parsed<()> {
        fields.take(8)?;
        self.position = DVec2::new(fields.signed(4)?.into(), fields.signed(4)?.into()) / 1e7;
        self.beams = fields.signed(2)?.try_into().map_err(|_| "its count of beams is negative")?;
        fields.take(2)?;
        self.flags = fields.unsigned(2)?;
        fields.take(8)?;
        self.heading = f64::from(fields.unsigned(2)?) / 100.0;
        fields.take(if major_version >= 3 { 24 } else { 10 })?;

        [&mut self.depths, &mut self.across, &mut self.along].into_iter().for_each(Vec::clear);
        self.beam_flags.clear();
        if self.uncertainties.len() != self.beams {
            self.uncertainties.clear();
        }
        let mut arrays = Vec::new();
        while fields.0.len() > 4 {
            let (id, length) = (fields.unsigned(1)? as u8, fields.unsigned(3)? as usize);
            match (id, fields.take(length)) {
                (SCALES, table) => scales.update(Fields(table?))?,
                (DEPTH | ACROSS_TRACK | ALONG_TRACK | BEAM_FLAGS | VERTICAL_UNCERTAINTY, bytes) => {
                    arrays.push((id, bytes?))
                }
                (_, Ok(_)) => {}
                // Real files end pings with a subrecord that claims a byte too many.
                (_, Err(_)) => break,
            }
        }
        for (id, bytes) in arrays {
            let decode = |is_signed| scales.decode(id, bytes, self.beams, is_signed);
            match id {
                DEPTH => self.depths = decode(false)?,
                ACROSS_TRACK => self.across = decode(true)?,
                ALONG_TRACK => self.along = decode(true)?,
                VERTICAL_UNCERTAINTY => self.uncertainties = decode(false)?,
                _ => self.beam_flags = Fields(bytes).take(self.beams)?.to_vec(),
            }
        }
        Ok(())
    }

    pub fn is_rejected(&self) -> bool {
        self.flags & REJECTED != 0
    }

    /// Whether it was reduced by satellite heights in place of tides.
    pub fn has_gps_heights(&self) -> bool {
        self.flags & GPS_HEIGHTS != 0
    }

    /// Whether its flags name the source of a tide.
    pub fn has_tide(&self) -> bool {
        self.flags & TIDE_SOURCE != 0
    }

    /// Whether it has depths, and the place of each is known. Unknown angles are written out of range.
    pub fn is_placed(&self) -> bool {
        let needs_heading = self.across.iter().chain(&self.along).any(|&offset| offset != 0.0);
        let has_offsets = self.beams == 1 || !self.across.is_empty();
        let has_position = self.position.x.abs() <= 180.0 && self.position.y.abs() <= 90.0;
        !self.depths.is_empty() && has_position && has_offsets && (self.heading <= 360.0 || !needs_heading)
    }

    fn flags_of(&self, beam: usize) -> u32 {
        self.beam_flags.get(beam).map_or(0, |&flags| flags.into())
    }

    pub fn is_beam_rejected(&self, beam: usize) -> bool {
        self.flags_of(beam) & REJECTED != 0
    }

    /// Whether a hydrographer chose the sounding to override the surface.
    pub fn is_designated(&self, beam: usize) -> bool {
        self.flags_of(beam) & SELECTED != 0 && self.flags_of(beam) & (FEATURE | DESIGNATED) != 0
    }

    /// Metres forward and to starboard.
    pub fn offset(&self, beam: usize) -> DVec2 {
        [&self.along, &self.across].map(|offsets| offsets.get(beam).copied().unwrap_or(0.0)).into()
    }
}
