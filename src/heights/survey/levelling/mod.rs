//! A vertical offset for each survey line, such as tide, draught or sound speed leave.
//!
//! They are found and removed before any method runs, which would take the steps between lines for shape.

mod adjustment;
mod contact;
mod overlaps;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::HashMap;

use self::adjustment::{Adjustment, adjust};
use self::overlaps::{LEAF, WINDOWS_PER_SOUNDING, Window};
use crate::base::sets::Sets;
use crate::geo::{Lines, position};
use crate::maths::solve::LowerHalf;
use crate::{CancelToken, Cloud, Error, ErrorKind, LineOffset, Region, Result};

/// Their equations are dense: they take 100 MB at this size.
const MOST_LINES: usize = 5000;
/// Of a survey in parts, about so many windows are kept. Each takes a kilobyte.
const WINDOWS_OF_PARTS: usize = 100_000;
/// A quadtree's leaves are less than half full, so there is a window for about so many soundings.
const SOUNDINGS_PER_WINDOW: u64 = 12;
/// Beside its windows, a sounding takes so much while they are made.
const BYTES_PER_SOUNDING: u64 = 80;
/// The windows get so much memory, even if the equations leave none.
const LEAST_ROOM: u64 = 16_000_000;
/// To tell whether files disagree, a sample of the ground is enough.
const SOUNDINGS_FOR_A_WARNING: usize = 300_000;
/// More files are not compared unasked, which would take seconds.
const FILES_FOR_A_WARNING: usize = 1000;
/// Offsets within this share of a sounding's noise do no harm.
const HARMLESS: f64 = 0.25;

/// The cloud without the offsets of its lines, and those. A cloud without lines stays as it is.
pub(crate) fn levelled<'a>(
    mut cloud: Cow<'a, Cloud>,
    region: Option<Region>,
    cancel: &CancelToken,
) -> Result<(Cow<'a, Cloud>, Vec<LineOffset>)> {
    let Some(Lines { names, of_row }) = &cloud.lines else { return Ok((cloud, Vec::new())) };
    check_count(names).map_err(|error| error.in_file(cloud.source()))?;
    let windows = overlaps::windows(&cloud, &|row| of_row[row] as usize, region, usize::MAX, cancel)?;
    let mut lines = listed(names.iter(), &adjust(&windows, names.len(), cancel)?);
    for (point, &line) in cloud.points.iter().zip(of_row) {
        lines[line as usize].points +=
            usize::from(region.is_none_or(|region| region.contains(position(point))));
    }
    cloud.to_mut().remove_offsets(&lines.iter().map(|line| line.offset).collect::<Vec<_>>());
    Ok((cloud, lines))
}

/// How many soundings can be levelled at once in so many bytes, even if each in a window is of another line.
pub(crate) fn points_in(room: u64, lines: usize) -> usize {
    let passes = lines.min(WINDOWS_PER_SOUNDING as usize * LEAF as usize);
    (beside_equations(room, lines) / (BYTES_PER_SOUNDING + Window::bytes(passes) / SOUNDINGS_PER_WINDOW))
        as usize
}

fn beside_equations(room: u64, lines: usize) -> u64 {
    room.saturating_sub(LowerHalf::bytes(lines)).max(LEAST_ROOM)
}

/// The offsets of a survey that comes in parts. Of each set of lines that meet in a part, some windows are kept. They take
/// half of the `room` that the equations leave.
pub(crate) fn of_parts(
    names: &[String],
    parts: &mut dyn ExactSizeIterator<Item = Result<Cloud>>,
    room: Option<u64>,
    cancel: &CancelToken,
) -> Result<Vec<LineOffset>> {
    check_count(names)?;
    let (most, mut kept, mut points) =
        (WINDOWS_OF_PARTS.div_ceil(parts.len()), Vec::new(), vec![0; names.len()]);
    let bytes_each = room.map(|room| beside_equations(room, names.len()) / 2 / parts.len() as u64);
    let mut groups = Sets::new(names.len());
    for cloud in parts {
        let cloud = cloud?;
        let of_row = cloud.lines.as_ref().map_or(&[][..], |lines| &lines.of_row);
        of_row.iter().for_each(|&line| points[line as usize] += 1);
        let mut windows =
            match overlaps::windows(&cloud, &|row| of_row[row] as usize, None, usize::MAX, cancel) {
                Err(error) if error.kind() == ErrorKind::Points => continue,
                windows => windows?,
            };
        let (stride, mut seen) = (windows.len().div_ceil(most), HashMap::new());
        windows.retain(|window| {
            *seen.entry(window.meeting.clone()).and_modify(|count| *count += 1).or_insert(0) % stride == 0
        });
        bytes_each.into_iter().for_each(|bytes| thin(&mut windows, bytes, &mut groups));
        kept.append(&mut windows);
    }
    let lines = listed(names.iter(), &adjust(&kept, names.len(), cancel)?);
    Ok(lines.into_iter().zip(points).map(|(line, points)| LineOffset { points, ..line }).collect())
}

/// Keeps evenly spread windows of about so many bytes, and any that ties lines together for the first time.
fn thin(windows: &mut Vec<Window>, bytes: u64, groups: &mut Sets) {
    let all: u64 = windows.iter().map(|window| Window::bytes(window.passes.len())).sum();
    let mut is_due = (0..all.div_ceil(bytes.max(1))).map(|step| step == 0).cycle();
    windows.retain(|Window { meeting, .. }| {
        let ties = meeting.iter().any(|&line| groups.find(line) != groups.find(meeting[0]));
        meeting.iter().for_each(|&line| groups.join(line, meeting[0]));
        is_due.next() == Some(true) || ties
    });
}

fn check_count(names: &[String]) -> Result<()> {
    let cause = format!("the points belong to {} lines, and the limit is {MOST_LINES}", names.len());
    let cure = "give [[lines]] a column that names each line or each day, and not each ping";
    if names.len() > MOST_LINES { Err(Error::option(cause, cure)) } else { Ok(()) }
}

/// Of a cloud from several files, the two that disagree most where they overlap, if that is beyond doubt.
pub(crate) fn disagreement(
    cloud: &Cloud,
    region: Option<Region>,
    cancel: &CancelToken,
) -> Result<Option<[LineOffset; 2]>> {
    let files = &cloud.sources;
    let is_levelled = files.iter().any(|file| file.offset.is_some());
    if cloud.lines.is_some() || is_levelled || !(2..=FILES_FOR_A_WARNING).contains(&files.len()) {
        return Ok(None);
    }
    let file_of = |row: usize| files.partition_point(|file| file.points.end <= row);
    let windows = overlaps::windows(cloud, &file_of, region, SOUNDINGS_FOR_A_WARNING, cancel)?;
    let adjustment = adjust(&windows, files.len(), cancel)?;
    let lines = listed(files.iter().map(|file| &file.name), &adjustment);
    let pairs = lines.iter().flat_map(|low| lines.iter().map(move |high| [high, low]));
    let apart = |[high, low]: &[&LineOffset; 2]| high.offset - low.offset;
    let is_real = |pair @ [high, low]: &[&LineOffset; 2]| {
        let doubt = high.uncertainty.zip(low.uncertainty).filter(|_| high.group == low.group);
        doubt.is_some_and(|(a, b)| apart(pair) > (1.5 * (a + b)).max(HARMLESS * adjustment.noise))
    };
    Ok(pairs.filter(is_real).max_by(|a, b| apart(a).total_cmp(&apart(b))).map(|pair| pair.map(Clone::clone)))
}

fn listed<'a>(names: impl Iterator<Item = &'a String>, adjustment: &Adjustment) -> Vec<LineOffset> {
    let Adjustment { offsets, uncertainties, groups, .. } = adjustment;
    let firsts: Vec<usize> = (0..groups.len()).filter(|&line| groups[line] == line).collect();
    let line = |(line, name): (usize, &String)| {
        let meets_others = groups.iter().filter(|&&group| group == groups[line]).nth(1).is_some();
        LineOffset {
            name: name.clone(),
            points: 0,
            offset: if meets_others { offsets[line] } else { 0.0 },
            uncertainty: meets_others.then_some(uncertainties[line]),
            group: firsts.partition_point(|&first| first <= groups[line]),
        }
    };
    names.enumerate().map(line).collect()
}
