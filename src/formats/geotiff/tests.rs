use std::io::Cursor;
use std::process::Command;

use super::write::write_with_limit;
use crate::formats::input::read_bytes;
use crate::formats::mutation::mutate;
use crate::{Backend, Band, FitOptions, Grid, GridOptions, ReadOptions, Synthetic};

fn grid(spacing: f64) -> Grid {
    let options = FitOptions { max_levels: Some(1), ..FitOptions::default() };
    let model = crate::fit(&Synthetic::A.generate(500, 0), &options, &Backend::cpu(), |_| ()).unwrap().model;
    let spacing = Some(spacing * model.domain().size().x);
    let options = GridOptions { spacing, bands: vec![Band::Slope], unmasked: true, ..GridOptions::default() };
    model.grid(&options, &Backend::cpu()).unwrap()
}

fn written(grid: &Grid, classic_bytes: u64) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    write_with_limit(grid, &mut file, classic_bytes).unwrap();
    file.into_inner()
}

#[test]
fn a_file_past_the_limit_is_a_bigtiff_with_the_same_cells() {
    let (grid, folder) = (grid(1.0 / 300.0), tempfile::tempdir().unwrap());
    let classic = written(&grid, u64::MAX);
    let [at_limit, big] = [0, 1].map(|less| written(&grid, classic.len() as u64 - less));
    assert!(at_limit == classic && classic.starts_with(b"II*\0") && big.starts_with(b"II+\0"));
    assert!(classic.len() < 6 * grid.values().len(), "two bands take 8 bytes a cell uncompressed");

    let expected: Vec<u8> =
        grid.layers().iter().flat_map(|layer| layer.1).flat_map(|value| value.to_ne_bytes()).collect();
    for file in [classic, big] {
        std::fs::write(folder.path().join("a.tif"), &file).unwrap();
        let arguments = ["-q", "-of", "ENVI", "-co", "INTERLEAVE=BSQ", "a.tif", "a.raw"];
        let output =
            Command::new("gdal_translate").args(arguments).current_dir(folder.path()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(std::fs::read(folder.path().join("a.raw")).unwrap() == expected);
        assert_eq!(read_bytes("a", file, &ReadOptions::default()).unwrap().points.len(), grid.filled());
    }
}

#[test]
fn mutated_tiff_is_read_or_refused() {
    let samples = [u64::MAX, 0].map(|limit| written(&grid(0.25), limit));
    mutate(&samples, 2000, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
}
