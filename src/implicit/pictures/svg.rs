//! A sketch of curves as SVG. It holds no text of the user's, so nothing needs escaping.

use glam::DVec2;
use image::RgbImage;
use image::codecs::png::PngEncoder;

use super::Sketch;
use super::sketch::Stroke;
use crate::base::numbers::rounded;

const NAMESPACES: &str = r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;
const PEN: &str = r#"fill="none" stroke-linecap="round" stroke-linejoin="round""#;

/// Viewers compute in f32, so a page has small coordinates of its own, with y downwards.
struct Page {
    north_west: DVec2,
    per_unit: f64,
    /// The longer side.
    side: f64,
}

impl Sketch {
    /// Each layer is a group with its name as the id.
    pub(super) fn svg(&self, width: u32) -> String {
        let (side, [west, _, _, north]) = (f64::from(width), self.region.edges());
        let page = Page {
            north_west: DVec2::new(west, north),
            per_unit: side / self.region.size().max_element(),
            side,
        };
        let [width, height] = (self.region.size() * page.per_unit).to_array();
        let size = format!(r#"width="{width:.3}" height="{height:.3}""#);
        let unit = page.per_unit.recip();
        let curvature = self.sharpest.map(|sharpest| {
            format!(" The curvature runs from -{0} in blue to {0} in red.", rounded(sharpest))
        });
        let mut lines = vec![
            format!(r#"<svg {NAMESPACES} {size} viewBox="0 0 {width:.3} {height:.3}" {PEN}>"#),
            format!("<title>{}</title>", self.captions[0]),
            format!(
                "<desc>{} A place (u, v) lies at x = {west} + {unit} u, y = {north} - {unit} v.{}</desc>",
                self.captions[1],
                curvature.unwrap_or_default()
            ),
        ];
        lines.extend(self.field.as_ref().map(|field| {
            let link = format!("data:image/png;base64,{}", base64(&png(field)));
            format!(r#"<image id="field" {size} preserveAspectRatio="none" xlink:href="{link}"/>"#)
        }));
        for (name, strokes) in &self.layers {
            lines.push(format!(r#"<g id="{name}">"#));
            lines.extend(strokes.iter().map(|stroke| page.element(stroke)));
            lines.push("</g>".to_owned());
        }
        lines.join("\n") + "\n</svg>\n"
    }
}

impl Page {
    fn element(&self, stroke: &Stroke) -> String {
        let on_page =
            |at: &DVec2| ((at - self.north_west) * DVec2::new(self.per_unit, -self.per_unit)).to_array();
        let ([red, green, blue], width) = (stroke.colour, stroke.width * self.side);
        let colour = format!("#{red:02x}{green:02x}{blue:02x}");
        if let [centre] = &stroke.vertices[..] {
            let [x, y] = on_page(centre);
            return format!(r#"<circle cx="{x:.3}" cy="{y:.3}" r="{:.2}" fill="{colour}"/>"#, width / 2.0);
        }
        let places: Vec<String> =
            stroke.vertices.iter().map(on_page).map(|[x, y]| format!("{x:.3},{y:.3}")).collect();
        let kind = if stroke.closed { "polygon" } else { "polyline" };
        format!(r#"<{kind} stroke="{colour}" stroke-width="{width:.2}" points="{}"/>"#, places.join(" "))
    }
}

fn png(image: &RgbImage) -> Vec<u8> {
    let mut bytes = Vec::new();
    image.write_with_encoder(PngEncoder::new(&mut bytes)).expect("an image with pixels encodes into memory");
    bytes
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let group = |bytes: &[u8]| {
        let bits =
            (0..3).fold(0, |bits, place| bits << 8 | bytes.get(place).map_or(0, |&byte| usize::from(byte)));
        [0, 1, 2, 3]
            .map(|place| if place <= bytes.len() { DIGITS[bits >> (18 - 6 * place) & 63] } else { b'=' })
    };
    bytes.chunks(3).flat_map(group).map(char::from).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_gives_the_examples_of_rfc_4648() {
        assert_eq!(
            ["foob", "fooba", "foobar"].map(|text| super::base64(text.as_bytes())),
            ["Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"]
        );
    }
}
