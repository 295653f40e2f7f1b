use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, fitted, gdal_info, ground, points_of, survey, text, warnings};

/// Has PROJ move the rows of a file from UTM zone 31 north.
fn by_proj(desk: &Desk, from: &str, code: u16, to: &str) {
    desk.write("move.sh", format!("gdaltransform -s_srs EPSG:32631 -t_srs EPSG:{code} <{from} >{to}"));
    desk.tool("sh", "move.sh");
}

#[test]
fn files_in_different_systems_are_fitted_in_one() {
    let desk = fitted("--crs EPSG:32631+5714 --grid dem.tif --spacing 2");
    by_proj(&desk, "a.xyz", 4326, "degrees.xyz");
    by_proj(&desk, "a.xyz", 32632, "zone32.xyz");
    desk.write("named.xyz", format!("lon lat z\n{}", text(&desk, "degrees.xyz")));
    let inputs = "zone32.xyz dem.tif named.xyz --crs EPSG:32632 --to-crs EPSG:32631";
    assert_on(&points_of(&desk, inputs), 2 * survey().len() + 240, ground, 1e-4);
    assert_mentions(&warnings(&desk, &format!("info {inputs}")), &["named.xyz", "WGS 84"]);

    let in_degrees = points_of(&desk, "a.xyz --crs EPSG:32631 --to-crs EPSG:4326");
    for (ours, theirs) in in_degrees.iter().zip(rows(&text(&desk, "degrees.xyz"))) {
        assert!((ours[0] - theirs[0]).hypot(ours[1] - theirs[1]) < 1e-9);
    }
    desk.run(&format!("fit dem.tif {EXACT} --to-crs EPSG:32632 --grid moved.tif -o moved.sfit"));
    assert_mentions(&desk.run("info moved.tif"), &["EPSG:32632+5714"]);
    assert_mentions(&desk.tool("gdalinfo", "moved.tif"), &["UTM zone 32N + MSL height"]);
    desk.run("export moved.sfit degrees.xyz --crs EPSG:4326 --to-crs EPSG:32632 -o r.txt --report r.json");
    assert!(desk.json("r.json")["max_error"].as_f64().unwrap() < 1e-3);
}

#[test]
fn key_points_are_reprojected_with_the_survey() {
    let desk = fitted("");
    desk.write_rows("key.xyz", [[500_020.2, 5_700_010.2, 30.0]]);
    by_proj(&desk, "a.xyz", 4326, "degrees.xyz");
    by_proj(&desk, "key.xyz", 4326, "key_degrees.xyz");
    desk.run("fit degrees.xyz --key-points key_degrees.xyz --crs EPSG:4326 --to-crs EPSG:32631 --tolerance 0.01 -o b.sfit");
    assert_on(&rows(&desk.run("eval b.sfit key.xyz")), 1, |_, _| 30.0, 0.011);
}

#[test]
fn z_keeps_its_datum_and_its_unit() {
    let desk = Desk::new();
    desk.write_rows("feet.xyz", survey().into_iter().map(|[x, y, z]| [x + 500_000.0, y - 5_500_000.0, z]));
    let fit = format!("fit feet.xyz {EXACT} --crs EPSG:2263 --to-crs EPSG:26918 --grid dem.tif");
    assert_mentions(&warnings(&desk, &fit), &["z is taken to be in us-ft", "--z-unit"]);
    assert_eq!(gdal_info(&desk, "dem.tif")["bands"][0]["unit"], "US survey foot");

    let metres = points_of(&desk, "feet.xyz --crs EPSG:2263+6360 --to-crs EPSG:26918+5703");
    assert!(
        metres
            .iter()
            .zip(survey())
            .all(|(moved, given)| (moved[2] - given[2] * 1200.0 / 3937.0).abs() < 1e-9)
    );
    assert_mentions(
        &desk.refusal("info feet.xyz --crs EPSG:2263+6360 --to-crs EPSG:26918+5714"),
        &["not shifted"],
    );
}

#[test]
fn what_cannot_be_reprojected_is_refused() {
    let desk = fitted("--crs EPSG:32631");
    assert_mentions(&desk.refusal("fit a.xyz --to-crs EPSG:4326"), &["a.xyz", "--crs"]);
    assert_mentions(
        &desk.refusal("fit a.xyz --crs EPSG:4326 --to-crs EPSG:32631"),
        &["not a longitude", "--crs"],
    );
    assert_mentions(
        &desk.refusal("fit a.xyz --crs EPSG:32631 --to-crs EPSG:2193"),
        &["no operation", "PROJ"],
    );
    for crs in ["EPSG:4087", "EPSG:9311"] {
        for systems in [format!("--crs EPSG:32631 --to-crs {crs}"), format!("--crs {crs} --to-crs EPSG:4326")]
        {
            assert_mentions(
                &desk.refusal(&format!("info a.xyz {systems}")),
                &[crs, "not one that seafit can", "PROJ"],
            );
        }
    }
    assert_mentions(&desk.refusal("grid a.sfit --to-crs EPSG:4326 -o dem.tif"), &["a.sfit", "when you fit"]);
    let told = warnings(&desk, "info a.xyz --crs EPSG:32631 --to-crs EPSG:25831");
    assert_mentions(&told, &["ETRS89 to WGS 84", "accuracy of 1 m"]);
}
