//! The offsets of survey lines as text for people.

use std::collections::BTreeSet;

use crate::LineOffset;
use crate::base::facts::Facts;
use crate::base::numbers::{counted, rounded};

/// The report has all the others.
const MOST_LISTED: usize = 12;

/// Those with the largest offsets, in their own order.
pub(super) fn add_to(facts: &mut Facts, lines: &[LineOffset]) {
    let mut listed: Vec<usize> = (0..lines.len()).collect();
    listed.sort_by(|&a, &b| lines[b].offset.abs().total_cmp(&lines[a].offset.abs()));
    listed.truncate(MOST_LISTED);
    listed.sort_unstable();
    for LineOffset { name, points, offset, uncertainty, .. } in listed.into_iter().map(|line| &lines[line]) {
        let found = match uncertainty {
            Some(uncertainty) => {
                format!("an offset of {} ± {} was removed", rounded(*offset), rounded(*uncertainty))
            }
            None => "it meets no other".to_owned(),
        };
        facts.add("line", format_args!("{}, {} points: {found}", name.escape_debug(), counted(*points)));
    }
    let rest = lines.len().saturating_sub(MOST_LISTED);
    facts.add_some(
        "lines",
        (rest > 0).then(|| format!("{} more, with smaller offsets, are in the report", counted(rest))),
    );
}

pub(super) fn warnings(lines: &[LineOffset]) -> impl Iterator<Item = String> {
    let (levelled, alone): (Vec<_>, Vec<_>) = lines.iter().partition(|line| line.uncertainty.is_some());
    let mut names: Vec<String> = alone.iter().take(MOST_LISTED).map(|line| quoted(&line.name)).collect();
    names.extend(
        (alone.len() > MOST_LISTED).then(|| format!("and {} more", counted(alone.len() - MOST_LISTED))),
    );
    let of_alone = match alone.len() {
        0 => None,
        1 => Some(format!("the line {} meets no other, so it keeps its level", names[0])),
        _ => Some(format!("the lines {} meet no other, so they keep their levels", names.join(", "))),
    };
    let groups = levelled.iter().map(|line| line.group).collect::<BTreeSet<_>>().len();
    let of_groups =
        format!("the lines form {groups} groups that do not meet, and each keeps its own mean level");
    of_alone.into_iter().chain((groups > 1).then_some(of_groups))
}

/// The surface's uncertainty is learnt from the levelled points, and cannot see the error of an offset.
pub(super) fn beyond(lines: &[LineOffset], half_width: f64) -> Option<String> {
    let (name, most) = lines
        .iter()
        .filter_map(|line| Some((&line.name, line.uncertainty?)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    (most > half_width).then(|| {
        let (name, most) = (quoted(name), rounded(most));
        format!("the offset of line {name} is known only to ±{most}, and the surface's uncertainty leaves that out; more crossings would pin it down")
    })
}

pub(super) fn disagreement([high, low]: &[LineOffset; 2]) -> String {
    format!(
        "the files disagree where they overlap: z is {} greater in {} than in {}; unless the ground moved, add [[lines=files]]",
        rounded(high.offset - low.offset),
        quoted(&high.name),
        quoted(&low.name)
    )
}

/// A name must not be taken for an option's.
fn quoted(name: &str) -> String {
    format!("{name:?}").replace("[[", "[ [")
}
