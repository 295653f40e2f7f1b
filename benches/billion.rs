//! Streams a billion soundings through `seafit fit --memory 4G`, and prints the time, the memory and the disk.
//!
//!     cargo bench --bench billion -- [POINTS]
//!
//! The survey is a square of the real sample, mirrored over and over. It needs GNU time, and 40 bytes of disk a point.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use seafit::{Cloud, ReadOptions};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The south-west corner and the side of a square that the sample covers, in metres.
const SQUARE: ([f64; 2], f64) = ([82_259.0, 530_224.0], 21.0);
const FIT: &str = "fit - --memory 4G -o model.sfit --grid dem.tif --spacing 0.25 --report report.json";

fn main() -> Outcome {
    let wanted = std::env::args().skip(1).find_map(|word| word.parse().ok()).unwrap_or(1e9);
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("datasets/colorado_river.xyz.gz");
    let (cloud, ([west, south], side)) = (Cloud::read(sample, &ReadOptions::default(), |_| ())?, SQUARE);
    let moved = cloud.points().iter().map(|&[x, y, z]| [x - west, y - south, z]);
    let square: Vec<[f64; 3]> =
        moved.filter(|point| point[..2].iter().all(|at| (0.0..side).contains(at))).collect();
    let copies = (wanted / square.len() as f64).sqrt().ceil() as usize;

    let (folder, start) = (tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?, Instant::now());
    let mut fit = Command::new("time")
        .args(["-f", "%M", "-o", "peak.txt", env!("CARGO_BIN_EXE_seafit")])
        .args(FIT.split(' '))
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .spawn()?;
    let pipe = fit.stdin.take().ok_or("no pipe")?;
    let survey = std::thread::spawn(move || write_survey(&square, copies, pipe));
    let mut disk = 0;
    while fit.try_wait()?.is_none() {
        disk = disk.max(bytes_in(folder.path()));
        std::thread::sleep(Duration::from_millis(500));
    }
    let seconds = start.elapsed().as_secs_f64();
    survey.join().map_err(|_| "the survey was not written")??;

    let read = |name: &str| std::fs::read_to_string(folder.path().join(name));
    let report: serde_json::Value = serde_json::from_str(&read("report.json")?)?;
    let (peak, model) = (
        read("peak.txt")?.trim().parse::<f64>()? * 1024.0,
        folder.path().join("model.sfit").metadata()?.len(),
    );
    println!(
        "\n| Points | Tiles | Coefficients | Seconds | Peak MB | Disk GB | Model MB |\n|---|---|---|---|---|---|---|"
    );
    let [points, tiles, coefficients] = ["points", "tiles", "coefficients"].map(|key| &report[key]);
    let [peak, disk, model] = [peak / 1e6, disk as f64 / 1e9, model as f64 / 1e6];
    println!("| {points} | {tiles} | {coefficients} | {seconds:.0} | {peak:.0} | {disk:.1} | {model:.0} |");
    println!("\nSeconds by stage: {}", report["seconds"]);
    Ok(())
}

/// As binary PLY, in lines that are one square wide.
fn write_survey(square: &[[f64; 3]], copies: usize, out: impl Write) -> Outcome {
    let (mut out, side) = (BufWriter::with_capacity(1 << 20, out), SQUARE.1);
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", copies * copies * square.len())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z\nend_header")?;
    let mirrored =
        |at: f64, copy: usize| copy as f64 * side + if copy.is_multiple_of(2) { at } else { side - at };
    for (row, column) in (0..copies * copies).map(|copy| (copy / copies, copy % copies)) {
        for &[x, y, z] in square {
            out.write_all([mirrored(x, column), mirrored(y, row), z].map(f64::to_le_bytes).as_flattened())?;
        }
    }
    Ok(out.flush()?)
}

/// Of the files that have a name. They come and go while they are counted.
fn bytes_in(folder: &Path) -> u64 {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let bytes = |entry: std::fs::DirEntry| match entry.metadata() {
        Ok(found) if found.is_dir() => bytes_in(&entry.path()),
        found => found.map_or(0, |found| found.len()),
    };
    entries.map(bytes).sum()
}
