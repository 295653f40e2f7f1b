//! The `.g2` files of GoTools: LR and tensor-product splines of heights.

mod lr;
mod tensor;
#[cfg(test)]
mod tests;
mod tokens;

use std::path::Path;

use self::lr::LR_SURFACE;
use self::tensor::TENSOR_SURFACE;
use self::tokens::Tokens;
use crate::formats::bytes::stream::Stream;
use crate::formats::output::write_whole;
use crate::geo::{Footprint, Reference};
use crate::heights::model::{Header, Surface};
use crate::{Error, Model, Result};

const TRIMMED_SURFACE: usize = 210;
const MOST_BYTES: u64 = 1 << 31;

impl Model {
    /// Writes the surface as GoTools does. The format has no place for the CRS, the direction of z or the
    /// footprint.
    ///
    /// # Errors
    /// If the surface is no spline, or the file cannot be written.
    pub fn save_g2(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, domain) = (path.as_ref(), self.domain());
        if self.tiles.is_some() {
            let cause = format!("the model is a blend of {} splines, and .g2 holds one", self.tiles());
            let cure = "export a grid or a mesh, or fit the points straight to .g2, without [[tile_points]] and [[memory]]";
            return Err(Error::option(cause, cure).in_file(path));
        }
        if let Surface::Lr(surface, _) = &self.surface {
            return write_whole(path, |out| lr::write(surface, domain, out));
        }
        if let Surface::Tensor(surface) = &self.surface {
            return write_whole(path, |out| tensor::write(surface, domain, out));
        }
        let cause = format!("a model by {} is no spline, and .g2 holds only splines", self.header.method);
        Err(Error::option(cause, "fit with [[method=lr]], or export a grid").in_file(path))
    }
}

pub(super) fn load(path: &Path) -> Result<Model> {
    parse(&Stream::open(path)?.into_text(MOST_BYTES)?).map_err(|error| error.in_file(path))
}

fn parse(text: &[u8]) -> Result<Model> {
    let tokens = &mut Tokens::new(text);
    let [class, _major, _minor] = [tokens.whole()?, tokens.whole()?, tokens.whole()?];
    let colours = tokens.count()?;
    tokens.reals(colours)?;
    let (domain, surface) = match class {
        LR_SURFACE => lr::read(tokens)?,
        TENSOR_SURFACE => tensor::read(tokens)?,
        TRIMMED_SURFACE => {
            return Err(tokens.refusal("it is a trimmed surface", "give the surface without its trimming"));
        }
        _ => {
            return Err(tokens
                .refusal(format!("class {class} is not a spline surface"), "give one of class 293 or 200"));
        }
    };
    if !tokens.rest().trim_ascii().is_empty() {
        return Err(tokens.refusal("it goes on after its first surface", "give one surface a file"));
    }
    let header = Header {
        domain,
        reference: Reference::default(),
        method: "g2".to_owned(),
        tolerance: None,
        tolerance_per_depth: 0.0,
        points: 0,
        rmse: 0.0,
        held_out_rmse: None,
        line_offsets: Default::default(),
        lake: None,
        options: serde_json::Value::Null,
    };
    Ok(Model::new(header, Footprint::whole(domain), surface))
}
