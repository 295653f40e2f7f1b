//! Longitudes, which may run from -180 to 180 or from 0 to 360, and may cross the end of either range.

use rayon::prelude::*;

use super::Cloud;
use crate::Region;
use crate::geo::Extent;

/// Points that leave no gap this many degrees wide go round the globe, and keep their own range.
const LEAST_GAP: usize = 30;

impl Cloud {
    /// Moves longitudes by whole turns into a region, which may then be in either range. It does nothing
    /// to points that are not in degrees.
    pub fn align_longitudes(&mut self, region: Region) {
        let reference = &self.reference;
        if reference.geographic {
            self.points.par_iter_mut().for_each(|point| point[0] = reference.x_in(region, point[0]));
        }
    }

    /// Moves longitudes by whole turns so that the survey is in one piece.
    pub(crate) fn unwrap_longitudes(&mut self) {
        if !self.reference.geographic {
            return;
        }
        let Extent { min, max, .. } = Extent::of(self, None);
        let span = max.x - min.x;
        if span <= 180.0 {
            return;
        }
        let mut occupied = [false; 360];
        self.points.iter().for_each(|point| occupied[point[0].rem_euclid(360.0) as usize % 360] = true);
        let gap_before =
            |degree: usize| (1..360).take_while(|back| !occupied[(degree + 360 - back) % 360]).count();
        let starts = (0..360).filter(|&degree| occupied[degree]);
        let Some((gap, start)) = starts.map(|degree| (gap_before(degree), degree)).max() else { return };
        let west = if gap >= LEAST_GAP && gap as f64 > 360.0 - span {
            // Across Greenwich the longitudes become negative, and across the antimeridian they pass 180.
            if start > gap { start as f64 - 360.0 } else { start as f64 }
        } else if span > 360.0 {
            -180.0
        } else {
            return;
        };
        self.points.par_iter_mut().for_each(|point| point[0] -= 360.0 * ((point[0] - west) / 360.0).floor());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unwrapped(longitudes: &[f64]) -> Vec<f64> {
        let mut cloud = Cloud::new(longitudes.iter().map(|&x| [x, 0.0, 0.0]).collect());
        cloud.reference.geographic = true;
        cloud.unwrap_longitudes();
        cloud.points.iter().map(|point| point[0]).collect()
    }

    #[test]
    fn a_survey_comes_out_in_one_piece() {
        assert_eq!(unwrapped(&[179.5, -179.25, -180.0, 178.0]), [179.5, 180.75, 180.0, 178.0]);
        assert_eq!(unwrapped(&[359.5, 0.25, 360.0]), [-0.5, 0.25, 0.0]);
        assert_eq!(unwrapped(&[245.5, -114.25]), [245.5, 245.75]);
        assert_eq!(unwrapped(&[120.0, -170.0, -80.0]), [120.0, 190.0, 280.0]);
    }

    #[test]
    fn a_survey_in_one_piece_keeps_its_range() {
        let globe: Vec<f64> = (0..36).map(|step| f64::from(10 * step)).collect();
        for longitudes in [&[245.0, 254.7][..], &[-3.0, 4.0], &[-100.0, -20.0, 50.0, 100.0], &globe] {
            assert_eq!(unwrapped(longitudes), longitudes);
        }
    }
}
