//! The vertices of features as the rows of a table. Its columns are x, y, z if they have one, and the attributes.

use glam::DVec3;

use super::layer::{Layer, is_json_object, is_shapefile};
use super::segments::{Path, Segments, is_level};
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::points::text::names::{self, Name};
use crate::formats::reader::{
    Columns, Description, Meter, PointReader, Quantity, ROWS_PER_BATCH, Request, RowBatch, Sink, Wanted,
};
use crate::geo::feature::{Feature, Shape};
use crate::geo::{Fate, Numbering};
use crate::{Column, Condition, Crs, Decimal, Error, Positive, ReadOptions, Result, Unit};

/// As many as a line of text may have.
const MOST_ATTRIBUTES: usize = 10_000;
const MISSING: [&str; 5] = ["", "na", "n/a", "null", "-"];

/// Hands on the wanted columns of each vertex, with NaN for a missing value. A survey also gets points along drawn lines.
pub(crate) struct Features;

impl PointReader for Features {
    fn recognises(&self, start: &[u8]) -> bool {
        is_shapefile(start) || is_json_object(start)
    }

    fn columns(&self) -> Columns {
        Columns::OfFile
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, _: Meter) -> Result<Description> {
        let usual = [(Quantity::X, None), (Quantity::Y, None), (Quantity::Z, None)];
        let (wanted, options) = (request.wanted.unwrap_or(&usual), request.options);
        let layer = Layer::open(stream)?;
        let (mut description, table) = (layer.describe()?, Table::of(&layer, options)?);
        let (chosen, mut told) = table.choose(wanted, &mut description)?;
        let tested =
            options.conditions.iter().map(|condition| Ok((table.find(&condition.column)?, condition)));
        let tested: Vec<(usize, &Condition)> = tested.collect::<Result<_>>()?;
        let (mut rows, mut lines, mut count) = (RowBatch::new(wanted.len()), Numbering::default(), 0);
        let follows_lines = request.follows_lines && chosen.starts_with(&[0, 1]);
        let (mut added, no_data) = (0, options.no_data_values());
        let is_wanted = |feature: &Feature, vertex: DVec3| {
            tested
                .iter()
                .all(|&(column, condition)| table.field(feature, vertex, column, options).meets(condition))
        };
        layer.visit(&mut |feature| {
            count += 1;
            let mut push = |vertex: DVec3| {
                if !is_wanted(&feature, vertex) {
                    rows.leave_out(Fate::Filtered);
                    return Ok(());
                }
                for (&column, (quantity, _)) in chosen.iter().zip(wanted) {
                    rows.values.push(match table.field(&feature, vertex, column, options) {
                        Field { number: Some(number), .. }
                            if *quantity != Quantity::Line || number.is_nan() =>
                        {
                            number
                        }
                        _ if vertex.x.is_nan() => f64::NAN,
                        Field { text, .. } if *quantity == Quantity::Line => lines.number(text).into(),
                        Field { text, .. } => {
                            let cause =
                                format!("feature {count} has {text:.40?} for {:?}", table.header[column]);
                            return Err(Error::format(
                                cause,
                                "name it with [[no_data]], or choose with [[columns]] or [[decimal]]",
                            ));
                        }
                    });
                }
                Ok(())
            };
            // A feature without a geometry is a row without a position.
            if feature.shapes.iter().flat_map(Shape::vertices).next().is_none() {
                push(DVec3::NAN)?;
            }
            for path in feature.shapes.iter().flat_map(Path::of) {
                let z = |&vertex: &DVec3| table.number(&feature, vertex, chosen[2], options);
                let heights: Vec<f64> = path.vertices.iter().filter(|_| follows_lines).map(z).collect();
                let is_drawn = follows_lines
                    && table.segments.is_drawn(&path, &heights)
                    && !heights.iter().any(|z| no_data.contains(z));
                for (from, &vertex) in path.vertices.iter().enumerate() {
                    push(vertex)?;
                    let Some(to) = path.after(from).filter(|_| is_drawn) else { continue };
                    let between = table.segments.between([vertex, path.vertices[to]], table.fits_degrees);
                    for point in between.filter(|&point| is_wanted(&feature, point)) {
                        added += 1;
                        push(point)?;
                    }
                }
                let is_whole =
                    || path.vertices.iter().all(|&at| at.truncate().is_finite() && is_wanted(&feature, at));
                if is_drawn && path.is_closed() && is_level(&heights) && is_whole() {
                    description
                        .closed_contours
                        .push(path.vertices.iter().map(|at| [at.x, at.y, 0.0]).collect());
                }
            }
            if rows.values.len() >= ROWS_PER_BATCH {
                options.cancel.check().and_then(|()| rows.flush(sink))?;
            }
            Ok(())
        })?;
        rows.flush(sink)?;
        if added > 0 {
            told += &format!("; {} of the points lie between the vertices of lines", counted(added));
        }
        description.add("columns", told);
        description.line_names = lines.into_names();
        // GeoJSON that names no system is in WGS 84 by its standard, which many files do not keep to.
        if matches!(layer, Layer::GeoJson(_))
            && description.crs.is_none()
            && table.fits_degrees
            && options.geographic != Some(false)
        {
            description.geographic = options.crs.is_none() || options.to_crs.is_some();
            description.crs = options.crs.is_none().then(Crs::wgs84);
        }
        Ok(description)
    }
}

/// `number` is NaN if the value is missing, and `None` if it is a word.
struct Field<'a> {
    text: &'a str,
    number: Option<f64>,
}

impl<'a> Field<'a> {
    fn new(text: &'a str, options: &ReadOptions) -> Self {
        let is_missing = || {
            MISSING
                .into_iter()
                .chain(options.no_data.iter().map(|word| &**word))
                .any(|word| word.eq_ignore_ascii_case(text))
        };
        let parsed = if options.decimal == Some(Decimal::Comma) {
            text.replace(',', ".").parse()
        } else {
            text.parse()
        };
        Self { text, number: parsed.ok().or_else(|| is_missing().then_some(f64::NAN)) }
    }

    fn meets(&self, condition: &Condition) -> bool {
        let number = self.number.filter(|number| !number.is_nan());
        number
            .map_or_else(|| condition.holds_for_word(self.text), |number| condition.holds_for_number(number))
    }
}

/// What a first pass over the features shows.
pub(super) struct Table {
    pub header: Vec<String>,
    /// How many of the columns are coordinates.
    dimensions: usize,
    /// For each attribute, whether it has numbers, and whether it has words.
    kinds: Vec<[bool; 2]>,
    /// Many programs give every vertex a z of 0.
    has_relief: bool,
    fits_degrees: bool,
    segments: Segments,
}

impl Table {
    pub fn of(layer: &Layer, options: &ReadOptions) -> Result<Self> {
        let mut table = Self {
            header: Vec::new(),
            dimensions: 2,
            kinds: Vec::new(),
            has_relief: false,
            fits_degrees: true,
            segments: Segments::default(),
        };
        let mut attributes = Numbering::default();
        layer.visit(&mut |feature| {
            for vertex in feature.shapes.iter().flat_map(Shape::vertices) {
                table.dimensions = table.dimensions.max(2 + usize::from(!vertex.z.is_nan()));
                table.has_relief |= vertex.z.abs() > 0.0;
                table.fits_degrees &= vertex.x.abs() <= 360.0 && vertex.y.abs() <= 90.0;
            }
            feature.shapes.iter().flat_map(Path::of).for_each(|path| table.segments.add(&path));
            for (name, text) in &feature.attributes {
                let (column, number) = (attributes.number(name) as usize, Field::new(text, options).number);
                table.kinds.resize(table.kinds.len().max(column + 1), [false; 2]);
                table.kinds[column][usize::from(number.is_none())] |= number.is_none_or(f64::is_finite);
            }
            if table.kinds.len() > MOST_ATTRIBUTES {
                return Err(Error::format(
                    format!("it has more attributes than the limit of {MOST_ATTRIBUTES}"),
                    "drop some",
                ));
            }
            options.cancel.check()
        })?;
        let coordinates = ["x", "y", "z"].into_iter().take(table.dimensions).map(str::to_owned);
        table.header = coordinates.chain(attributes.into_names()).collect();
        Ok(table)
    }

    fn field<'a>(
        &self,
        feature: &'a Feature,
        vertex: DVec3,
        column: usize,
        options: &ReadOptions,
    ) -> Field<'a> {
        if column < self.dimensions {
            return Field { text: "", number: Some(vertex[column]) };
        }
        let attribute = feature.attributes.iter().find(|attribute| attribute.0 == self.header[column]);
        Field::new(attribute.map_or("", |attribute| attribute.1.trim()), options)
    }

    /// The name z means an attribute of that name, where the vertices' own is 0 throughout.
    fn find(&self, column: &Column) -> Result<usize> {
        let found = column.find(&self.header)?;
        let is_void =
            found == 2 && self.dimensions == 3 && !self.has_relief && matches!(column, Column::Name(_));
        let attribute = is_void.then(|| column.find(&self.header[3..]).ok()).flatten();
        Ok(attribute.map_or(found, |place| 3 + place))
    }

    /// NaN for a word, or a missing value.
    pub fn number(&self, feature: &Feature, vertex: DVec3, column: usize, options: &ReadOptions) -> f64 {
        self.field(feature, vertex, column, options).number.unwrap_or(f64::NAN)
    }

    /// Lines have widths and lengths too, so only its name makes an attribute their z.
    pub fn z_of_lines(&self) -> Option<usize> {
        match self.named_heights()[..] {
            _ if self.has_relief => Some(2),
            [only] => Some(self.dimensions + only),
            [] => (self.dimensions == 3).then_some(2),
            _ => None,
        }
    }

    /// The attribute that gives a shore its level. A lake's depth does not.
    pub fn elevation(&self) -> Option<usize> {
        let is_elevation = |(column, name): &(usize, Name)| {
            self.kinds[column - self.dimensions] == [true, false]
                && (name.positive() == Some(Positive::Up) || self.header[*column].eq_ignore_ascii_case("z"))
        };
        let (columns, names): (Vec<usize>, Vec<Name>) =
            (self.dimensions..).zip(self.names()).filter(is_elevation).unzip();
        match names::height(&names)[..] {
            [only] if !self.has_relief => Some(columns[only]),
            _ => None,
        }
    }

    fn names(&self) -> Vec<Name> {
        self.header[self.dimensions..].iter().map(|name| Name::new(name)).collect()
    }

    /// The attributes with a usual name for z. Of several, those that hold numbers.
    fn named_heights(&self) -> Vec<usize> {
        let mut named = names::height(&self.names());
        if named.len() > 1 {
            named.retain(|&at| self.kinds[at] == [true, false]);
        }
        named
    }

    /// The column of each quantity, and those as words.
    fn choose(&self, wanted: &[Wanted], description: &mut Description) -> Result<(Vec<usize>, String)> {
        let (mut chosen, mut told) = (Vec::new(), Vec::new());
        for (place, (quantity, given)) in wanted.iter().enumerate() {
            let column = match given {
                Some(given) => self.find(given)?,
                None if place < 2 => place,
                None => self.usual_z(description)?,
            };
            let name = &self.header[column];
            if *quantity == Quantity::Z {
                (description.positive, description.units.z) =
                    (Name::new(name).positive(), Unit::mentioned_in(name));
            }
            let origin = if column < self.dimensions {
                "the vertices".to_owned()
            } else {
                format!("{} ({name:?})", column + 1)
            };
            told.push(format!("{quantity} from {origin}"));
            chosen.push(column);
        }
        Ok((chosen, told.join(", ")))
    }

    /// The vertices' own; or else the attribute with a usual name; or else the only one that holds numbers, ids aside.
    fn usual_z(&self, description: &mut Description) -> Result<usize> {
        let (names, named) = (self.names(), self.named_heights());
        let is_measured = |&at: &usize| self.kinds[at] == [true, false] && !names[at].is_ancillary();
        let numeric: Vec<usize> = (0..names.len()).filter(is_measured).collect();
        let column = |attribute: usize| self.dimensions + attribute;
        match (&named[..], &numeric[..]) {
            _ if self.has_relief => {
                let advice = |&at| {
                    let (name, number) = (&self.header[column(at)], column(at) + 1);
                    format!(
                        "z is that of its vertices; give [[columns=x,y,{number}]] for its attribute {name:?}"
                    )
                };
                description.warnings.extend(named.first().map(advice));
                Ok(2)
            }
            (&[only], _) | ([], &[only]) => Ok(column(only)),
            ([], []) if self.dimensions == 3 => Ok(2),
            _ => {
                let shown: Vec<&String> = self.header[self.dimensions..].iter().take(40).collect();
                let cause =
                    format!("its vertices have no heights, and it does not tell which of {shown:?} is z");
                Err(Error::format(cause, "give an attribute as in [[columns=x,y,NAME]]"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::input::read_bytes;
    use crate::formats::mutation::mutate;
    use crate::{Cloud, Positive, ReadOptions, Result};

    fn collection(features: &[(&str, &str, &str)]) -> String {
        let feature = |(kind, coordinates, properties): &(&str, &str, &str)| {
            let geometry = format!(r#"{{"type":"{kind}","coordinates":{coordinates}}}"#);
            format!(r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{geometry}}}"#)
        };
        let features: Vec<String> = features.iter().map(feature).collect();
        format!("{{ \"type\":\"FeatureCollection\",\"features\":[\n{}]}}", features.join(",\n"))
    }

    fn read(text: &str, options: &str) -> Result<Cloud> {
        read_bytes("a", text, &serde_json::from_str::<ReadOptions>(&format!("{{{options}}}")).unwrap())
    }

    #[test]
    fn z_is_the_vertices_own_or_the_attribute_that_can_only_be_it() {
        for (coordinates, properties, options, z) in [
            ("[1,2,3]", r#""id":7"#, "", Some(3.0)),
            ("[1,2,3]", r#""depth":5"#, r#""columns":["x","y","depth"]"#, Some(5.0)),
            ("[1,2,0]", r#""DEPTH_M":5,"temp":9"#, "", Some(5.0)),
            ("[1,2]", r#""DEPTH":"5 m","DEPTH_M":5"#, "", Some(5.0)),
            ("[1,2,0]", r#""Z":5"#, r#""columns":["x","y","Z"]"#, Some(5.0)),
            ("[1,2,0]", r#""Z":5"#, r#""columns":[1,2,3]"#, Some(0.0)),
            ("[1,2,0]", r#""fid":5"#, "", Some(0.0)),
            ("[1,2]", r#""id":7,"rain":"4.5","site":"a""#, "", Some(4.5)),
            ("[1,2]", r#""elev":"4,5""#, r#""decimal":"comma""#, Some(4.5)),
            ("[1,2]", r#""rain":4,"snow":5"#, "", None),
            ("[1,2]", r#""depth":"deep""#, "", None),
        ] {
            let cloud = read(&collection(&[("Point", coordinates, properties)]), options);
            assert_eq!(
                cloud.as_ref().ok().map(|cloud| cloud.points()[0]),
                z.map(|z| [1.0, 2.0, z]),
                "{properties}"
            );
            assert!(cloud.err().is_none_or(|error| error.to_string().contains("--columns")));
        }
        let both = read(&collection(&[("Point", "[1,2,3]", r#""depth":5"#)]), "").unwrap();
        assert!(both.warnings().concat().contains("--columns x,y,4"));
    }

    fn mixed() -> String {
        collection(&[
            ("LineString", "[[0,0],[1,0]]", r#""depth_ft":2,"run":"a","sd":0.5,"ok":true"#),
            ("Polygon", "[[[0,1],[1,1],[1,2],[0,1]]]", r#""depth_ft":4,"run":"b","sd":0.25,"ok":true"#),
            ("MultiPoint", "[[5,5],[6,6]]", r#""depth_ft":null,"run":"b","sd":1,"ok":true"#),
            ("Point", "[7,7]", r#""depth_ft":9,"run":"b","sd":1,"ok":false"#),
        ])
    }

    #[test]
    fn each_vertex_is_a_row_with_its_feature_s_attributes() {
        let cloud =
            read(&mixed(), r#""sigma":"sd","lines":"run","conditions":["ok=true"],"vertices_only":true"#)
                .unwrap();
        assert_eq!(cloud.points(), [[0., 0., 2.], [1., 0., 2.], [0., 1., 4.], [1., 1., 4.], [1., 2., 4.]]);
        assert_eq!((cloud.skipped(), cloud.left_out().filtered), (2, 1));
        assert_eq!(cloud.sigmas.as_deref().unwrap(), [0.5, 0.5, 0.25, 0.25, 0.25]);
        assert_eq!(cloud.lines.as_ref().unwrap().of_row, [0, 0, 1, 1, 1]);
        assert_eq!((cloud.reference.positive, cloud.reference.metres_per_z()), (Positive::Down, 0.3048));
    }

    #[test]
    fn a_drawn_line_gets_points_along_it_which_are_counted() {
        let ring = ("Polygon", "[[[0,0,5],[64,0,5],[64,64,5],[0,64,5]]]", r#""run":"a""#);
        let cloud = read(&collection(&[ring]), r#""lines":"run""#).unwrap();
        let is_on_ring = |&[x, y, z]: &[f64; 3]| z == 5.0 && (x % 64.0 == 0.0 || y % 64.0 == 0.0);
        assert!(cloud.points().iter().all(is_on_ring) && cloud.points().contains(&[0.0, 0.25, 5.0]));
        assert_eq!((cloud.points().len(), cloud.closed_contours.len()), (1024, 1));
        assert!(cloud.columns()[0].ends_with("1,020 of the points lie between the vertices of lines"));

        let slopes = ["[[0,0,0],[64,0,32]]", "[[0,40,0],[64,40,32]]"].map(|line| ("LineString", line, ""));
        let cloud = read(&collection(&slopes), "").unwrap();
        assert!(cloud.points().len() > 1000 && cloud.points().iter().all(|&[x, _, z]| z == x / 2.0));
    }

    #[test]
    fn a_track_of_soundings_and_a_line_that_is_left_out_get_no_points() {
        let pings = (0..300).filter(|ping| !(120..170).contains(ping));
        let track: Vec<_> = pings.map(|ping| [ping % 100, ping / 100 * 20, ping % 7]).collect();
        let track = format!("{track:?}");
        let others = [("[[0,0,-9999],[99,9,-9999]]", ""), ("[[0,0,3],[99,9,3]]", r#""bad":1"#)];
        let features = [(&*track, ""), others[0], others[1]]
            .map(|(line, it)| ("LineString", line, if it.is_empty() { r#""bad":0"# } else { it }));
        let cloud = read(&collection(&features), r#""conditions":["bad=0"]"#).unwrap();
        assert_eq!((cloud.points().len(), cloud.left_out().markers, cloud.left_out().filtered), (250, 2, 2));
    }

    #[test]
    fn a_feature_without_a_geometry_is_counted() {
        let features =
            [("Point", "[1,2]", r#""depth":5"#), ("Point", "null", r#""depth":6"#), ("LineString", "[]", "")];
        let cloud = read(&collection(&features), "").unwrap();
        assert_eq!((cloud.points(), cloud.skipped()), (&[[1.0, 2.0, 5.0]][..], 2));
    }

    #[test]
    fn geojson_is_in_wgs_84_unless_something_says_otherwise() {
        let with = |name: &str| {
            mixed().replacen('{', &format!(r#"{{"crs":{{"properties":{{"name":"{name}"}}}},"#), 1)
        };
        for (text, options, crs) in [
            (mixed(), "", Some("EPSG:4326")),
            (mixed(), r#""crs":"EPSG:32631""#, Some("EPSG:32631")),
            (mixed(), r#""geographic":false"#, None),
            (mixed().replace("[7,7]", "[700,7]"), "", None),
            (with("urn:ogc:def:crs:OGC:1.3:CRS83"), "", Some("EPSG:4269")),
            (with("urn:ogc:def:crs:EPSG::2193"), "", Some("EPSG:2193")),
            (with("urn:ogc:def:crs,crs:EPSG::32631,crs:EPSG::5715"), "", Some("EPSG:32631+5715")),
        ] {
            assert_eq!(read(&text, options).unwrap().crs().map(ToString::to_string).as_deref(), crs);
        }
    }

    #[test]
    fn mutated_geojson_is_read_or_refused() {
        assert_eq!(read(&mixed().replace("[6,6]", "[6]"), "").unwrap_err().line(), Some(4));
        mutate(&[mixed().into()], 4000, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
    }
}
