//! The survey line of each point.

use super::Cloud;
use crate::geo::{Lines, Numbering};
use crate::{Error, Result};

impl Cloud {
    /// Says which survey line each point belongs to. Give a name for each row that the cloud was made of;
    /// those of skipped rows may be left out.
    ///
    /// # Errors
    /// If there are more or fewer names than that.
    pub fn with_lines(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut given = Numbering::default();
        let mut of_row: Vec<u32> = names.into_iter().map(|name| given.number(name.as_ref())).collect();
        let rows = self.points.len() + self.skipped_rows.len();
        if of_row.len() == rows && !self.skipped_rows.is_empty() {
            of_row = self.origins().map(|(_, row)| of_row[row]).collect();
        } else if of_row.len() != self.points.len() {
            let cause = format!("there are {} names of lines for {rows} points", of_row.len());
            return Err(Error::points(cause, "give one for each point"));
        }
        self.lines = Some(Lines::new(of_row, &given.into_names()));
        Ok(self)
    }

    /// Subtracts each line's offset from its z. The points keep their sources, and have no lines left to level.
    pub(crate) fn remove_offsets(&mut self, offsets: &[f64]) {
        let of_row = self.lines.take().unwrap_or_default().of_row;
        self.points.iter_mut().zip(&of_row).for_each(|(point, &line)| point[2] -= offsets[line as usize]);
        for source in &mut self.sources {
            let lines = of_row.get(source.points.clone()).unwrap_or_default();
            let sum: f64 = lines.iter().map(|&line| offsets[line as usize]).sum();
            *source.offset.get_or_insert(0.0) += sum / lines.len().max(1) as f64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_with_their_points() {
        let cloud = Cloud::new(vec![[0.0, 0.0, f64::NAN], [1.0; 3], [2.0; 3], [f64::NAN; 3], [3.0; 3]]);
        let expected = Some(Lines { names: vec!["b".into(), "a".into()], of_row: vec![0, 1, 0] });
        assert_eq!(cloud.clone().with_lines(["b", "a", "b"]).unwrap().lines, expected);
        let named = cloud.clone().with_lines(["a", "b", "a", "c", "b"]).unwrap();
        assert_eq!(named.lines, expected);
        assert_eq!(named.subset(&[1, 2]).lines.unwrap().of_row, [1, 0]);
        assert!(cloud.with_lines(["a"]).unwrap_err().to_string().contains("1 names of lines for 5 points"));
    }
}
