//! Wildcards that the shell left alone, as those of Windows always do.

use std::any::TypeId;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use glob::MatchOptions;

use crate::outcome::Outcome;

/// Expands the files that come without a flag. The value of a flag stays as it is, since a second match would become an
/// input.
pub fn expand_inputs(command: clap::Command, arguments: Vec<OsString>) -> Outcome<Vec<OsString>> {
    // One pattern may stand for two required files.
    let mut command = command.ignore_errors(true);
    let matches = command.try_get_matches_from_mut(&arguments).unwrap_or_default();
    let Some((own, given)) =
        matches.subcommand().and_then(|(name, given)| Some((command.find_subcommand(name)?, given)))
    else {
        return Ok(arguments);
    };
    let files =
        own.get_positionals().filter(|arg| arg.get_value_parser().type_id() == TypeId::of::<PathBuf>());
    let inputs: Vec<&OsStr> =
        files.filter_map(|arg| given.get_raw(arg.get_id().as_str())).flatten().collect();
    let patterns = Vec::from_iter(inputs.into_iter().filter(|input| pattern(input.as_ref()).is_some()));
    let mut all = Vec::new();
    for argument in arguments {
        match patterns.contains(&&*argument) {
            true => all.extend(expand(argument.as_ref())?.into_iter().map(OsString::from)),
            false => all.push(argument),
        }
    }
    Ok(all)
}

/// The files that match, in the order of their names. A path that is no pattern stands for itself.
pub fn expand(path: &Path) -> Outcome<Vec<PathBuf>> {
    let Some(pattern) = pattern(path) else { return Ok(vec![path.to_owned()]) };
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let matching = |pattern: &str| {
        let found = glob::glob_with(pattern, options).into_iter().flatten().flatten();
        // A name that begins with a hyphen would be read as a flag.
        let plain = |file: PathBuf| {
            if file.to_string_lossy().starts_with('-') { Path::new(".").join(file) } else { file }
        };
        Some(Vec::from_iter(found.filter(|file| !file.is_dir()).map(plain))).filter(|files| !files.is_empty())
    };
    // Brackets are first taken as part of a name, as in `survey [2024]/*.xyz`.
    match matching(&pattern.replace('[', "[[]")).or_else(|| matching(pattern)) {
        Some(files) => Ok(files),
        None if pattern.contains(['*', '?']) => {
            Err(format!("{pattern}: no file matches; check the path").into())
        }
        None => Ok(vec![path.to_owned()]),
    }
}

/// A file of that very name comes first.
fn pattern(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| text.contains(['*', '?', '[']) && path.symlink_metadata().is_err())
}
