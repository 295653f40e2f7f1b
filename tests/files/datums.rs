use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, fitted, gdal_cells, gdal_info, ground, points_of, survey, warnings};

fn wkt(desk: &Desk, form: &str, system: &str) -> String {
    desk.write("wkt.sh", format!("gdalsrsinfo --single-line -o {form} '{system}'"));
    desk.tool("sh", "wkt.sh").trim().to_owned()
}

#[test]
fn heights_and_depths_of_one_datum_are_converted_both_ways() {
    let (desk, count) = (fitted("--crs EPSG:32631+5714"), survey().len());
    let negated = |x, y| -ground(x, y);
    for systems in [
        "--crs EPSG:32631+5714 --to-crs EPSG:32631+5715",
        "--crs EPSG:32631+5715 --to-crs EPSG:32631+5714",
        "--crs EPSG:32631 --positive up --to-crs EPSG:32631+5715",
        "--crs EPSG:32631+5714 --to-crs EPSG:32631+5715 --tile-points 2000",
    ] {
        assert_on(&points_of(&desk, &format!("a.xyz {systems}")), count, negated, 1e-9);
    }
    assert_on(&points_of(&desk, "a.xyz --crs EPSG:32631 --to-crs EPSG:32631+5715"), count, ground, 1e-9);

    let depths: String = survey().iter().map(|[x, y, z]| format!("{x} {y} {} 0.1\n", -z)).collect();
    desk.write("down.txt", format!("x y z sd\n{depths}"));
    desk.run(&format!(
        "fit down.txt --sigma sd {EXACT} --positive down --crs EPSG:32631 --to-crs EPSG:32631+5714 -o b.sfit"
    ));
    assert_on(&rows(&desk.run("eval b.sfit a.xyz")), count, ground, 1e-4);
    desk.run("export a.sfit down.txt --columns 1,2,3 --crs EPSG:32631+5715 -o r.txt --report r.json");
    assert!(desk.json("r.json")["max_error"].as_f64().unwrap() < 1e-3);
}

#[test]
fn a_bag_has_what_its_reference_library_and_its_specification_demand() {
    let desk = Desk::new();
    let nodes = (0..400).map(|node| [node % 20, node / 20, node * node % 7].map(f64::from));
    desk.write_rows(
        "a.xyz",
        nodes.map(|[u, v, noise]| [245.0 + 1e-4 * u, 20.0 + 1e-4 * v, -21.0 + 0.01 * noise]),
    );
    desk.run("fit a.xyz --crs EPSG:4326+5714 --to-crs EPSG:4326+5715 --method lr --max-levels 0 --grid dem.bag --spacing 0.0002");
    assert!(
        gdal_cells(&desk, "dem.bag", 1)
            .iter()
            .all(|cell| (cell[0] + 115.0).abs() < 0.01 && (cell[2] + 21.0).abs() < 0.1)
    );
    let parts = [
        "CI_ResponsibleParty",
        "metadataConstraints><gmd:MD_LegalConstraints",
        "metadataConstraints><gmd:MD_SecurityConstraints",
    ];
    assert_mentions(&desk.tool("gdalinfo", "-mdd xml:BAG dem.bag"), &parts);
    assert_mentions(&desk.refusal("fit a.xyz --crs EPSG:2263+6360 --grid feet.bag"), &["us-ft", "--to-crs"]);
}

#[test]
fn a_vertical_datum_without_a_code_goes_by_its_name() {
    let desk = fitted("");
    let with = |name: &str, vertical: &str| {
        desk.write(name, format!("{},{vertical}", wkt(&desk, "wkt_esri", "EPSG:25831")))
    };
    let named =
        |system: &str, datum: &str| format!(r#"VERTCS["{system}",VDATUM["{datum}"],UNIT["Meter",1.0]]"#);
    with("nap.prj", &named("NAP", "Normaal_Amsterdams_Peil"));
    with("ign.prj", &named("NGF_IGN69", "Nivellement_General_de_la_France_IGN69"));
    with("dover.prj", &named("Chart Datum", "Dover"));
    with("calais.prj", &named("Chart Datum", "Calais"));
    with("unknown.prj", &named("unknown", "unknown"));
    for (from, to) in [
        ("nap.prj", "EPSG:25831+5709"),
        ("ign.prj", "EPSG:25831+5720"),
        ("dover.prj", "dover.prj"),
        ("unknown.prj", "nap.prj"),
    ] {
        desk.run(&format!("info a.xyz --crs {from} --to-crs {to}"));
    }
    for (from, to) in
        [("nap.prj", "EPSG:25831+5710"), ("dover.prj", "calais.prj"), ("dover.prj", "EPSG:25831+5714")]
    {
        assert_mentions(&desk.refusal(&format!("info a.xyz --crs {from} --to-crs {to}")), &["not shifted"]);
    }
}

#[test]
fn a_text_holds_over_the_code_that_it_bears() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey().into_iter().map(|[x, y, z]| [x + 1_288_000.0, y + 11_596_000.0, z]));
    let in_feet = wkt(&desk, "wkt1", "EPSG:26910").replace("500000]", "1640416.6667]").replace(
        r#"UNIT["metre",1,AUTHORITY["EPSG","9001"]]"#,
        r#"UNIT["US survey foot",0.304800609601219]"#,
    );
    desk.write("feet.prj", in_feet);
    desk.run(&format!("fit a.xyz {EXACT} --crs feet.prj --grid dem.tif"));
    let corner = &gdal_info(&desk, "dem.tif")["wgs84Extent"]["coordinates"][0][0];
    assert!(
        (corner[0].as_f64().unwrap() + 122.4).hypot(corner[1].as_f64().unwrap() - 47.6) < 0.02,
        "{corner}"
    );
    assert_mentions(&desk.refusal("info dem.tif --crs EPSG:26910"), &["--to-crs"]);
}

#[test]
fn datums_are_changed_as_by_gdal() {
    let desk = Desk::new();
    let greek = "+proj=utm +zone=34 +ellps=GRS80 +towgs84=-199.87,74.79,246.62";
    let german =
        "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7";
    for (from, to, [x, y], step) in [
        (wkt(&desk, "wkt1", greek), wkt(&desk, "wkt1", "EPSG:25834"), [588_000.0, 4_195_000.0], 10.0),
        (wkt(&desk, "wkt2", german), wkt(&desk, "wkt1", "EPSG:32632"), [3_510_000.0, 5_600_000.0], 10.0),
        (wkt(&desk, "wkt1", "EPSG:4326"), wkt(&desk, "wkt1", german), [9.1, 50.0], 1e-4),
        (wkt(&desk, "wkt1", "EPSG:4326"), wkt(&desk, "wkt1", "EPSG:7856"), [151.2, -33.8], 1e-4),
    ] {
        desk.write_rows(
            "a.xyz",
            [[x, y, 1.0], [x + step, y, 2.0], [x, y + step, 3.0], [x + step, y + step, 2.0]],
        );
        desk.write("from.prj", &from);
        desk.write("to.prj", to);
        desk.write("move.sh", "head -1 a.xyz | gdaltransform -s_srs from.prj -t_srs to.prj");
        let (ours, theirs) =
            (points_of(&desk, "a.xyz --crs from.prj --to-crs to.prj"), rows(&desk.tool("sh", "move.sh")));
        assert!(
            (ours[0][0] - theirs[0][0]).hypot(ours[0][1] - theirs[0][1]) < 0.02,
            "{from}: {ours:?} {theirs:?}"
        );
    }
    desk.write("from.prj", wkt(&desk, "wkt1", greek));
    desk.write_rows("a.xyz", [[588_000.0, 4_195_000.0, 1.0]]);
    assert_mentions(&warnings(&desk, "info a.xyz --crs from.prj --to-crs EPSG:25834"), &["TOWGS84"]);
}
