//! What is refused, and in which words.

use super::{CUBE, STRIP, assert_mentions, desk, text};

#[test]
fn a_fit_names_the_file_the_line_and_the_cause() {
    let desk = desk();
    desk.write("flipped.obj", CUBE.replace("f 4 1 5 8", "f 8 5 1 4"));
    desk.write("fin.obj", format!("{CUBE}v 0 -2 0\nf 1 2 9\n"));
    desk.write("far.obj", STRIP.replace(" 0\n", " 500\n"));
    desk.write("halves.obj", STRIP.replace("f 2 3 6 5", "f 2 3 6\nf 2 6 5"));
    desk.write("stray.txt", text(&desk, "saddle.txt") + "0 0 0 3 0.5 0.5\n");
    let cases: [(&str, &[&str]); 21] = [
        ("egg.xyz --mesh flipped.obj", &["flipped.obj, line 14", "face 6", "inconsistent"]),
        ("egg.xyz --mesh fin.obj", &["fin.obj, line 16", "face 7", "not a manifold"]),
        ("egg.xyz --mesh far.obj", &["far.obj", "median distance is 500"]),
        ("egg.xyz --mesh none.obj", &["none.obj", "cannot read"]),
        ("egg.xyz --mesh saddle.txt", &["saddle.txt, line 1", "OBJ"]),
        ("egg.xyz --mesh cube.obj -o cube.obj", &["also an input"]),
        ("egg.xyz --mesh cube.obj --refine 9", &["1,572,864 patches"]),
        ("egg.xyz --mesh cube.obj --faces 9", &["--faces"]),
        ("egg.xyz --mesh cube.obj --open", &["--open"]),
        ("egg.xyz --save-mesh b.stl", &["b.stl", ".obj or .ply"]),
        ("egg.xyz --strays s.ply", &["end it in .xyz"]),
        ("egg.xyz --strays egg.xyz", &["also an input"]),
        ("egg.xyz --geographic", &["egg.xyz", "degrees"]),
        ("egg.xyz --smoothing -1", &["smoothing cannot be -1"]),
        ("egg.xyz -o b.iges", &["b.iges", ".step"]),
        ("egg.xyz --unit m", &["--unit is for STEP"]),
        ("egg.xyz --width 500", &["--width is for a picture"]),
        ("egg.xyz --faces 2000 --segments 1000 -o b.obj", &["triangles", "fewer --segments"]),
        ("saddle.txt --parameters 4,5,6", &["--mesh"]),
        (
            "stray.txt --mesh strip.obj --parameters 4,5,6",
            &["stray.txt, line 163", "face 3", "the mesh has 2"],
        ),
        ("saddle.txt --mesh halves.obj --parameters 4,5,6", &["line 82", "not a quad"]),
    ];
    for (arguments, parts) in cases {
        assert_mentions(&desk.refusal(&format!("multipatch -o a.sfit --corrections 0 {arguments}")), parts);
    }
}

#[test]
fn a_query_ignores_no_flag_and_misreads_no_face() {
    let desk = desk();
    desk.run("multipatch saddle.txt --mesh strip.obj --parameters 4,5,6 -o a.sfit");
    desk.run("fit saddle.txt --columns 1,2,3 --method mba -o heights.sfit");
    desk.write("zero.txt", "1 0 0\n0 0.5 0.5\n");
    desk.write("cut.sfit", &desk.read("a.sfit")[..100]);
    let cases = [
        ("eval a.sfit zero.txt", "zero.txt, line 2: there is no face 0"),
        ("eval a.sfit egg.xyz", "whole number"),
        ("export a.sfit -o a.tif", ".step"),
        ("export a.sfit -o a.csv", "need the points"),
        ("export a.sfit egg.xyz -o a.obj", "no use for points"),
        ("export a.sfit -o a.obj --spacing 1", "--segments"),
        ("export a.sfit -o a.step --segments 3", "--segments is for a mesh"),
        ("export a.sfit -o a.step --crs EPSG:32632", "for points"),
        ("export heights.sfit -o a.obj --segments 3", "for multipatch models"),
        ("plot a.sfit -o a.png --kind errors", "needs the points"),
        ("plot a.sfit -o a.png --region 0/1/0/1", "--region"),
        ("plot a.sfit -o a.png --tolerance 1", "--tolerance"),
        ("plot a.sfit -o a.png --fps 3", "dynamic"),
        ("export a.sfit -o a.obj --time 3", "dynamic"),
        ("eval a.sfit zero.txt --time 3", "dynamic"),
        ("eval a.sfit zero.txt --columns 1,2", "face, u and v"),
        ("grid a.sfit -o a.tif", "a multipatch surface"),
        ("info cut.sfit", "damaged"),
    ];
    for (arguments, cause) in cases {
        assert_mentions(&desk.refusal(arguments), &[cause]);
    }
}
