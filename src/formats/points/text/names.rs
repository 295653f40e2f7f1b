//! What the names in a header say of their columns.

use crate::Positive;

/// Names for x, and those for y that go with them. The best pair comes first. All words here are without accents.
const POSITIONS: [[&str; 2]; 3] = [
    ["x", "y"],
    [
        "easting eastings east e rechtswert ostwert rechts ost oest oost est este leste",
        "northing northings north n hochwert nordwert hoch nord noord norte",
    ],
    [LONGITUDES, LATITUDES],
];
const LONGITUDES: &str = "lon long lng longitude longtitude longitud longitudine lange laenge langengrad laengengrad \
    lengtegraad lengdegrad langdegrad pituusaste dlugosc boylam долгота 经度 經度 経度 경도";
const LATITUDES: &str = "lat latitude lattitude latitud latitudine breite breitengrad breedtegraad breddegrad \
    leveysaste szerokosc enlem широта 纬度 緯度 위도";
const DEPTHS: &str = "depth depths sounding tiefe tiefen diepte profondeur profundidad profundidade profondita djup \
    dybde dyp syvyys glebokosc hloubka derinlik глубина 水深 深度 수심";
const HEIGHTS: &str = "elevation elev height altitude alt level h hohe hoehe hoogte altitud elevacion elevacao cota \
    quota altitudine elevazione hojd hojde hoyde korkeus wysokosc высота 高程 标高 標高 고도";
/// What languages that join their words put before a depth or a height of the ground, as in `Wassertiefe`.
const GROUNDS: &str = "water wasser vatten vann vand veden see mess lot sohl sohlen boden bodem bottom gelande gelaende maaiveld";
/// The last three are what a GIS calls the values of a raster or of its contours.
const VALUES: &str = "value gridcode rastervalu contour";
const TIMES: &str = "time date datetime timestamp t epoch datum zeit fecha";
const LABELS: &str = "id fid objectid index no nr num number point pt name station code numero nummer";
/// How the columns that a GIS adds for itself begin, without their marks. A Shapefile cuts names to ten letters.
const BOOKKEEPING: &str = "shapele shapear shapest stlength starea objectid pointid origfid globalid joincount \
    neardist vertexind vertexpart";
/// The same, where only the whole word tells.
const KEYS: &str = "oid gid uid fid cat recno rowid featureid";
/// Words that leave a name's meaning as it is.
const UNITS: &[&str] = &[
    "m",
    "metre",
    "metres",
    "meter",
    "meters",
    "km",
    "ft",
    "feet",
    "deg",
    "degrees",
    "dd",
    "decimal",
    "coord",
    "coordinate",
    "in",
];
/// Words that make a name that of something else.
const QUALIFIERS: &[&str] = &[
    "error",
    "err",
    "sigma",
    "sd",
    "std",
    "stdev",
    "rms",
    "uncertainty",
    "accuracy",
    "quality",
    "flag",
    "offset",
    "normal",
    "velocity",
    "antenna",
    "transducer",
    "sensor",
    "instrument",
];

/// What instruments log beside a height, and nobody fits in its place.
const ANCILLARY: &str = "intensity amplitude reflectance backscatter red green blue r g b rgb nx ny nz class classification \
    return returns scan angle source line beam ping profile track segment heading course cog sog speed pitch roll heave yaw \
    hdop vdop pdop sat sats satellites fix status active valid type zone epsg weight w count tvu thu tpu sdev variance \
    distance chainage year month day hour minute min second sec seconds desc description geoid \
    length len area perimeter";

/// A column's name as lower-case words.
pub(crate) struct Name(Vec<String>);

/// How well a name matches. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    /// But for a unit, as in `Easting (m)`.
    Whole,
    /// As in `GPS_lat`.
    Word,
}

impl Name {
    pub fn new(text: &str) -> Self {
        let before_unit = text.split(['(', '[']).find(|part| !part.trim().is_empty()).unwrap_or_default();
        let mut spaced = String::new();
        for (previous, letter) in std::iter::once(' ').chain(before_unit.chars()).zip(before_unit.chars()) {
            spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some(' '));
            spaced.extend(letter.to_lowercase());
        }
        let spaced: String = spaced.chars().filter_map(without_accent).collect();
        let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let is_all_units = words.clone().all(|word| UNITS.contains(&word));
        let words: Vec<&str> =
            words.filter(|word| is_all_units || !UNITS.contains(word)).flat_map(parted).collect();
        // This code is no label.
        Self(if words == ["grid", "code"] {
            vec![words.concat()]
        } else {
            words.into_iter().map(str::to_owned).collect()
        })
    }

    fn matches(&self, usual: &str) -> Option<Match> {
        let is_telling = |word: &str| word.len() > 1 || matches!(word, "x" | "y" | "z");
        match &self.0[..] {
            [word] => is_among(word, usual).then_some(Match::Whole),
            words if words.iter().any(|word| QUALIFIERS.contains(&&**word)) => None,
            // The likes of `contour_id` only number what they name.
            [.., last] if is_among(last, "id fid index") => None,
            words => {
                words.iter().any(|word| is_telling(word) && is_among(word, usual)).then_some(Match::Word)
            }
        }
    }

    /// Whether it names a row's label or number, as the nameless first column of a data frame does, or a GIS's
    /// bookkeeping.
    pub fn is_label(&self) -> bool {
        let joined = self.0.concat();
        self.0.last().is_none_or(|word| is_among(word, LABELS) || is_among(word, KEYS))
            || self.0[0] == "fid"
            || BOOKKEEPING.split(' ').any(|start| joined.starts_with(start))
    }

    /// Whether it tells of a point's place, time, quality or making, and not of something measured there.
    pub fn is_ancillary(&self) -> bool {
        let is_listed = |word: &String| {
            is_among(word, ANCILLARY) || is_among(word, TIMES) || QUALIFIERS.contains(&&**word)
        };
        self.is_label() || is_on_axis(self, 0) || is_on_axis(self, 1) || self.0.iter().any(is_listed)
    }

    pub fn positive(&self) -> Option<Positive> {
        let says = |usual, positive| self.matches(usual).map(|_| positive);
        says(DEPTHS, Positive::Down).or(says(HEIGHTS, Positive::Up))
    }
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// A small letter as it is typed on a keyboard without it. An accent that stands alone, as macOS writes it, is dropped.
fn without_accent(letter: char) -> Option<char> {
    const ACCENTED: [(char, &str); 9] = [
        ('a', "àáâãäåąæ"),
        ('c', "çć"),
        ('e', "èéêëę"),
        ('i', "ìíîïı"),
        ('l', "ł"),
        ('n', "ñń"),
        ('o', "òóôõöø"),
        ('s', "śş"),
        ('u', "ùúûü"),
    ];
    let plain = ACCENTED.iter().find(|(_, accented)| !letter.is_ascii() && accented.contains(letter));
    (!('\u{300}'..='\u{36f}').contains(&letter)).then(|| plain.map_or(letter, |plain| plain.0))
}

/// The two words of the likes of `wassertiefe`, or else the word itself.
fn parted(word: &str) -> Vec<&str> {
    let mut parts = GROUNDS.split(' ').filter_map(|ground| Some([ground, word.strip_prefix(ground)?]));
    let found = parts.find(|[_, rest]| {
        rest.len() > 3 && (is_among(rest, DEPTHS) || is_among(rest, HEIGHTS)) && *rest != "level"
    });
    found.map_or(vec![word], Vec::from)
}

pub(crate) fn are_degrees([x, y]: [&Name; 2]) -> bool {
    x.matches(LONGITUDES).is_some() && y.matches(LATITUDES).is_some()
}

/// The columns that match best, and how well.
fn best(names: &[Name], usual: &str) -> Option<(Match, Vec<usize>)> {
    let closest = names.iter().filter_map(|name| name.matches(usual)).min()?;
    Some((
        closest,
        (0..names.len()).filter(|&column| names[column].matches(usual) == Some(closest)).collect(),
    ))
}

/// The candidates for x and for y, if both are named.
pub(crate) fn position(names: &[Name]) -> Option<[Vec<usize>; 2]> {
    let pairs = POSITIONS.iter().filter_map(|[x, y]| best(names, x).zip(best(names, y)));
    let (x, y) = pairs.filter(|(x, y)| x.1 != y.1).min_by_key(|(x, y)| x.0.max(y.0))?;
    Some([x.1, y.1])
}

/// Whether a column has any of the names for x (axis 0) or for y.
pub(super) fn is_on_axis(name: &Name, axis: usize) -> bool {
    POSITIONS.iter().any(|pair| name.matches(pair[axis]).is_some())
}

/// The candidates for z.
pub(crate) fn height(names: &[Name]) -> Vec<usize> {
    let found = ["z", &format!("{DEPTHS} {HEIGHTS}"), VALUES].map(|usual| best(names, usual));
    found.into_iter().flatten().min_by_key(|found| found.0).map(|found| found.1).unwrap_or_default()
}

/// The candidates for what a station measured.
pub(super) fn value(names: &[Name]) -> Vec<usize> {
    best(names, "value reading").map(|found| found.1).unwrap_or_default()
}

/// The candidates for the time.
pub(crate) fn time(names: &[Name]) -> Vec<usize> {
    best(names, TIMES).map(|found| found.1).unwrap_or_default()
}
