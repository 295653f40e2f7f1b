//! Which of a caller's rows became points.

use super::Cloud;

impl Cloud {
    /// Of the rows that it was made of in memory, those that were left out, in rising order.
    #[doc(hidden)]
    pub fn skipped_rows(&self) -> &[usize] {
        &self.skipped_rows
    }

    /// Skips further rows of a cloud that has no lines or files, and counts them.
    pub(crate) fn skip(&mut self, is_skipped: impl Fn(&[f64; 3]) -> bool) -> usize {
        let (before, mut kept) = (std::mem::take(&mut self.skipped_rows), 0);
        let (mut earlier, mut rows) = (before.iter().peekable(), 0..);
        for point in 0..self.points.len() {
            let row = rows.find(|row| earlier.next_if_eq(&row).is_none());
            if is_skipped(&self.points[point]) {
                self.skipped_rows.extend(row);
            } else {
                self.points.swap(kept, point);
                self.sigmas.iter_mut().for_each(|sigmas| sigmas.swap(kept, point));
                kept += 1;
            }
        }
        let count = self.skipped_rows.len();
        self.points.truncate(kept);
        self.sigmas.iter_mut().for_each(|sigmas| sigmas.truncate(kept));
        self.skipped_rows.extend(before);
        self.skipped_rows.sort_unstable();
        self.skipped += count;
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_their_numbers() {
        let rows = [f64::NAN, 1.0, 2.0, f64::NAN, f64::NAN, 5.0, 6.0, 7.0].map(|z| [0.0, 0.0, z, z + 1.0]);
        let mut cloud = Cloud::with_sigmas(rows.to_vec()).unwrap();
        assert_eq!((cloud.skip(|point| point[2] == 5.0), cloud.skip(|point| point[2] % 6.0 == 1.0)), (1, 2));
        assert_eq!((cloud.skipped_rows(), cloud.skipped()), (&[0, 1, 3, 4, 5, 7][..], 6));
        assert_eq!(cloud.points(), [[0.0, 0.0, 2.0], [0.0, 0.0, 6.0]]);
        assert_eq!(cloud.sigmas, Some(vec![3.0, 7.0]));
    }
}
