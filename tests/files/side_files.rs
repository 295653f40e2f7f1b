//! No file is lost to an output or to its side files.

use crate::support::{Desk, assert_mentions};
use crate::{EXACT, fitted, survey, text};

fn wkt(desk: &Desk, form: &str, crs: &str) -> String {
    desk.tool("gdalsrsinfo", &format!("-o {form} {crs}"))
}

#[test]
fn a_prj_that_gives_the_crs_stays_as_it_is() {
    let desk = fitted("");
    for form in ["wkt2", "wkt1", "wkt_esri"] {
        let given = wkt(&desk, form, "EPSG:32631");
        desk.write("site.prj", &given);
        for flags in ["--crs site.prj", "--crs site.prj", "--crs EPSG:32631", ""] {
            desk.run(&format!("fit a.xyz {EXACT} --grid site.asc {flags}"));
            assert_eq!(text(&desk, "site.prj"), given);
        }
    }
}

#[test]
fn only_the_grids_own_prj_is_replaced() {
    let desk = fitted("--crs EPSG:32631 --grid dem.asc");
    assert_mentions(
        &desk.refusal("fit a.xyz --crs dem.prj --to-crs EPSG:32632 --grid dem.asc"),
        &["dem.prj", "an input"],
    );
    desk.run(&format!("fit a.xyz {EXACT} --crs EPSG:32632 --grid dem.asc"));
    assert_mentions(&text(&desk, "dem.prj"), &["32N"]);

    for other in [wkt(&desk, "wkt1", "EPSG:2154"), "notes on the project".into()] {
        desk.write("dem.prj", &other);
        for command in ["fit a.xyz --crs EPSG:32631 -o b.sfit --grid dem.asc", "grid a.sfit -o dem.asc"] {
            assert_mentions(&desk.refusal(command), &["dem.prj", "another name"]);
        }
        assert_eq!(text(&desk, "dem.prj"), other);
    }
}

#[test]
fn files_of_flags_and_side_files_are_no_outputs() {
    let desk = fitted("--grid dem.tif");
    desk.write("crs.json", "EPSG:32631");
    desk.write("dem.tfw", "1\n0\n0\n-1\n0\n0\n");
    desk.write_rows("b.asc.aux.xml", survey());
    for (command, role) in [
        ("fit a.xyz --crs crs.json --report crs.json", "an input"),
        ("fit a.xyz --crs EPSG:32631 --to-crs crs.json --report crs.json", "an input"),
        ("grid a.sfit a.xyz --crs crs.json -o b.tif --report crs.json", "an input"),
        ("compare a.xyz --crs crs.json --report crs.json", "an input"),
        ("bench a.xyz --crs crs.json --report crs.json", "an input"),
        ("multipatch a.xyz --crs crs.json --report crs.json", "an input"),
        ("dynamic a.xyz --crs crs.json --report crs.json", "an input"),
        ("fit dem.tif --report dem.tfw", "a side file of an input"),
        ("fit b.asc.aux.xml --grid b.asc", "an input"),
        ("fit a.xyz --grid c.asc --report c.prj", "another output"),
    ] {
        assert_mentions(&desk.refusal(command), &["is also", role]);
    }
}

#[test]
fn a_prj_or_a_mesh_may_be_utf16_and_long_wkt_names_its_limit() {
    let desk = fitted("");
    let utf16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    desk.write("site.prj", utf16(&wkt(&desk, "wkt1", "EPSG:32631")));
    assert_mentions(&desk.run("info a.xyz --crs site.prj"), &["EPSG:32631"]);
    desk.write("quad.obj", utf16("v 0 0 0\r\nv 1 0 0\r\nv 1 1 0\r\nv 0 1 0\r\nf 1 2 3 4\r\n"));
    assert_eq!(
        seafit::multipatch::Mesh::read(desk.path("quad.obj")).unwrap().vertices().nth(2),
        Some([1.0, 1.0, 0.0])
    );
    desk.write("long.prj", format!("PROJCS[\"{}\"]", "a".repeat(70_000)));
    assert_mentions(&desk.refusal("info a.xyz --crs long.prj"), &["long.prj", "60,000 bytes"]);
}

#[test]
fn a_prj_that_a_shapefile_shares_is_never_the_grids() {
    let desk = fitted("--crs EPSG:32631 --grid dem.asc");
    let before = text(&desk, "dem.prj");
    desk.write("dem.shp", "");
    let refusal = desk.refusal("fit a.xyz --crs EPSG:32631 --to-crs EPSG:32632 --grid dem.asc");
    assert_mentions(&refusal, &["dem.prj", "Shapefile"]);
    desk.run(&format!("fit a.xyz {EXACT} --grid dem.asc"));
    assert_eq!(text(&desk, "dem.prj"), before);

    desk.write("bare.SHP", "");
    assert_mentions(&desk.refusal("grid a.sfit -o bare.asc"), &["bare.prj", "Shapefile"]);
    assert!(!desk.path("bare.prj").exists());
}

#[test]
fn notes_without_a_checksum_own_a_prj_with_their_crs() {
    let desk = fitted("--crs EPSG:32631 --grid dem.asc");
    let rerun = format!("fit a.xyz {EXACT} --crs EPSG:32632 --grid dem.asc");
    desk.write("dem.asc.aux.xml", "<PAMDataset><SRS>EPSG:2154</SRS></PAMDataset>");
    assert_mentions(&desk.refusal(&rerun), &["dem.prj", "another name"]);
    desk.write("dem.asc.aux.xml", "<PAMDataset><SRS>EPSG:32631+5703</SRS></PAMDataset>");
    desk.run(&rerun);
    assert_mentions(&text(&desk, "dem.prj"), &["32N"]);
}

#[test]
fn a_projected_prj_may_not_stand_beside_degrees() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey().into_iter().map(|[x, y, z]| [x / 1e5, y / 1e5, z]));
    let fit = format!("fit a.xyz {EXACT} --geographic --grid dem.asc");
    desk.write("dem.prj", wkt(&desk, "wkt1", "EPSG:32631"));
    assert_mentions(&desk.refusal(&fit), &["dem.prj", "in degrees"]);
    desk.write("dem.prj", wkt(&desk, "wkt1", "EPSG:4326"));
    desk.run(&fit);
}

#[test]
fn overviews_and_masks_go_with_the_grid_that_is_replaced() {
    let desk = fitted("--grid dem.tif");
    let stale = ["dem.tif.ovr", "dem.tif.msk", "dem.tif.msk.ovr"];
    stale.iter().for_each(|name| desk.write(name, "old"));
    assert_mentions(&desk.refusal("fit dem.tif.ovr --grid dem.tif"), &["is also", "an input"]);
    desk.run("grid a.sfit -o dem.tif");
    assert!(!stale.iter().any(|name| desk.path(name).exists()));
}
