//! The library's options from JSON.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use seafit::{
    Border, Breaklines, CompareOptions, ContourOptions, Crs, FitOptions, GridOptions, GridTemplate,
    PlotOptions, ReadOptions, Shoreline, dynamic, implicit, multipatch, tiles,
};
use serde::de::{DeserializeOwned, Deserializer, Error, Visitor, value};
use serde_json::{Map, Value};

use crate::failure::Outcome;
use crate::run::{Run, Work, perform};

pub trait Options: DeserializeOwned {
    /// The options that do not deserialise, since they are read from files.
    const FILES: &[&str] = &[];

    fn read_files(&mut self, _: &Files, _: &Work) -> Outcome<()> {
        Ok(())
    }

    fn parse(json: &str, work: &Work) -> Outcome<Self> {
        let mut given: Map<String, Value> = serde_json::from_str(json)?;
        let files = Files(Self::FILES.iter().filter_map(|&name| given.remove_entry(name)).collect());
        let mut options: Self = serde_json::from_value(given.into())?;
        options.read_files(&files, work).map(|()| options)
    }
}

/// For each option a path, or else the GeoJSON that a file would hold.
pub struct Files(Map<String, Value>);

impl Files {
    fn read<T>(&self, name: &str, read: impl FnOnce(&Path) -> seafit::Result<T>) -> Outcome<Option<T>> {
        Ok(Some(match self.0.get(name) {
            None => return Ok(None),
            Some(Value::String(path)) => read(path.as_ref())?,
            Some(features) => {
                let folder = tempfile::TempDir::with_prefix("seafit-keyword-")?;
                let path = folder.path().join(format!("{name}.geojson"));
                std::fs::write(&path, features.to_string())?;
                read(&path)?
            }
        }))
    }
}

impl Options for ReadOptions {
    fn read_files(&mut self, _: &Files, work: &Work) -> Outcome<()> {
        self.cancel = work.cancel.clone();
        Ok(())
    }
}

impl Options for FitOptions {
    const FILES: &[&str] = &["shoreline", "breaklines"];

    fn read_files(&mut self, files: &Files, _: &Work) -> Outcome<()> {
        self.shoreline = files.read("shoreline", |path| Shoreline::read(path))?;
        self.breaklines = files.read("breaklines", |path| Breaklines::read(path))?;
        Ok(())
    }
}

impl Options for GridOptions {
    const FILES: &[&str] = &["like", "border"];

    fn read_files(&mut self, files: &Files, _: &Work) -> Outcome<()> {
        self.like = files.read("like", |path| GridTemplate::read(path))?;
        self.border = files.read("border", |path| Border::read(path))?;
        Ok(())
    }
}

impl Options for dynamic::Options {
    const FILES: &[&str] = &["border"];

    fn read_files(&mut self, files: &Files, _: &Work) -> Outcome<()> {
        self.border = files.read("border", |path| Border::read(path))?;
        Ok(())
    }
}

impl Options for CompareOptions {}
impl Options for ContourOptions {}
impl Options for PlotOptions {}
impl Options for tiles::TileOptions {}
impl Options for dynamic::FrameOptions {}
impl Options for implicit::DrawOptions {}
impl Options for implicit::Options {}
impl Options for multipatch::ExportOptions {}
impl Options for multipatch::Options {}

type Check = Box<dyn Fn(&str, &Work) -> Outcome<()> + Send>;

/// The names of one struct's options, and what checks them before the long work starts.
fn group(name: &str) -> PyResult<(Vec<&'static str>, Check)> {
    fn of<T: Options + 'static>(check: fn(&T) -> seafit::Result<()>) -> (Vec<&'static str>, Check) {
        let mut fields: &[&str] = &[];
        T::deserialize(FieldNames(&mut fields)).ok();
        ([fields, T::FILES].concat(), Box::new(move |json, work| Ok(check(&T::parse(json, work)?)?)))
    }
    Ok(match name {
        "read" => of::<ReadOptions>(|_| Ok(())),
        "fit" => of(FitOptions::check),
        "tiles" => {
            of(|tiling| tiles::Job::new("", &[], &Default::default(), &Default::default(), tiling).map(drop))
        }
        "grid" => of::<GridOptions>(|options| options.check(None)),
        "contours" => of(ContourOptions::check),
        "plot" => of::<PlotOptions>(|_| Ok(())),
        "compare" => of(CompareOptions::check),
        "compared fits" => of::<FitOptions>(|fit| {
            let mut options = CompareOptions::default();
            options.fit = fit.clone();
            options.check()
        }),
        "dynamic" => of(dynamic::Options::check),
        "frames" => of::<dynamic::FrameOptions>(|_| Ok(())),
        "implicit" => of(implicit::Options::check),
        "drawing" => of(implicit::DrawOptions::check),
        "multipatch" => of(multipatch::Options::check),
        "export" => of(multipatch::ExportOptions::check),
        _ => return Err(PyKeyError::new_err(name.to_owned())),
    })
}

#[pyfunction]
pub fn option_names(name: &str) -> PyResult<Vec<&'static str>> {
    Ok(group(name)?.0)
}

#[pyfunction]
pub fn check_options(run: Run, name: &str, json: String) -> PyResult<()> {
    let (_, check) = group(name)?;
    perform(run, move |work| check(&json, work))
}

#[pyfunction]
pub fn read_crs(run: Run, path: PathBuf) -> PyResult<String> {
    perform(run, move |_| Ok(Crs::read(path)?.into()))
}

/// Learns the fields of a struct from what its `Deserialize` asks for.
struct FieldNames<'a>(&'a mut &'static [&'static str]);

impl<'de> Deserializer<'de> for FieldNames<'_> {
    type Error = value::Error;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = fields;
        self.deserialize_any(visitor)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(Error::custom("it has no values"))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
