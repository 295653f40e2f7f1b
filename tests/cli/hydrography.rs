//! From overlapping lines to a deliverable grid, and on to the change since the last survey.

use crate::support::{Desk, assert_mentions, rows};

/// Every other point of a synthetic seabed, as depths in two swaths. The eastern one reads `shift` too deep.
fn swaths(desk: &Desk, names: [&str; 2], first: usize, shift: f64, change: impl Fn(f64, f64) -> f64) {
    let cloud = seafit::Synthetic::Seabed.generate(12_000, 1);
    let [min, max] = cloud.bounds().unwrap();
    let local = |&[x, y, z]: &[f64; 3]| {
        [(x - min[0]) / (max[0] - min[0]), (y - min[1]) / (max[1] - min[1]), -z / 10.0]
    };
    let mut text = [(); 2].map(|()| "x,y,depth\n".to_owned());
    for (number, [u, v, depth]) in cloud.points().iter().skip(first).step_by(2).map(local).enumerate() {
        let line = usize::from(u > [0.4, 0.6][number % 2]);
        let depth = depth + change(u, v) + shift * (line as f64 - 0.5);
        text[line] += &format!("{},{},{depth}\n", 500_000.0 + 200.0 * u, 5_700_000.0 + 200.0 * v);
    }
    names.iter().zip(text).for_each(|(name, text)| desk.write(name, text));
}

#[test]
fn lines_are_levelled_and_each_product_has_the_uncertainty() {
    let desk = Desk::new();
    swaths(&desk, ["west.csv", "east.csv"], 0, 0.3, |_, _| 0.0);
    let unasked = desk.command("fit west.csv east.csv --method mba").output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&unasked.stderr), &["east.csv", "west.csv", "--lines files"]);

    let summary = desk.run(
        "fit west.csv east.csv --lines files --iho-order 1a -o m.sfit --grid m.tif --spacing 4 --bands uncertainty \
         --residuals r.txt --report r.json",
    );
    assert_mentions(&summary, &["uncertainty", "east.csv", "of the area"]);
    let report = desk.json("r.json");
    assert!((report["lines"][1]["offset"].as_f64().unwrap() - 0.15).abs() < 0.01, "{}", report["lines"]);
    assert!(report["uncertainty"]["within_tvu"].as_f64().unwrap() > 0.9);
    let residuals = String::from_utf8(desk.read("r.txt")).unwrap();
    let residuals = rows(residuals.split_once('\n').unwrap().1);
    let rmse = (residuals.iter().map(|row| row[4] * row[4]).sum::<f64>() / residuals.len() as f64).sqrt();
    assert!((rmse / report["rmse"].as_f64().unwrap() - 1.0).abs() < 1e-3);

    desk.write("place.txt", "500102 5700102\n");
    let band: f64 =
        desk.tool("gdallocationinfo", "-valonly -b 2 -geoloc m.tif 500102 5700102").trim().parse().unwrap();
    for backend in ["cpu", "gpu"] {
        let answer = &rows(&desk.run(&format!("eval m.sfit place.txt --uncertainty --backend {backend}")))[0];
        assert!((answer[3] / band - 1.0).abs() < 1e-5);
        desk.run(&format!("plot m.sfit --kind uncertainty -o {backend}.png --backend {backend}"));
    }
}

#[test]
fn a_band_of_uncertainty_makes_a_fit_validate_or_says_why_it_cannot() {
    let desk = Desk::new();
    swaths(&desk, ["west.csv", "east.csv"], 0, 0.0, |_, _| 0.0);
    desk.run("fit west.csv --tolerance 0.2 --grid with.tif --bands uncertainty");
    assert_mentions(
        &desk.refusal("fit west.csv --validate none --grid no.tif --bands uncertainty"),
        &["--validate none"],
    );
    desk.run("fit west.csv --tolerance 0.2 -o plain.sfit");
    for command in [
        "eval plain.sfit west.csv --uncertainty",
        "grid plain.sfit -o no.tif --bands uncertainty",
        "diff plain.sfit plain.sfit",
    ] {
        assert_mentions(&desk.refusal(command), &["--validate matched"]);
    }
}

#[test]
fn every_output_of_a_shoal_safe_model_says_so() {
    let desk = Desk::new();
    swaths(&desk, ["west.csv", "east.csv"], 0, 0.0, |_, _| 0.0);
    assert_mentions(&desk.run("fit west.csv --shoal-safe -o m.sfit --report r.json"), &["shoal-safe"]);
    assert_mentions(&desk.run("info m.sfit"), &["shoal-safe"]);
    assert_eq!(desk.json("r.json")["shoal_safe"], true);
    for name in ["m.tif", "m.nc", "m.asc", "m.xyz", "m.geojson", "m.obj", "m.ply", "m.stl"] {
        desk.run(&format!("export m.sfit -o {name} --spacing 10"));
        let notes = format!("{name}.aux.xml");
        let text =
            String::from_utf8_lossy(&desk.read(if desk.path(&notes).exists() { &notes } else { name }))
                .replace('_', "-");
        assert!(text.contains("shoal-safe"), "{name}");
    }
}

#[test]
fn dredging_shows_in_the_grid_and_in_the_volume_of_a_polygon() {
    let desk = Desk::new();
    swaths(&desk, ["a.csv", "b.csv"], 0, 0.0, |_, _| 0.0);
    // Two pits of 200² · 0.01 · π each.
    let pit = |u: f64, v: f64| (-(u * u + v * v) / 0.01).exp();
    swaths(&desk, ["c.csv", "d.csv"], 1, 0.0, |u, v| pit(u - 0.25, v - 0.5) + pit(u - 0.75, v - 0.5));
    desk.run("fit a.csv b.csv -o before.sfit");
    desk.run("fit c.csv d.csv -o after.sfit");
    let ring = "[500000,5700000],[500100,5700000],[500100,5700200],[500000,5700200],[500000,5700000]";
    desk.write("west.geojson", format!(r#"{{"type":"Polygon","coordinates":[[{ring}]]}}"#));

    let summary = desk
        .run("diff before.sfit after.sfit -o c.tif --plot c.png --mask-polygon west.geojson --report c.json");
    assert_mentions(&summary, &["deeper"]);
    let report = desk.json("c.json");
    assert!(
        (report["net"].as_f64().unwrap() / (400.0 * std::f64::consts::PI) - 1.0).abs() < 0.05,
        "{report}"
    );
    let cell = rows(&desk.tool("gdallocationinfo", "-valonly -geoloc c.tif 500050 5700100")).concat();
    assert!((cell[0] - 1.0).abs() < 0.2 && (0.0..0.5).contains(&cell[1]), "{cell:?}");
    assert_mentions(&desk.refusal("diff before.sfit after.sfit -o c.asc"), &["c.asc"]);
}
