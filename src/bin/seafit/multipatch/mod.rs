//! `seafit multipatch`

use crate::Outcome;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}

pub fn eval(_: &crate::eval::Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}

pub fn plot(_: &crate::plot::Args, _: &Console) -> Outcome {
    Err("not built yet".into())
}
