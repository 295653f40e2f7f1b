//! Well-known text, in its first and second versions, as far as it identifies a reference system.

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

/// `KEYWORD["text", 1.5, CHILD[...]]`
#[derive(Debug, Default)]
pub(super) struct Node {
    keyword: String,
    texts: Vec<String>,
    numbers: Vec<f64>,
    children: Vec<Node>,
}

impl Node {
    /// The whole text as one system with a horizontal part. ESRI writes a vertical part after it.
    pub fn parse(text: &str) -> Option<Self> {
        let mut root = Self { keyword: WRAPPERS[0].to_owned(), ..Self::default() };
        let rest = root.read_items(text, 0)?;
        (rest.is_empty() && root.horizontal().is_some()).then_some(root)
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
        self.children.push(child);
        rest.strip_prefix([']', ')'])
    }

    fn is(&self, keywords: &[&str]) -> bool {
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

    /// Whether both have the same parameters, ellipsoid, units and datum, however they name and order them.
    pub fn has_figures_of(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(Self::figures);
        let datums =
            [self, other].map(|node| node.descendants().into_iter().find(|node| node.is(&["DATUM"])));
        let codes = datums.map(|datum| datum.and_then(Self::epsg));
        ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
            && codes[0].zip(codes[1]).is_none_or(|(a, b)| a == b)
    }

    fn figures(&self) -> Vec<f64> {
        let keywords = ["PARAMETER", "SPHEROID", "ELLIPSOID", "PRIMEM", "UNIT", "LENGTHUNIT", "ANGLEUNIT"];
        let defining = self.descendants().into_iter().filter(|node| node.is(&keywords));
        let mut figures: Vec<f64> = defining.flat_map(|node| node.numbers.iter().copied()).collect();
        // These are defaults, which some writers leave out.
        figures.retain(|&figure| figure != 0.0 && figure != 1.0);
        figures.sort_by(f64::total_cmp);
        figures.dedup();
        figures
    }

    fn descendants(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.children.iter().flat_map(Self::descendants)).collect()
    }
}

pub(super) fn epsg_code(text: &str) -> Option<u16> {
    text.parse().ok().filter(|code| (1024..32767).contains(code))
}
