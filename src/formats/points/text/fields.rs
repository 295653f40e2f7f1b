//! Lines, and the fields that they split into.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::WINDOWS_1252;

use super::angle;

/// Takes the first line off `text`, and returns it without its CR, LF or CRLF.
#[inline]
pub(super) fn take_line<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    *text = rest.strip_prefix(b"\r\n").unwrap_or(rest.get(1..).unwrap_or_default());
    line
}

/// As UTF-8, or else as the Western code page. Others share its degree sign and its no-break space.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// The start of some text, quoted for a message.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    format!("{:?}", decode(bytes).chars().take(40).collect::<String>())
}

/// Whether a row with this first field is a spreadsheet's summary of the others.
#[inline]
pub(super) fn is_summary(label: &[u8]) -> bool {
    const LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "mean", "average"];
    let label = label.trim_ascii_end();
    LABELS
        .iter()
        .any(|known| label.strip_suffix(b":").unwrap_or(label).eq_ignore_ascii_case(known.as_bytes()))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Line<'a> {
    /// Nothing but blanks, separators or a rule. With the width of a table it may still stand for a row.
    Empty,
    /// What follows the mark of a comment or of a GMT segment.
    Comment(&'a [u8]),
    Content(&'a [u8]),
}

impl<'a> Line<'a> {
    pub fn of(line: &'a [u8]) -> Self {
        // Files that were joined have a byte-order mark in the middle.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let trimmed = line.trim_ascii_start();
        let first_field = || trimmed.split(|byte| b" \t,;|".contains(byte)).next().unwrap_or_default();
        match trimmed {
            _ if trimmed.iter().all(|byte| b" \t,;|\"-=_*+`\x0c\x1a".contains(byte)) => Self::Empty,
            [b'#', ..] if is_missing(&decode(first_field())) => Self::Content(line),
            [b'#' | b'%' | b'!' | b'>', comment @ ..] | [b'/', b'/', comment @ ..] => Self::Comment(comment),
            _ => Self::Content(line),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
}

impl Separator {
    /// Where two read a file equally well, the earlier is right: `1,5 2,5` holds two numbers.
    pub const ALL: [Self; 5] =
        [Self::Byte(b';'), Self::Byte(b'\t'), Self::Byte(b'|'), Self::Blanks, Self::Byte(b',')];

    /// Replaces `fields` by those of the line, without the blanks and the quotes around them.
    pub fn split<'a>(self, line: &'a [u8], fields: &mut Vec<&'a [u8]>) {
        fields.clear();
        match self {
            Self::Blanks => split_at_blanks(line, fields),
            Self::Byte(separator) => split_at(separator, line, fields),
        }
    }

    pub fn fields(self, line: &[u8]) -> Vec<&[u8]> {
        let mut fields = Vec::new();
        self.split(line, &mut fields);
        fields
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Blanks => "blanks",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b',') => "commas",
            Self::Byte(_) => "bars",
        })
    }
}

fn split_at<'a>(separator: u8, mut line: &'a [u8], fields: &mut Vec<&'a [u8]>) {
    loop {
        line = &line[line.iter().take_while(|&&byte| byte == b' ').count()..];
        let from = quoted_length(line).unwrap_or(0);
        let end = memchr::memchr(separator, &line[from..]).map_or(line.len(), |end| from + end);
        fields.push(unquoted(line[..end].trim_ascii()));
        let Some(rest) = line.get(end + 1..) else { return };
        line = rest;
    }
}

fn split_at_blanks<'a>(mut line: &'a [u8], fields: &mut Vec<&'a [u8]>) {
    let word_end = |text: &[u8], from: usize| {
        from + text[from..].iter().take_while(|byte| !byte.is_ascii_whitespace()).count()
    };
    loop {
        line = line.trim_ascii_start();
        let mut end = word_end(line, quoted_length(line).unwrap_or(0));
        if end == 0 || (line[0] == b'#' && !is_missing(&decode(&line[..end]))) {
            return;
        }
        while angle::has_degree_sign(&line[..end.min(8)]) && end < angle::LONGEST {
            let next = line.len() - line[end..].trim_ascii_start().len();
            if !angle::goes_on_with(&decode(&line[next..word_end(line, next)])) {
                break;
            }
            end = word_end(line, next);
        }
        fields.push(unquoted(&line[..end]));
        line = &line[end..];
    }
}

/// The length of the quotation that `text` begins with. A doubled quote does not close it.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut end = 0;
    while text.get(end) == Some(&b'"') {
        end += 2 + memchr::memchr(b'"', &text[end + 1..])?;
    }
    (end > 0).then_some(end)
}

fn unquoted(field: &[u8]) -> &[u8] {
    match field {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        _ => field,
    }
}

/// What stands for a missing value, in any case.
const MISSING: [&str; 18] = [
    "", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "none", "nodata", "-", "--", "#n/a", "#nv",
    "#value!", "#div/0!", "#num!", "#ref!",
];

pub(super) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}
