//! Gathers the points of files into one cloud.

use std::path::Path;

use super::checks;
use super::formats::Format;
use super::reference::{self, InputFile};
use super::table::make_room;
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{MOST_POINTS, Meter, Request, RowBatch, Sink};
use crate::geo::{Fate, LeftOut, Lines, Numbering, Rows, Screen, Source};
use crate::{Cloud, Error, ReadOptions, Result};

/// Is shown the cloud after each batch, and may take its first rows away.
pub(super) type Spill<'a> = &'a mut (dyn FnMut(&mut Cloud) -> Result<()> + Send);

pub(super) struct CloudBuilder<'a> {
    options: &'a ReadOptions,
    /// The lines of the file that is being read have that file's own numbers.
    cloud: Cloud,
    /// One for each source of the cloud.
    files: Vec<InputFile>,
    line_names: Numbering,
    spill: Option<Spill<'a>>,
}

impl<'a> CloudBuilder<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let mut cloud = Cloud::default();
        cloud.sigmas = options.sigma.as_ref().map(|_| Vec::new());
        cloud.lines = options.lines.as_ref().map(|_| Lines::default());
        Self { options, cloud, files: Vec::new(), line_names: Numbering::default(), spill: None }
    }

    pub fn spilling(options: &'a ReadOptions, spill: Spill<'a>) -> Self {
        Self { spill: Some(spill), ..Self::new(options) }
    }

    pub fn read_all(mut self, paths: &[impl AsRef<Path>], progress: Meter) -> Result<Cloud> {
        for path in paths {
            self.add(Stream::open(path.as_ref())?.with_cancel(&self.options.cancel), progress)?;
        }
        self.finish()
    }

    /// Reads one file, and gives the rows that were not spilt as they stand in it.
    pub fn raw(mut self, stream: Stream, progress: Meter) -> Result<(InputFile, Cloud)> {
        Ok((self.read(stream, progress)?, self.cloud))
    }

    /// Lets a few points stand for a file that has been read and screened.
    pub fn add_probes(&mut self, file: InputFile, probes: &[[f64; 3]], rows: Rows) {
        let first = self.cloud.points.len();
        self.cloud.points.extend(probes);
        self.add_source(&file.name, first, rows);
        self.files.push(InputFile { range: first..self.cloud.points.len(), ..file });
    }

    /// The cloud of the probes, and what each file's z is multiplied by.
    pub fn finish_probes(mut self) -> Result<(Cloud, Vec<f64>)> {
        (self.cloud.sigmas, self.cloud.lines) = (None, None);
        self.unified()
    }

    /// Its points are those from `first` on.
    fn add_source(&mut self, name: &Path, first: usize, rows: Rows) {
        let (number, name, points) =
            (self.files.len(), name.display().to_string(), first..self.cloud.points.len());
        self.cloud.sources.push(Source { number, name, points, ..Source::of(rows) });
    }

    fn read(&mut self, stream: Stream, progress: Meter) -> Result<InputFile> {
        let (name, format, first) = (stream.name.clone(), Format::of(&stream)?, self.cloud.points.len());
        let (options, no_data) = (self.options, self.options.no_data_values());
        self.add_source(&name, first, Rows::default());
        let sink: Sink = &mut |batch| {
            take(&mut self.cloud, batch, &no_data)?;
            self.spill.as_mut().map_or(Ok(()), |spill| spill(&mut self.cloud))
        };
        let follows_lines = !options.vertices_only;
        let request = Request { wanted: Some(&options.wanted()), options, follows_lines };
        let outcome = format.read(stream, request, sink, progress);
        let description = outcome.map_err(|error| error.in_file(&*name))?;
        Ok(InputFile { name, description, range: first..self.cloud.points.len() })
    }

    pub fn add(&mut self, stream: Stream, progress: Meter) -> Result<()> {
        let mut file = self.read(stream, progress)?;
        if let Some((lines, names)) = self.cloud.lines.as_mut().zip(file.line_names(self.options)) {
            lines.of_row.resize(file.range.end, 0);
            self.line_names.renumber(&mut lines.of_row[file.range.clone()], &names);
        }
        file.screen(self.options, &mut self.cloud, self.files.len());
        file.interpret(self.options, &self.cloud.points);
        self.files.push(file);
        // A clash is told before the remaining files are read.
        reference::check(self.options, &self.files)
    }

    pub fn finish(mut self) -> Result<Cloud> {
        if self.files.len() > 1 && !self.options.keep_markers {
            // A file may have had no fix at all.
            let fixes = Screen::for_null_fixes(&self.cloud.points);
            fixes.apply(&mut self.cloud, 0);
            self.cloud.warnings.extend(fixes.warnings());
            self.files
                .iter_mut()
                .zip(&self.cloud.sources)
                .for_each(|(file, own)| file.range = own.points.clone());
        }
        let names = std::mem::take(&mut self.line_names).into_names();
        self.cloud.lines = self.cloud.lines.map(|lines| Lines::new(lines.of_row, &names));
        self.unified().map(|(cloud, _)| cloud)
    }

    fn unified(self) -> Result<(Cloud, Vec<f64>)> {
        let only = self.files.first().filter(|_| self.files.len() == 1).map(|file| file.name.clone());
        let Self { mut cloud, mut files, options, .. } = self;
        let checked =
            checks::options_have_a_use(options, &files).and(checks::has_points(options, &files, &cloud));
        let unified = checked.and_then(|()| checks::conclude(options, &mut files, &mut cloud));
        let z_factors = unified.map_err(|error| error.in_file(only.as_deref()))?;
        for (file, Source { name, points, rows, .. }) in files.into_iter().zip(&cloud.sources) {
            // The warnings tell of markers and null fixes.
            let left_out = LeftOut { markers: 0, null_fixes: 0, ..LeftOut::of(|fate| rows.count(fate)) };
            cloud.facts.extend(
                only.is_none().then(|| ("file", format!("{name}, {} points", counted(points.len())))),
            );
            cloud.facts.extend(file.description.facts);
            cloud.facts.extend(left_out.listed().filter(|_| only.is_none()).map(|text| ("left out", text)));
        }
        cloud.points.shrink_to_fit();
        Ok((only.iter().fold(cloud, |cloud, name| cloud.named(name)), z_factors))
    }
}

/// Adds a batch to the cloud's last source. A row is x, y and z, and then its sigma and its line if those are read.
fn take(cloud: &mut Cloud, batch: &RowBatch, no_data: &[f64]) -> Result<()> {
    let (Cloud { points, sigmas, lines, sources, .. }, RowBatch { width, values, rows }) = (cloud, batch);
    let (first, measured, mut rows) = (points.len(), 3 + usize::from(sigmas.is_some()), rows.clone());
    if first as u64 > MOST_POINTS {
        let cause = format!("there are more points than the limit of {}", counted(MOST_POINTS as usize));
        return Err(Error::points(cause, "give [[tile_points]]"));
    }
    make_room(points, values.len() / width, 1)?;
    if *width == 3 && no_data.is_empty() && values.iter().fold(true, |all, value| all & value.is_finite()) {
        points.extend_from_slice(values.as_chunks().0);
    } else {
        rows.judge(|place| {
            let row = &values[place * width..][..*width];
            let is_marked = row[2..measured].iter().any(|value| no_data.contains(value));
            if is_marked || !row.iter().all(|value| value.is_finite()) {
                return Fate::Missing;
            }
            points.push([row[0], row[1], row[2]]);
            sigmas.iter_mut().for_each(|sigmas| sigmas.push(row[3]));
            lines
                .iter_mut()
                .for_each(|lines| lines.of_row.extend(row.get(measured).map(|&line| line as u32)));
            Fate::Kept
        });
    }
    if let Some(sigma) = sigmas.iter().flat_map(|sigmas| &sigmas[first..]).find(|&&sigma| sigma <= 0.0) {
        let cure = "a sigma must be above zero; skip such points with [[no_data]]";
        return Err(Error::points(format!("a point has a sigma of {sigma}"), cure));
    }
    if let Some(source) = sources.last_mut() {
        source.rows.append(&rows);
        source.points.end = points.len();
    }
    Ok(())
}
