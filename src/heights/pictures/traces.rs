//! The shore and the breaklines on a map.

use crate::Model;
use crate::draw::canvas::Colour;
use crate::draw::figure::Figure;

pub(super) const SHORE: Colour = [110, 66, 20];
pub(super) const BREAKLINE: Colour = [208, 28, 139];

/// Returns their key, for the end of a title.
pub(super) fn draw(model: &Model, figure: &mut Figure) -> &'static str {
    let traces = &model.traces;
    traces.shore.iter().for_each(|line| figure.line(line, SHORE));
    traces.breaklines.iter().for_each(|line| figure.line(line, BREAKLINE));
    match [&traces.shore, &traces.breaklines].map(|lines| !lines.is_empty()) {
        [true, true] => "; shore brown, breaklines pink",
        [true, false] => "; shore brown",
        [false, true] => "; breaklines pink",
        [false, false] => "",
    }
}
