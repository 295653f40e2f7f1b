//! Longitudes and latitudes in degrees, minutes and seconds.

/// No angle takes more bytes.
pub(super) const LONGEST: usize = 64;
/// What may follow the degrees, the minutes and the seconds. The odd letters are the degree sign of the DOS,
/// Mac, Chinese, Korean and Japanese code pages, as the Western one shows it.
const MARKS: [&str; 3] = ["°º˚d:ø¡ãÆ\u{81}‹", "'′’´m:", "\"″”'′’´s"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Angle {
    pub degrees: f64,
    /// 0 if a letter says east or west, and 1 if it says north or south.
    pub axis: Option<usize>,
}

impl Angle {
    /// Reads the likes of `48°51'18"N`, `W 3°0.2'`, `-3:00:12`, `48d51m18s`, `48 51 18 N` and `48.855N`.
    pub fn parse(text: &str) -> Option<Self> {
        let (text, letter) = without_hemisphere(text);
        let (unsigned, sign) = text.strip_prefix('-').map_or((text, 1.0), |rest| (rest, -1.0));
        let degrees = sign * sexagesimal(unsigned.strip_prefix('+').unwrap_or(unsigned))?;
        match letter {
            Some(_) if sign < 0.0 => None,
            Some((axis, sign)) => Some(Self { degrees: sign * degrees, axis: Some(axis) }),
            None => text.contains(|c| MARKS[0].contains(c)).then_some(Self { degrees, axis: None }),
        }
    }
}

/// The axis and the sign that a letter stands for.
pub(super) fn hemisphere(letter: &str) -> Option<(usize, f64)> {
    match letter {
        "E" => Some((0, 1.0)),
        "W" => Some((0, -1.0)),
        "N" => Some((1, 1.0)),
        "S" => Some((1, -1.0)),
        _ => None,
    }
}

fn without_hemisphere(text: &str) -> (&str, Option<(usize, f64)>) {
    let last = text.split_at_checked(text.len().saturating_sub(1));
    let first = text.split_at_checked(1).map(|(letter, rest)| (rest, letter));
    let found = last.into_iter().chain(first).find(|(_, letter)| hemisphere(letter).is_some());
    found.map_or((text, None), |(rest, letter)| (rest.trim(), hemisphere(letter)))
}

fn sexagesimal(mut text: &str) -> Option<f64> {
    let (mut total, mut per_degree) = (0.0, 1.0);
    for marks in MARKS {
        let length = text.find(|c| !matches!(c, '0'..='9' | '.' | ',')).unwrap_or(text.len());
        let digits = Some(&text[..length]).filter(|digits| !digits.starts_with(['.', ',']))?;
        let part: f64 = digits.replace(',', ".").parse().ok()?;
        text = text[length..].trim_start_matches(|c: char| c.is_whitespace() || marks.contains(c));
        if (per_degree > 1.0 && part > 60.0) || (part.fract() != 0.0 && !text.is_empty()) {
            return None;
        }
        total += part;
        if text.is_empty() {
            return Some(total / per_degree).filter(|&degrees| degrees <= 360.0);
        }
        (total, per_degree) = (60.0 * total, 60.0 * per_degree);
    }
    None
}

/// In UTF-8 and in the code pages alike, the sign `°` and its stand-in `º` end in these bytes.
pub(super) fn has_degree_sign(bytes: &[u8]) -> bool {
    bytes.windows(2).any(|pair| matches!(pair, [b'0'..=b'9' | 0xc2, 0xb0 | 0xba]))
}

/// Whether a word is the minutes, the seconds or the hemisphere of the angle before it.
pub(super) fn goes_on_with(word: &str) -> bool {
    let is_part = word.starts_with(|c: char| c.is_ascii_digit()) && word.contains(|c| "'′’´\"″”".contains(c));
    hemisphere(word).is_some() || (is_part && !has_degree_sign(word.as_bytes()))
}
