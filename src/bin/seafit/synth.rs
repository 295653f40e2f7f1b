//! `seafit synth`

use std::path::PathBuf;

use seafit::Synthetic;

use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// Which cloud
    #[arg(value_enum)]
    name: Synthetic,
    /// How many points
    #[arg(long, value_name = "N", default_value_t = 40_000, value_parser = point_count)]
    points: usize,
    /// Shapes the seabed, and its positions and noise
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    /// The text file to write; a name that ends in .gz gets gzip
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

pub fn point_count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|count| (1..=500_000_000).contains(count))
        .ok_or("give a whole number from 1 to 500000000")
}

pub fn run(args: &Args) -> Outcome {
    seafit::check_outputs(&[&args.output], &[])?;
    Ok(args.name.generate(args.points, args.seed).save(&args.output)?)
}
