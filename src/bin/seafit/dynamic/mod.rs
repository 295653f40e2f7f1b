//! `seafit dynamic`

use crate::Outcome;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}

pub fn export(_: &crate::export::Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}

pub fn info(_: &crate::info::Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}
