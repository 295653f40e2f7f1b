//! Polygon meshes from Wavefront OBJ.

use crate::base::numbers::counted;
use crate::formats::points::ply::Polygons;
use crate::formats::points::text::excerpt;
use crate::multipatch::Mesh;
use crate::multipatch::mesh::MOST_FACES;
use crate::{Error, Result};

/// Statements that say nothing about the shape of the faces.
const IGNORED: &str =
    "vt vn vp l p g o s mg usemtl mtllib usemap maplib bevel c_interp d_interp lod shadow_obj trace_obj";

#[derive(Default)]
struct Obj(Polygons);

pub(super) fn parse(text: &[u8]) -> Result<Mesh> {
    let ending = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    let (mut obj, mut words, mut first_line) = (Obj::default(), Vec::new(), 1);
    // The empty line at the end completes a last one that asks to be continued.
    for (number, line) in (1..).zip(text.split(|&byte| byte == ending).chain([&[][..]])) {
        let line = line.split(|&byte| byte == b'#').next().unwrap_or_default().trim_ascii();
        let continued = line.strip_suffix(b"\\");
        words
            .extend(continued.unwrap_or(line).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()));
        if continued.is_none() {
            obj.add(&words, first_line).map_err(|error| error.on_line(first_line))?;
            words.clear();
            first_line = number + 1;
        }
    }
    Mesh::of_polygons(&obj.0)
}

impl Obj {
    fn add(&mut self, words: &[&[u8]], line: u64) -> Result<()> {
        match words {
            [] => {}
            [b"v", numbers @ ..] => self.0.vertices.push(vertex(numbers)?),
            [b"f", ..] if self.0.faces.len() == MOST_FACES => {
                let cause = format!("it has more faces than the limit of {}", counted(MOST_FACES));
                return Err(Error::option(cause, "give a coarser mesh, or leave it out to have one made"));
            }
            [b"f", corners @ ..] => {
                self.0.faces.push(corners.iter().map(|corner| self.corner(corner)).collect::<Result<_>>()?);
                self.0.lines.push(line);
            }
            [keyword, ..] if IGNORED.split(' ').any(|known| known.as_bytes() == *keyword) => {}
            [keyword, ..] => {
                let cause = format!("{} begins no line of a polygon mesh", excerpt(keyword));
                return Err(Error::format(cause, "give PLY, or an OBJ file with v and f lines"));
            }
        }
        Ok(())
    }

    /// A negative number counts back from the last vertex so far.
    fn corner(&self, word: &[u8]) -> Result<u32> {
        let digits = word.split(|&byte| byte == b'/').next().unwrap_or_default();
        let number = str::from_utf8(digits).ok().and_then(|digits| digits.parse::<i64>().ok());
        let index =
            number.map(|number| if number < 0 { self.0.vertices.len() as i64 + number } else { number - 1 });
        index.and_then(|index| u32::try_from(index).ok()).ok_or_else(|| {
            let cause = format!("face {} has the corner {}", self.0.faces.len() + 1, excerpt(word));
            Error::format(cause, "give the number of a vertex, counted from 1")
        })
    }
}

/// A weight or a colour may follow the coordinates.
fn vertex(words: &[&[u8]]) -> Result<[f64; 3]> {
    let cure = "give x, y and z as finite numbers with a decimal point";
    let number = |word: &&[u8]| {
        let number = fast_float2::parse::<f64, _>(word).ok().filter(|number| number.is_finite());
        number.ok_or_else(|| Error::format(format!("a vertex holds {}", excerpt(word)), cure))
    };
    let numbers: Vec<f64> = words.iter().map(number).collect::<Result<_>>()?;
    numbers
        .first_chunk()
        .copied()
        .ok_or_else(|| Error::format(format!("a vertex has {} numbers", words.len()), cure))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mutation::mutate;

    const DRESSED: &str = "# two faces\r\nmtllib a b.mtl\r\no thing\r\nv 9 9 9\r\nv 0 0 0 1\r\nv 1 0 0 .5 .5 .5\r\n\
        v\t1 1 0 # note\r\nv 0 1e0 -0\r\nvt 0 0\r\nvn 0 0 1\r\ns off\r\nf 2/1/1 3//1 \\\r\n 4/1 5\r\nv 2 0 0\r\nf -4 -1 -3";
    const CUBE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\n\
        f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";

    #[test]
    fn what_modellers_write_is_read() {
        for text in [DRESSED.to_owned(), DRESSED.replace('\n', ""), DRESSED.replace('\r', "") + "\\"] {
            let mesh = parse(text.as_bytes()).unwrap();
            assert_eq!(mesh.faces().collect::<Vec<_>>(), [&[0, 1, 2, 3][..], &[1, 4, 2]]);
            assert_eq!(mesh.vertices().nth(4), Some([2.0, 0.0, 0.0]));
        }
    }

    #[test]
    fn a_fault_is_named_with_its_face_and_its_line() {
        let more = |lines: &str| format!("{CUBE}{lines}");
        let cases = [
            (
                CUBE.replace("f 5 6 7 8", "f 8 7 6 5"),
                11,
                "face 3 runs along the edge from vertex 6 to 5 as face 2",
            ),
            (more("v 0 -1 0\nf 1 2 9"), 16, "face 7 shares the edge from vertex 1 to 2 with faces 1 and 3"),
            (more("v 0 -1 0\nv -1 0 0\nf 1 10 9"), 9, "face 1 touches face 7 only at vertex 1"),
            (
                CUBE.replace("f 5 6 7 8", "v .5 .5 1\nf 5 6 7 9\nf 7 8 5 9"),
                11,
                "face 2 and face 3 alone enclose vertex 9",
            ),
            (more("f 1 2"), 15, "face 7 has 2 corners"),
            (more("f 1 2 1"), 15, "face 7 uses vertex 1 twice"),
            (more("f 1 2 9"), 15, "face 7 uses vertex 9, and there are 8"),
            (more("f 0 1 2"), 15, "face 7 has the corner \"0\""),
            (more("f -9 1 2"), 15, "face 7 has the corner \"-9\""),
            (more("v 0,5 1 2"), 15, "a vertex holds \"0,5\""),
            (more("v nan 1 2"), 15, "a vertex holds \"nan\""),
            (more("v 1 2"), 15, "a vertex has 2 numbers"),
            (CUBE.replace("v 0 0 0", "v 0 0 1e300"), 9, "face 1 uses vertex 1, which is at"),
            (more(&"f 1 2 3\n".repeat(60_000)), 50_009, "limit of 50,000"),
            (more("1 2 3"), 15, "\"1\" begins no line"),
        ];
        for (text, line, cause) in cases {
            let error = parse(text.as_bytes()).unwrap_err();
            assert!(error.to_string().contains(cause) && error.line() == Some(line), "{error:?}");
        }
        assert!(parse(b"v 0 0 0").unwrap_err().to_string().contains("no faces"));
    }

    #[test]
    fn a_mutated_mesh_is_refused_or_can_be_mended() {
        mutate(&[DRESSED.into(), CUBE.into()], 4000, |bytes| {
            parse(bytes).inspect(|mesh| assert_eq!(mesh.refined().topology.mending(), None)).is_ok()
        });
    }
}
