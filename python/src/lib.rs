//! `seafit._native`: the library's calls on flat arrays, with options and reports as JSON.
//!
//! Whatever can be said in Python is in `python/seafit`, whose `_native.pyi` describes this module.

#![forbid(unsafe_code)]

mod arrays;
mod dynamic;
mod failure;
mod heights;
mod implicit;
mod multipatch;
mod options;
mod points;
mod products;
mod run;
mod tiles;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;
    use std::path::PathBuf;
    use std::process::ExitCode;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::dynamic::Dynamic;
    #[pymodule_export]
    use crate::heights::{Change, Comparison, Heights};
    #[pymodule_export]
    use crate::implicit::Reconstruction;
    #[pymodule_export]
    use crate::multipatch::Patches;
    #[pymodule_export]
    use crate::options::{check_options, option_names, read_crs};
    #[pymodule_export]
    use crate::points::Points;
    #[pymodule_export]
    use crate::products::{Contours, Grid, Mesh};
    #[pymodule_export]
    use crate::tiles::{Job, check_output};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, which takes over the process, and tells whether it succeeded.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> bool {
        let code = py.detach(|| seafit_command::main_with(arguments));
        // Only a Rust program flushes this as it ends.
        std::io::stdout().flush().ok();
        code == ExitCode::SUCCESS
    }

    #[pyfunction]
    fn model_kind(path: PathBuf) -> Option<String> {
        seafit::ModelKind::of(path).map(|kind| format!("{kind:?}"))
    }
}
