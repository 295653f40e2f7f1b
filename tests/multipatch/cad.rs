//! STEP files, as OpenCASCADE reads them through gmsh.

use std::f64::consts::PI;

use glam::DVec3;

use super::{AXES, Desk, desk, rows, text};

/// The counts of vertices, edges, faces and solids, and triangles on the faces, in millimetres.
fn opened(desk: &Desk, size: f64) -> (Vec<f64>, Vec<[DVec3; 3]>) {
    let script = format!(
        "SetFactory(\"OpenCASCADE\");\nMerge \"a.step\";\nMesh.MeshSizeMax = {size};\n\
         p() = Point{{:}}; c() = Curve{{:}}; s() = Surface{{:}}; v() = Volume{{:}};\n\
         Printf(\"counts %g %g %g %g\", #p(), #c(), #s(), #v());\n"
    );
    desk.write("open.geo", script);
    let log = desk.tool("gmsh", "open.geo -2 -o cad.stl");
    let counts =
        rows(log.lines().find_map(|line| line.strip_prefix("counts")).unwrap_or_else(|| panic!("{log}")));
    let stl = text(desk, "cad.stl");
    let corners = stl.lines().filter_map(|line| line.trim().strip_prefix("vertex")).flat_map(rows);
    let corners: Vec<DVec3> = corners.map(|corner| DVec3::from_slice(&corner)).collect();
    (counts.concat(), corners.as_chunks().0.to_vec())
}

#[test]
fn a_closed_surface_is_one_solid_with_shared_edges() {
    let desk = desk();
    desk.run("multipatch egg.xyz --mesh cube.obj -o a.step");
    let (counts, triangles) = opened(&desk, 0.08);
    assert_eq!(counts, [26.0, 48.0, 24.0, 1.0]);
    assert!(triangles.as_flattened().iter().all(|&at| ((at / AXES).length() - 1.0).abs() < 1e-3));
    let volume: f64 = triangles.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum();
    assert!((volume / (4.0 / 3.0 * PI * AXES.element_product()) - 1.0).abs() < 0.01, "{volume}");
}

#[test]
fn an_open_surface_is_a_shell_in_the_unit_that_was_named() {
    let desk = desk();
    desk.run("multipatch saddle.txt --mesh strip.obj --parameters 4,5,6 --smoothing 0 -o a.sfit");
    for (unit, millimetres) in [("cm", 10.0), ("m", 1000.0), ("in", 25.4), ("ft", 304.8)] {
        desk.run(&format!("export a.sfit -o a.step --unit {unit}"));
        let (counts, triangles) = opened(&desk, 0.5 * millimetres);
        assert_eq!(counts, [6.0, 7.0, 2.0, 0.0]);
        let corners = triangles.as_flattened().iter().map(|&at| at / millimetres);
        assert!(corners.clone().all(|at| (at.z - at.x * at.y).abs() < 1e-9), "{unit}");
        assert!(corners.fold(DVec3::ZERO, DVec3::max).distance(DVec3::new(2.0, 1.0, 2.0)) < 1e-9, "{unit}");
    }
}
