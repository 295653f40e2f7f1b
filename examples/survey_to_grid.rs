//! Fits a file of soundings, and writes a grid and a picture of the misses into a folder.
//!
//!     cargo run --release --example survey_to_grid -- datasets/colorado_river.xyz.gz target

use std::path::Path;

use seafit::{Backend, Cloud, FitOptions, GridOptions, PlotOptions, ReadOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, soundings, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a file of soundings, and a folder for the outputs".into());
    };
    let (folder, backend) = (Path::new(folder), Backend::auto());
    let cloud = Cloud::read_all(&[soundings], &ReadOptions::default(), |_| ())?;

    let fit = seafit::fit(&cloud, &FitOptions::default(), &backend, |progress| eprintln!("{progress}"))?;
    println!("{}", fit.report);

    fit.model.save(folder.join("survey.sfit"))?;
    fit.model.grid(&GridOptions::default(), &backend)?.save(folder.join("survey.tif"))?;
    fit.model.heatmap(&cloud, &PlotOptions::default(), &backend)?.save(folder.join("errors.png"))?;
    Ok(())
}
