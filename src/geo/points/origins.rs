//! Where each point of a cloud came from, and which rows were left out.

use super::Cloud;
use super::left_out::LeftOut;
use super::rows::Fate;
use super::source::Source;

impl Cloud {
    /// The source of each point in turn, and its row there, from 0.
    pub(crate) fn origins(&self) -> impl Iterator<Item = (&Source, usize)> {
        self.sources.iter().flat_map(|source| {
            let kept = source.rows.runs().filter(|run| run.0 == Fate::Kept);
            kept.flat_map(|run| run.1).map(move |row| (source, row))
        })
    }

    /// A point's own standard deviation, or else that of its source.
    #[inline]
    pub(crate) fn sigma_of(&self, point: usize) -> Option<f64> {
        let source = || self.sources.get(self.sources.partition_point(|source| source.points.end <= point));
        self.sigmas.as_ref().map(|sigmas| sigmas[point]).or_else(|| source()?.sigma)
    }

    pub(crate) fn has_sigmas(&self) -> bool {
        self.sigmas.is_some() || self.sources.iter().any(|source| source.sigma.is_some())
    }

    /// How many rows were left out for want of a finite value, be it that a marker or a fix at 0, 0 stood for it.
    pub fn skipped(&self) -> usize {
        self.count(Fate::Missing) + self.left_out().lacking()
    }

    pub(crate) fn left_out(&self) -> LeftOut {
        LeftOut::of(|fate| self.count(fate))
    }

    fn count(&self, fate: Fate) -> usize {
        self.sources.iter().map(|source| source.rows.count(fate)).sum()
    }

    /// Of the rows that it was made of in memory, those that were left out, in rising order.
    #[doc(hidden)]
    pub fn skipped_rows(&self) -> &[usize] {
        &self.skipped_rows
    }

    /// Fills [`skipped_rows`](Self::skipped_rows), which a cloud from files does without.
    pub(crate) fn listing_skipped_rows(self) -> Self {
        let runs = self.sources.iter().flat_map(|source| source.rows.runs());
        Self { skipped_rows: runs.filter(|run| run.0 != Fate::Kept).flat_map(|run| run.1).collect(), ..self }
    }

    /// Gives each point a fate, from one source on, and removes those that are not kept.
    pub(crate) fn leave_out(&mut self, first_source: usize, fate_of: impl Fn(&[f64; 3]) -> Fate) {
        let Self { points, sigmas, lines, sources, .. } = self;
        let mut kept = sources.get(first_source).map_or(points.len(), |source| source.points.start);
        for source in &mut sources[first_source..] {
            let (start, first) = (kept, source.points.start);
            source.rows.judge(|place| {
                let fate = fate_of(&points[first + place]);
                if fate == Fate::Kept {
                    points.swap(kept, first + place);
                    sigmas.iter_mut().for_each(|sigmas| sigmas.swap(kept, first + place));
                    lines.iter_mut().for_each(|lines| lines.of_row.swap(kept, first + place));
                    kept += 1;
                }
                fate
            });
            source.points = start..kept;
        }
        points.truncate(kept);
        sigmas.iter_mut().for_each(|sigmas| sigmas.truncate(kept));
        lines.iter_mut().for_each(|lines| lines.of_row.truncate(kept));
    }
}

#[test]
fn rows_keep_their_numbers() {
    let rows = [f64::NAN, 1.0, 2.0, f64::NAN, f64::NAN, 5.0, 6.0, 7.0].map(|z| [0.0, 0.0, z, z + 1.0]);
    let mut cloud = Cloud::with_sigmas(rows.to_vec()).unwrap();
    cloud.leave_out(0, |point| if point[2] == 5.0 { Fate::Marker } else { Fate::Kept });
    cloud.leave_out(0, |point| if point[2] % 6.0 == 1.0 { Fate::Missing } else { Fate::Kept });
    let cloud = cloud.listing_skipped_rows();
    assert_eq!((cloud.skipped_rows(), cloud.skipped()), (&[0, 1, 3, 4, 5, 7][..], 6));
    assert_eq!(cloud.points(), [[0.0, 0.0, 2.0], [0.0, 0.0, 6.0]]);
    assert_eq!((cloud.left_out().markers, cloud.sigmas), (1, Some(vec![3.0, 7.0])));
}

#[test]
fn a_source_keeps_its_sigma_and_its_rows_through_subsets_and_levelling() {
    let mut cloud = Cloud::new([1.0, f64::NAN, 2.0, 3.0, 4.0].map(|z| [0.0, 0.0, z]).into());
    cloud.sources[0].sigma = Some(0.5);
    let mut some = cloud.with_lines(["a", "a", "a", "b", "b"]).unwrap().subset(&[1, 2, 3]).subset(&[0, 2]);
    some.remove_offsets(&[1.0, 2.0]);
    some.scale_z(0..2, 4.0);
    assert_eq!(Vec::from_iter(some.origins().map(|origin| origin.1)), [2, 4]);
    assert_eq!((some.sigma_of(1), some.median_sigma(), some.sources[0].offset), (Some(2.0), 2.0, Some(6.0)));
}
