//! The table of the formats that points are read from.

use crate::formats::bytes::stream::Stream;
use crate::formats::points::{gsf, las, ply, text};
use crate::formats::raster::{bag, geotiff};
use crate::formats::reader::{Columns, Description, Meter, PointReader, Quantity, Request, Sink};
use crate::formats::vector;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Format {
    pub name: &'static str,
    reader: &'static dyn PointReader,
}

/// A file has the first format that recognises it. Text takes any, and so comes last.
const FORMATS: &[Format] = &[
    Format { name: "LAS", reader: &las::Las },
    Format { name: "PLY", reader: &ply::Ply },
    Format { name: "GeoTIFF", reader: &geotiff::GeoTiff },
    Format { name: "BAG", reader: &bag::Bag },
    Format { name: "GSF", reader: &gsf::Gsf },
    Format { name: "GeoJSON or Shapefile", reader: &vector::Features },
    Format { name: "text", reader: &text::Text },
];

impl Format {
    /// Goes by the content, so a file's name does not matter.
    pub fn of(stream: &Stream) -> Result<Self> {
        stream.refuse_foreign()?;
        let found = FORMATS.iter().find(|format| format.reader.recognises(stream.start()));
        Ok(*found.unwrap_or(&FORMATS[FORMATS.len() - 1]))
    }

    pub fn read(self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        let (columns, gzipped) = (self.reader.columns(), stream.gzipped);
        if let Columns::Fixed(offered) = columns {
            check(offered, request)?;
        }
        let mut description = self.reader.read(stream, request, sink, progress)?;
        description.has_columns = columns == Columns::OfFile;
        if let Some((_, format)) = description.facts.first_mut().filter(|_| gzipped) {
            format.push_str(", gzipped");
        }
        Ok(description)
    }
}

/// Refuses a request for a column that is not offered.
fn check(offered: &[(Quantity, &str)], request: Request) -> Result<()> {
    if !request.options.conditions.is_empty() {
        let cure = "leave out [[where]]; LAS points are chosen with [[class]]";
        return Err(Error::option("it has no columns to test", cure));
    }
    for (quantity, cure) in
        [(Quantity::Sigma, "leave out [[sigma]]"), (Quantity::Line, "give [[lines=files]]")]
    {
        let Some(column) = request.column(quantity) else { continue };
        let Some(&(_, name)) = offered.iter().find(|offer| offer.0 == quantity) else {
            return Err(Error::option(format!("it has no column for a {quantity}"), cure));
        };
        // The column of a line goes by many names, which its reader knows.
        if quantity == Quantity::Sigma && column.among(&[name.into()]).is_none() {
            let cause = format!("its only column for a sigma is called {name}");
            return Err(Error::option(cause, format!("give [[sigma={name}]]")));
        }
    }
    Ok(())
}
