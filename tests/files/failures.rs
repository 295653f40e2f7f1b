//! Signals, full disks and little memory.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use flate2::write::GzEncoder;

use crate::support::{Desk, assert_mentions};
use crate::{EXACT, fitted};

/// The message of `seafit` under a shell's `ulimit`. It must fail without a crash, and leave no file.
fn refusal_within(desk: &Desk, limit: &str, arguments: &str) -> String {
    let (before, script) =
        (desk.files(), format!("trap '' XFSZ; ulimit {limit} && exec \"$0\" --threads 2 {arguments}"));
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_seafit")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!((output.status.code(), desk.files()), (Some(1), before), "{arguments}: {message}");
    message
}

#[test]
fn a_signal_leaves_no_draft() {
    let desk = fitted("--crs EPSG:32631");
    // Nobody reads this pipe, so the grid stays a draft.
    desk.tool("mkfifo", "dem.xyz.aux.xml");
    let before = desk.files();
    for signal in [15, 2] {
        // A job in the background inherits a SIGINT that is ignored.
        let arguments = ["--default-signal", env!("CARGO_BIN_EXE_seafit"), "grid", "a.sfit", "-o", "dem.xyz"];
        let mut child = Command::new("env").args(arguments).current_dir(desk.path("")).spawn().unwrap();
        let is_draft = |name: &String| {
            name.starts_with(".seafit-") && desk.path(name).metadata().is_ok_and(|file| file.len() > 0)
        };
        while !desk.files().iter().any(is_draft) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        assert_eq!((child.wait().unwrap().signal(), desk.files()), (Some(signal), before.clone()));
    }
}

#[test]
fn a_full_disk_is_called_one() {
    let desk = fitted("");
    for (command, endings) in
        [("export", "tif nc asc xyz geojson obj ply stl csv txt.gz g2 sfit"), ("plot", "png")]
    {
        for name in endings.split(' ').map(|ending| format!("full.{ending}")) {
            std::os::unix::fs::symlink("/dev/full", desk.path(&name)).unwrap();
            assert_mentions(
                &desk.refusal(&format!("{command} a.sfit a.xyz -o {name}")),
                &[&name, "free some space"],
            );
        }
    }
    assert_mentions(
        &refusal_within(&desk, "-f 8", "grid a.sfit -o dem.asc"),
        &["dem.asc", "limit on the size of files"],
    );
}

#[test]
fn too_little_memory_is_an_error_with_a_cure() {
    let desk = fitted("");
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all("1 2 3\n".repeat(1 << 18).as_bytes()).unwrap();
    desk.write("huge.gz", gzip.finish().unwrap().repeat(200));
    for (arguments, cure) in [
        ("fit a.xyz --method ls --cells 3000x3000", "--cells"),
        ("fit a.xyz --method mba --cells 7000x7000 --validate none", "--cells"),
        ("export a.sfit -o contours.geojson --spacing 0.002", "--spacing"),
        ("export a.sfit -o mesh.ply --spacing 0.005", "--spacing"),
        (&format!("fit huge.gz {EXACT}"), "huge.gz: reading on after"),
        ("synth a --points 400000000 -o many.xyz", "fewer points"),
    ] {
        assert_mentions(&refusal_within(&desk, "-v 800000", arguments), &["memory", cure]);
    }
}

#[test]
fn too_large_a_mesh_is_refused_before_its_grid_is_made() {
    let message = refusal_within(&fitted(""), "-v 800000", "export a.sfit -o mesh.ply --spacing 0.0015");
    assert_mentions(&message, &["limit is 100,000,000", "--spacing"]);
}

#[test]
fn drivers_print_nothing() {
    let desk = fitted("");
    let output =
        desk.command("grid a.sfit -o dem.tif --backend gpu").env_remove("XDG_RUNTIME_DIR").output().unwrap();
    assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr)), (Some(0), "".into()));
}
