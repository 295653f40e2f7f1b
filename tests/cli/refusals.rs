use crate::support::{Desk, assert_mentions};

#[test]
fn bad_points_are_refused_by_name_and_cause() {
    let desk = Desk::new();
    for (content, cause) in [
        ("", "no points"),
        ("0 0 1\n1 0 2\n0 1 deep\n1 1 4\n", "line 3"),
        ("0 0 1\n1 1 2\n2 2 3\n3 3 4\n", "one line"),
        ("5 5 1\n5 5 2\n5 5 3\n", "one spot"),
        ("0 0 1\n1 0 2\n", "too few"),
    ] {
        desk.write("in.xyz", content);
        assert_mentions(&desk.refusal("fit in.xyz -o out.sfit --grid out.tif"), &["in.xyz", cause]);
    }
    assert_mentions(&desk.refusal("fit absent.xyz -o out.sfit"), &["absent.xyz", "check the path"]);
}

#[test]
fn a_bad_output_is_refused_before_any_is_written() {
    let desk = Desk::new();
    desk.run("synth a --points 2000 -o in.xyz");
    let before = desk.read("in.xyz");
    for (outputs, cause) in [
        ("--grid absent/dem.tif", "create the folder"),
        ("--report in.xyz", "also an input"),
        ("--report good.sfit", "another output"),
        ("--heatmap errors.jpg", ".png"),
        ("--grid dem.tif --spacing 1e-7", "limit"),
    ] {
        assert_mentions(&desk.refusal(&format!("fit in.xyz -o good.sfit {outputs}")), &[cause]);
    }
    assert_eq!(desk.read("in.xyz"), before);
}

#[test]
fn a_damaged_model_is_refused_by_every_command() {
    let desk = Desk::new();
    desk.run("synth a --points 2000 -o in.xyz");
    desk.run("fit in.xyz -o whole.sfit");
    desk.write("cut.sfit", &desk.read("whole.sfit")[..200]);
    for command in
        ["info cut.sfit", "eval cut.sfit in.xyz", "grid cut.sfit -o dem.tif", "plot cut.sfit -o relief.png"]
    {
        assert_mentions(&desk.refusal(command), &["cut.sfit", "damaged"]);
    }
}

#[test]
fn a_parameter_that_makes_no_sense_is_named() {
    let desk = Desk::new();
    desk.run("synth a --points 100 -o in.xyz");
    for (arguments, cause) in [
        ("fit in.xyz --tolerance -1", "tolerance cannot be -1"),
        ("fit in.xyz --region 5/6/5/6", "holds 0 of the 100"),
        ("fit in.xyz --method wqisa --weight knn:101", "100 points"),
        ("fit in.xyz --weight gaussian:0", "sigma above zero"),
        ("fit in.xyz --method wqisa --validate kfold:101", "101 folds"),
        ("fit in.xyz --method kriging --kernel thin-plate", "--method rbf"),
        ("compare in.xyz --validate none", "held-out"),
    ] {
        assert_mentions(&desk.refusal(arguments), &[cause]);
    }
}

#[test]
fn a_misnamed_output_or_numbered_rows_are_not_taken_on_trust() {
    let desk = Desk::new();
    desk.run("synth a --points 400 -o a.xyz");
    for output in ["-o dem.tif", "-o mesh.obj", "--residuals misses.png"] {
        assert_mentions(&desk.refusal(&format!("fit a.xyz {output}")), &["not in the format"]);
    }
    assert_mentions(&desk.refusal("fit a.xyz --report -"), &["/dev/stdout"]);
    for step in [3.0, -1.0] {
        desk.write_rows(
            "numbered.txt",
            (0..40).map(f64::from).map(|row| [1000.0 + step * row, row.sin(), row.cos(), 5.5]),
        );
        assert_mentions(&desk.refusal("fit numbered.txt"), &["labels", "--columns 2,3,4"]);
    }
}
