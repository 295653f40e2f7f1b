//! Well-known text, in its first and second versions, as a tree.

use super::unit::Unit;

pub(super) const EPSG_CODES: std::ops::Range<u16> = 1024..32767;
/// No definition nests deeper.
const MOST_DEPTH: usize = 16;
const WRAPPERS: [&str; 4] = ["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"];
const GEOGRAPHIC: [&str; 3] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS"];
const OTHER_HORIZONTAL: [&str; 9] = [
    "PROJCS",
    "PROJCRS",
    "PROJECTEDCRS",
    "GEOCCS",
    "GEODCRS",
    "GEODETICCRS",
    "LOCAL_CS",
    "ENGCRS",
    "DERIVEDPROJCRS",
];
const VERTICAL: [&str; 4] = ["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
const IDENTIFIERS: [&str; 2] = ["AUTHORITY", "ID"];
const UNITS: [&str; 4] = ["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];

/// `KEYWORD["text", 1.5, CHILD[...]]`
#[derive(Debug, Default)]
pub(super) struct Node {
    /// As it was written.
    pub source: String,
    keyword: String,
    pub texts: Vec<String>,
    pub numbers: Vec<f64>,
    children: Vec<Node>,
}

impl Node {
    /// The whole text as one system. ESRI writes a vertical part after the horizontal one.
    pub fn parse(text: &str) -> Option<Self> {
        let mut root = Self { keyword: WRAPPERS[0].to_owned(), ..Self::default() };
        let rest = root.read_items(text, 0)?;
        rest.is_empty().then_some(root)
    }

    /// Reads a list with commas, and returns what follows it.
    fn read_items<'a>(&mut self, mut text: &'a str, depth: usize) -> Option<&'a str> {
        loop {
            text = self.read_item(text.trim_start(), depth)?.trim_start();
            let Some(rest) = text.strip_prefix(',') else { return Some(text) };
            text = rest;
        }
    }

    fn read_item<'a>(&mut self, text: &'a str, depth: usize) -> Option<&'a str> {
        if text.starts_with('"') {
            let mut end = 0;
            while text[end..].starts_with('"') {
                end += 2 + text[end + 1..].find('"')?;
            }
            self.texts.push(text[1..end - 1].replace("\"\"", "\""));
            return Some(&text[end..]);
        }
        let (word, rest) = text.split_at(text.find([',', '[', ']', '(', ')'])?);
        let Some(inside) = rest.strip_prefix(['[', '(']) else {
            match word.trim().parse() {
                Ok(number) => self.numbers.push(number),
                Err(_) => self.texts.push(word.trim().to_owned()),
            }
            return Some(rest);
        };
        let mut child = Self { keyword: word.trim().to_ascii_uppercase(), ..Self::default() };
        let rest = (depth < MOST_DEPTH).then(|| child.read_items(inside, depth + 1))??;
        let rest = rest.strip_prefix([']', ')'])?;
        child.source = text[..text.len() - rest.len()].to_owned();
        self.children.push(child);
        Some(rest)
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&&*self.keyword)
    }

    fn part(&self, is_wanted: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if self.is(&WRAPPERS) {
            self.children.iter().find_map(|child| child.part(is_wanted))
        } else {
            is_wanted(self).then_some(self)
        }
    }

    pub fn horizontal(&self) -> Option<&Self> {
        self.part(&|node| node.is(&GEOGRAPHIC) || node.is(&OTHER_HORIZONTAL))
    }

    pub fn vertical(&self) -> Option<&Self> {
        self.part(&|node| node.is(&VERTICAL))
    }

    pub fn name(&self) -> &str {
        self.texts.first().map_or("unnamed", String::as_str)
    }

    pub fn is_geographic(&self) -> bool {
        self.is(&GEOGRAPHIC) || self.is_geodetic_with("ellipsoidal")
    }

    pub fn is_geocentric(&self) -> bool {
        self.is(&["GEOCCS"]) || self.is_geodetic_with("Cartesian")
    }

    fn is_geodetic_with(&self, axes: &str) -> bool {
        let has_axes = |child: &Self| child.is(&["CS"]) && child.name().eq_ignore_ascii_case(axes);
        self.is(&["GEODCRS", "GEODETICCRS"]) && self.children.iter().any(has_axes)
    }

    pub fn epsg(&self) -> Option<u16> {
        let is_epsg = |child: &&Self| child.is(&IDENTIFIERS) && child.name().eq_ignore_ascii_case("EPSG");
        let identifier = self.children.iter().find(is_epsg)?;
        let code = identifier.texts.get(1).cloned().or(identifier.numbers.first().map(f64::to_string));
        epsg_code(&code?)
    }

    /// Its text without its own codes. Those of its parts stay.
    pub fn without_identifiers(&self) -> String {
        self.children(&IDENTIFIERS).fold(self.source.clone(), |text, identifier| {
            let around = text.rsplit_once(&identifier.source);
            let shorter = around
                .and_then(|(before, after)| Some(before.trim_end().strip_suffix(',')?.to_owned() + after));
            shorter.unwrap_or(text)
        })
    }

    pub fn children(&self, keywords: &[&str]) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.is(keywords))
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children(keywords).next()
    }

    /// The first at any depth.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        self.children
            .iter()
            .find_map(|child| if child.is(keywords) { Some(child) } else { child.find(keywords) })
    }

    /// The size of its unit, or else of its first axis's, in metres or radians.
    pub fn unit_size(&self) -> Option<f64> {
        self.child(&UNITS).or_else(|| self.child(&["AXIS"])?.child(&UNITS))?.numbers.first().copied()
    }

    pub fn length_unit(&self) -> Option<Unit> {
        Unit::of(self.unit_size()?)
    }

    /// The axis that points in one of these directions.
    pub fn axis(&self, directions: &[&str]) -> Option<&Self> {
        self.children(&["AXIS"])
            .find(|axis| axis.texts.get(1).is_some_and(|way| directions.contains(&&*key(way))))
    }
}

/// Whether the text is in the first version, whose keywords end in `CS` and not in `CRS`.
pub(super) fn is_first_version(text: &str) -> bool {
    text.split(['[', '(']).next().is_some_and(|keyword| key(keyword).ends_with("cs"))
}

/// A name without what its spellings differ in: case, blanks and marks.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace(char::is_control, " "))
}

pub(super) fn epsg_code(text: &str) -> Option<u16> {
    text.parse().ok().filter(|code| EPSG_CODES.contains(code))
}
