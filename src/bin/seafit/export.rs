//! `seafit export`

use crate::Outcome;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &Console) -> Outcome {
    Err("this command is not built yet".into())
}
