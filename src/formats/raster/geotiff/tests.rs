use std::io::Cursor;
use std::process::Command;

use super::image::Image;
use super::metadata::Metadata;
use super::overview::{self, Resampling};
use super::write::write_with_limit;
use crate::formats::bytes::stream::Stream;
use crate::formats::input::read_bytes;
use crate::formats::layer::Layer;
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
    write_with_limit(grid, &Layer::all_of(grid), &mut file, classic_bytes).unwrap();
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
fn an_overview_holds_the_extremes_of_all_the_cells_that_it_overlaps() {
    let values = [1.0, 2.0, 9.0, 4.0, f32::NAN, f32::NAN, f32::NAN, f32::NAN, 3.0, 5.0];
    let of = |resampling| {
        overview::of(&Layer::of(&values, [5, 2]), resampling).unwrap().read([0..3, 0..1]).unwrap()
    };
    assert_eq!(of(Resampling::Greatest), [2.0, 9.0, 5.0]);
    assert_eq!(of(Resampling::Least), [1.0, 2.0, 3.0]);
    // The first covers one cell and two thirds of the next.
    assert_eq!(of(Resampling::Mean)[0], 1.4);
    assert!(
        overview::of(&Layer::of(&[f32::NAN; 4], [2, 2]), Resampling::Mean).unwrap().range().unwrap()[0]
            .is_nan()
    );
}

#[test]
fn mutated_tiff_is_read_or_refused() {
    let (mut samples, folder) =
        ([u64::MAX, 0].map(|limit| written(&grid(0.25), limit)).to_vec(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("a.tif"), written(&grid(0.1), u64::MAX)).unwrap();
    for creation in [
        "-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2 -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16",
        "-co COMPRESS=ZSTD -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES",
        "-co COMPRESS=LERC -co MAX_Z_ERROR=0.01",
        "-co NBITS=16 -co BLOCKYSIZE=3",
    ] {
        let mut translate = Command::new("gdal_translate");
        translate.args(format!("-q -b 1 {creation} a.tif b.tif").split(' ')).current_dir(folder.path());
        assert!(translate.output().unwrap().status.success());
        samples.push(std::fs::read(folder.path().join("b.tif")).unwrap());
    }
    mutate(&samples, 4000, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
}

#[test]
fn mutated_side_files_are_read_or_refused() {
    let notes = r#"<PAMDataset><SRS>EPSG:32631</SRS><GeoTransform>5, 1, 0, 9, 0, -1</GeoTransform>
        <PAMRasterBand band="1"><NoDataValue>-9</NoDataValue><Scale>0.5</Scale></PAMRasterBand></PAMDataset>"#;
    let image = Image::open(Stream::of("a", written(&grid(0.25), u64::MAX)).unwrap()).unwrap();
    let metadata = || Metadata::of(&image, "a".as_ref()).unwrap();
    mutate(&[notes.into(), "1\n0\n0\n-1\n5.5\n8.5\n".into()], 2000, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        metadata().take_notes(&text).or_else(|_| metadata().take_world_file(&text)).is_ok()
    });
    for opening in ["<a>", "<a b='/>'>", "<a><!--</a>-->"] {
        assert!(metadata().take_notes(&opening.repeat(100_000)).unwrap_err().to_string().contains("limit"));
    }
}
