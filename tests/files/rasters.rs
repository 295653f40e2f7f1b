use crate::support::{Desk, assert_mentions};
use crate::{assert_on, fitted, gdal_cells, gdal_info, ground, points_of};

const FILLED: usize = 40 * 24;

/// A desk with `dem.tif`, which has the ground in a margin of cells marked -9999.
fn with_margin() -> Desk {
    let desk = fitted("--crs EPSG:32631 --grid whole.tif --spacing 1");
    desk.tool("gdalwarp", "-q -te 499990 5699970 500050 5700030 -tr 1 1 -dstnodata -9999 whole.tif dem.tif");
    desk
}

#[test]
fn each_way_to_hide_a_cell_and_to_pack_the_rest_gives_the_same_points() {
    let desk = with_margin();
    let integers = "-ot Int16 -scale 10 11 0 500 -a_scale 0.002 -a_offset 10";
    let tiles = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16";
    let creations = [
        "-mask mask -a_nodata none --config GDAL_TIFF_INTERNAL_MASK YES",
        "-mask mask -a_nodata none --config GDAL_TIFF_INTERNAL_MASK NO",
        "-b 1 -b mask -a_nodata none -co ALPHA=YES",
        "-b 1 -b mask -a_nodata none -co ALPHA=YES -co INTERLEAVE=BAND",
        "-co PROFILE=GeoTIFF",
        "-co PROFILE=BASELINE",
        &format!("{integers} {tiles} -co COMPRESS=LZW"),
        &format!("{integers} -of COG -co COMPRESS=LZW -co PREDICTOR=YES"),
        &format!("{integers} -co COMPRESS=LERC"),
        &format!("{tiles} -co SPARSE_OK=YES"),
        "-co COMPRESS=ZSTD -co PREDICTOR=3",
        "-co COMPRESS=LERC",
        "-co COMPRESS=LERC_DEFLATE -co MAX_Z_ERROR=0.001",
        "-of COG -co COMPRESS=LERC_ZSTD",
    ];
    for (number, creation) in creations.iter().enumerate() {
        desk.tool("gdal_translate", &format!("-q {creation} dem.tif {number}.tif"));
        println!("{creation}");
        assert_on(&points_of(&desk, &format!("{number}.tif")), FILLED, ground, 2e-3);
        assert_mentions(&desk.run(&format!("info {number}.tif")), &["EPSG:32631"]);
    }
    desk.write("0.tif.aux.xml", r#"<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale><Offset>-5</Offset></PAMRasterBand></PAMDataset>"#);
    assert_on(&points_of(&desk, "0.tif"), FILLED, |x, y| 2.0 * ground(x, y) - 5.0, 1e-4);
    for creation in [tiles, "-b 1 -b 1 -co BLOCKYSIZE=7 -co COMPRESS=DEFLATE -co ENDIANNESS=BIG"] {
        desk.tool("gdal_translate", &format!("-q -co NBITS=16 {creation} whole.tif half.tif"));
        assert_on(&points_of(&desk, "half.tif"), FILLED, ground, 0.04);
    }
}

#[test]
fn a_world_file_places_a_plain_tiff() {
    let desk = with_margin();
    desk.tool(
        "gdal_translate",
        "-q -co PROFILE=BASELINE -co TFW=YES --config GDAL_PAM_ENABLED NO whole.tif b.tif",
    );
    desk.write("b.prj", desk.tool("gdalsrsinfo", "-o wkt_esri EPSG:32631"));
    assert_on(&points_of(&desk, "b.tif"), FILLED, ground, 1e-4);
    assert_mentions(&desk.run("info b.tif"), &["b.tfw", "UTM_Zone_31N"]);

    desk.write("b.tfw", "0,6\r\n0,8\r\n0,8\r\n-0,6\r\n100\r\n200\r\n");
    let turned = points_of(&desk, "b.tif");
    assert_on(&[turned[41].clone()], 1, |_, _| ground(500_001.5, 5_700_022.5), 1e-4);
    assert!((turned[41][0] - 101.4).hypot(turned[41][1] - 200.2) < 1e-9);
    desk.write("b.tfw", "1\n0\nzero\n");
    assert_mentions(&desk.refusal("info b.tif"), &["b.tfw, line 3", "six numbers"]);
    std::fs::remove_file(desk.path("b.tfw")).unwrap();
    assert_mentions(&desk.refusal("info b.tif"), &["b.tif", "world file"]);
    desk.write("dem.tif.aux.xml", "<PAMDataset><PAMRasterBand band=\"1\"><NoData");
    assert_mentions(&desk.refusal("info dem.tif"), &["dem.tif.aux.xml", "damaged"]);
}

#[test]
fn a_byte_of_a_code_page_loses_nothing_else() {
    let desk = with_margin();
    desk.tool("gdal_translate", "-q -mo A=H~he -scale 0 1 0 100 -a_scale 0.01 whole.tif b.tif");
    let mut bytes = desk.read("b.tif");
    let at = bytes.windows(4).position(|word| word == b"H~he").unwrap();
    bytes[at + 1] = 0xf6;
    desk.write("b.tif", bytes);
    assert_on(&points_of(&desk, "b.tif"), FILLED, ground, 1e-4);
}

#[test]
fn a_geotiff_is_cloud_optimised_and_has_overviews_once_it_is_large() {
    let desk = fitted("--crs EPSG:32631");
    for (spacing, overviews) in [(1.0, 0), (0.064, 2)] {
        desk.run(&format!("grid a.sfit a.xyz -o dem.tif --spacing {spacing} --bands shoalest"));
        let validator = "-m osgeo_utils.samples.validate_cloud_optimized_geotiff --full-check=yes dem.tif";
        let verdict = desk.tool("/usr/bin/python3", validator);
        assert!(verdict.contains("is a valid cloud") && !verdict.contains("warning"), "{verdict}");
        assert_eq!(
            gdal_info(&desk, "dem.tif")["bands"][0]["overviews"].as_array().map_or(0, Vec::len),
            overviews
        );
    }
    assert_mentions(&desk.tool("gdalinfo", "dem.tif"), &["LAYOUT=COG"]);
    desk.tool("gdal_translate", "-q -ovr 1 dem.tif coarse.tif");
    assert_on(&gdal_cells(&desk, "coarse.tif", 1), 157 * 94, ground, 0.02);
    let highest = |name| gdal_cells(&desk, name, 2).iter().map(|cell| cell[2]).fold(0.0, f64::max);
    assert_eq!(highest("coarse.tif"), highest("dem.tif"));
}
