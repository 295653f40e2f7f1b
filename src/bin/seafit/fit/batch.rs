//! `seafit fit --batch`: each input on its own, on one back end.

use std::path::{Path, PathBuf};

use seafit::Batch;

use super::args::Outputs;
use super::job::Job;
use crate::console::complain;
use crate::outcome::Outcome;
use crate::outputs::ends_in;

/// Stands for the input's name in that of an output.
const PLACEHOLDER: &str = "{}";

pub(super) fn run(job: &Job) -> Outcome {
    let (inputs, mut pattern) = (&job.args.inputs, job.args.outputs.clone());
    let is_shared = |path: &mut PathBuf| !path.to_string_lossy().contains(PLACEHOLDER);
    let mut shared_report = pattern.report.take_if(is_shared);
    if let Some(path) = pattern.paths().find_map(|path| is_shared(path).then_some(path)) {
        let cure = "put {} in the name, as in grids/{}.tif";
        return Err(format!("{}: every input of the batch would write this; {cure}", path.display()).into());
    }
    let mut outputs: Vec<Outputs> = inputs.iter().map(|input| filled_in(&pattern, input)).collect();
    let _folders = Folders::make(outputs.iter_mut().flat_map(Outputs::paths).chain(&mut shared_report))?;
    job.check_outputs(outputs.iter_mut().flat_map(Outputs::paths).chain(&mut shared_report))?;

    let mut batch = Batch::default();
    job.args.backend.with(|backend| {
        for (input, outputs) in inputs.iter().zip(&outputs) {
            let outcome = job.fit(std::slice::from_ref(input), outputs, backend);
            let tell =
                |severity, text: String| complain(severity, format_args!("{}: {text}", input.display()));
            match &outcome {
                Ok(report) => report.warnings().into_iter().for_each(|warning| tell("warning", warning)),
                Err(error) if error.path().is_some() => complain("error", error),
                Err(error) => tell("error", error.to_string()),
            }
            batch.add(input, outcome);
        }
        Ok(())
    })?;
    shared_report.iter().try_for_each(|path| batch.save(path))?;
    let printed = job.console.summary(&batch);
    match batch.failures() {
        0 => Ok(printed?),
        failures => Err(format!("{failures} of the {} inputs failed", inputs.len()).into()),
    }
}

/// The folders that were made for the outputs. Those that stay empty are removed again.
struct Folders(Vec<PathBuf>);

impl Folders {
    fn make<'a>(outputs: impl Iterator<Item = &'a mut PathBuf>) -> Outcome<Self> {
        let mut made = Self(Vec::new());
        for folder in outputs.filter_map(|output| Path::parent(output)) {
            let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
            made.0.extend(folder.ancestors().take_while(is_missing).map(Path::to_owned));
            std::fs::create_dir_all(folder).map_err(|error| {
                format!(
                    "{}: cannot make this folder: {error}; name one that you may write to",
                    folder.display()
                )
            })?;
        }
        Ok(made)
    }
}

impl Drop for Folders {
    fn drop(&mut self) {
        self.0.sort();
        self.0.iter().rev().for_each(|folder| drop(std::fs::remove_dir(folder)));
    }
}

fn filled_in(pattern: &Outputs, input: &Path) -> Outputs {
    let is_packed = ends_in(input, "gz");
    let unpacked = if is_packed { input.with_extension("") } else { input.to_owned() };
    let name = unpacked.file_stem().unwrap_or_default().to_string_lossy();
    let mut outputs = pattern.clone();
    outputs.paths().for_each(|path| *path = path.to_string_lossy().replace(PLACEHOLDER, &name).into());
    outputs
}
