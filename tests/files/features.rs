use crate::support::{Desk, assert_mentions, rows};
use crate::{CORNER, EXACT, assert_on, fitted, gdal_cells, ground, points_of, survey, warnings};

/// Has GDAL write features in UTM zone 31 north, from lines of well-known text and attributes.
fn write_features(
    desk: &Desk,
    name: &str,
    flags: &str,
    header: &str,
    lines: impl IntoIterator<Item = String>,
) {
    desk.write(
        "features.csv",
        format!("WKT,{header}\n{}\n", lines.into_iter().collect::<Vec<_>>().join("\n")),
    );
    let source = "features.csv -oo AUTODETECT_TYPE=YES -oo KEEP_GEOM_COLUMNS=NO";
    let system = if flags.contains("-t_srs") { "-s_srs" } else { "-a_srs" };
    desk.tool("ogr2ogr", &format!("{name} {source} {system} EPSG:32631 {flags}"));
}

/// A rectangle from the survey's corner, as a ring of well-known text.
fn ring([west, east, south, north]: [f64; 4]) -> String {
    let corners = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    format!("({})", corners.map(|[x, y]| format!("{} {}", CORNER[0] + x, CORNER[1] + y)).join(","))
}

/// A lake of 18 by 10 cells of side 2, with an island of 6 by 6, with a pond of 2 by 2.
fn write_lake(desk: &Desk, name: &str, flags: &str) {
    let [lake, island, pond] = [[2., 38., 2., 22.], [10., 22., 6., 18.], [14., 18., 10., 14.]].map(ring);
    write_features(desk, name, flags, "id", [format!("\"MULTIPOLYGON(({pond}),({lake},{island}))\",1")]);
}

#[test]
fn polygons_keep_their_islands_and_are_brought_into_the_model_s_system() {
    let desk = fitted("--crs EPSG:32631");
    for (name, flags, warning) in [
        ("own.shp", "", ""),
        ("solid.shp", "-dim XYZM", ""),
        ("zone32.shp", "-t_srs EPSG:32632", ""),
        ("etrs.shp", "-t_srs EPSG:4258", "ETRS89 to WGS 84"),
        ("named.geojson", "-t_srs EPSG:3857", ""),
        ("standard.geojson", "-t_srs EPSG:4326 -lco RFC7946=YES", ""),
    ] {
        write_lake(&desk, name, flags);
        let told = warnings(&desk, &format!("grid a.sfit -o dem.tif --spacing 2 --mask-polygon {name}"));
        assert!(told.contains(warning) && told.contains("warning") != warning.is_empty(), "{name}: {told}");
        assert_on(&gdal_cells(&desk, "dem.tif", 1), 180 - 36 + 4, ground, 1e-4);
    }
    desk.write("own.prj", desk.read("zone32.prj"));
    assert_mentions(
        &desk.refusal("grid a.sfit -o b.tif --mask-polygon own.shp"),
        &["own.shp", "hold no cell"],
    );

    // Some programs label every file as WGS 84.
    write_lake(&desk, "false.geojson", "-a_srs EPSG:4326");
    let told = warnings(&desk, "grid a.sfit -o dem.tif --spacing 2 --mask-polygon false.geojson");
    assert_mentions(&told, &["false.geojson", "no degrees"]);
    assert_on(&gdal_cells(&desk, "dem.tif", 1), 148, ground, 1e-4);
}

#[test]
fn a_dynamic_surface_takes_its_border_in_any_system() {
    let desk = Desk::new();
    let stations = survey().into_iter().step_by(97);
    desk.write_rows("a.txt", stations.flat_map(|[x, y, z]| [0.0, 1.0].map(|time| [x, y, time, z + time])));
    write_lake(&desk, "lake.shp", "-t_srs EPSG:4258");
    let told = warnings(&desk, "dynamic a.txt --crs EPSG:32631 --border lake.shp -o a.sfit");
    assert_mentions(&told, &["lake.shp", "ETRS89 to WGS 84"]);
    desk.run("grid a.sfit --time 0 -o dem.tif --spacing 2 --region 500000/500040/5700000/5700024");
    assert_eq!(gdal_cells(&desk, "dem.tif", 1).len(), 148);
}

#[test]
fn points_and_lines_give_their_vertices_with_z_or_with_an_attribute() {
    let desk = Desk::new();
    let (all, count) = (survey(), survey().len());
    let flat = || all.iter().map(|[x, y, z]| format!("POINT({x} {y}),7,{z}"));
    let solid = |kind: &str| {
        let vertices =
            |run: &[[f64; 3]]| run.iter().map(|[x, y, z]| format!("{x} {y} {z}")).collect::<Vec<_>>();
        all.chunks(81).map(|run| format!("\"{kind}({})\",7", vertices(run).join(","))).collect::<Vec<_>>()
    };
    for format in ["shp", "geojson"] {
        write_features(&desk, &format!("flat.{format}"), "", "id,DEPTH_M", flat());
        write_features(&desk, &format!("lines.{format}"), "", "id", solid("LINESTRING"));
        write_features(&desk, &format!("bunches.{format}"), "", "id", solid("MULTIPOINT"));
        for name in ["flat", "lines", "bunches"] {
            assert_on(&points_of(&desk, &format!("{name}.{format}")), count, ground, 1e-9);
        }
        assert_mentions(
            &desk.run(&format!("info flat.{format} --crs EPSG:32631")),
            &["DEPTH_M", "z is a depth", "z in m"],
        );
        assert_on(&points_of(&desk, &format!("flat.{format} --columns x,y,id")), count, |_, _| 7.0, 1e-9);
    }

    // A deleted row takes its shape with it.
    let mut table = desk.read("flat.dbf");
    let [start, width] = [8, 10].map(|at| usize::from(u16::from_le_bytes([table[at], table[at + 1]])));
    table[start + 3 * width] = b'*';
    desk.write("flat.dbf", &table);
    assert_on(&points_of(&desk, "flat.shp"), count - 1, ground, 1e-9);
    assert_mentions(&warnings(&desk, "info flat.shp"), &["1 features", "deleted"]);
    desk.write("flat.dbf", &table[..table.len() / 2]);
    assert_mentions(&desk.refusal("info flat.shp"), &["flat.dbf", "cut short"]);
    desk.write("flat.dbf", desk.read("lines.dbf"));
    assert_mentions(&desk.refusal("info flat.shp"), &["flat.shp", "3969 shapes", "49 rows"]);
    assert_mentions(&desk.refusal("info lines.shx"), &["give the .shp"]);
    let projection = desk.read("lines.prj");
    desk.command("fit lines.shp --to-crs EPSG:4326 --grid lines.asc").output().unwrap();
    assert_mentions(&desk.refusal("fit lines.shp -o lines.dbf"), &["lines.dbf"]);
    assert!(desk.read("lines.prj") == projection);
}

#[test]
fn queries_are_answered_where_their_system_puts_them() {
    let desk = fitted("--crs EPSG:32631");
    let places = [[500_010.0, 5_700_005.0], [500_030.0, 5_700_020.0]];
    let points = || places.map(|[x, y]| format!("POINT({x} {y}),1"));
    write_features(&desk, "zone32.shp", "-t_srs EPSG:32632", "id", points());
    write_features(&desk, "named.csv", "-t_srs EPSG:4326 -lco GEOMETRY=AS_XY", "id", points());
    desk.write("lon.csv", crate::text(&desk, "named.csv").replace("X,Y", "lon,lat"));
    for queries in ["zone32.shp", "named.csv --crs EPSG:4326", "lon.csv"] {
        for (answer, [x, y]) in rows(&desk.run(&format!("eval a.sfit {queries}"))).iter().zip(places) {
            assert!(
                (answer[2] - ground(x, y)).abs() < 1e-4 && (answer[0] - x).abs() > 1e5,
                "{queries}: {answer:?}"
            );
        }
    }
    desk.run("grid a.sfit -o dem.tif --spacing 4");
    desk.tool("gdal_translate", "-q -a_srs EPSG:32632 dem.tif false.tif");
    assert_mentions(&warnings(&desk, "eval a.sfit false.tif"), &["false.tif", "EPSG:32632"]);
    assert_on(&rows(&desk.run("eval a.sfit false.tif --ignore-file-crs")), 60, ground, 1e-4);
    desk.run(&format!("fit a.xyz {EXACT} -o bare.sfit"));
    assert_mentions(&desk.refusal("eval bare.sfit named.csv --crs EPSG:4326"), &["no CRS"]);
}
