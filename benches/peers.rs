//! seafit beside GMT and gdal_grid, from one text file to a grid, scored on every tenth point.
//!
//!     cargo bench --bench peers [-- POINTS [SPACING]]
//!
//! Without a file it takes a synthetic seabed of a million points. It needs `gmt`, `gdal_grid` and GNU `time`.
//! Every grid, seafit's too, is scored alike: by GMT's bicubic interpolation, where it has a value.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use seafit::{Cloud, ReadOptions, Synthetic};

type Outcome<T> = Result<T, Box<dyn Error>>;

const TABLE: &str = r#"<OGRVRTDataSource><OGRVRTLayer name="train"><SrcDataSource>train.csv</SrcDataSource>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>"#;

struct Contender {
    name: &'static str,
    command: String,
    grid: &'static str,
    /// The file that it takes to evaluate the surface.
    model: &'static str,
}

fn contenders([west, east, south, north]: [f64; 4], spacing: f64) -> Vec<Contender> {
    let region = format!("{west}/{east}/{south}/{north}");
    let ours = |name, flags: &str| Contender {
        name,
        command: format!(
            r#""$SEAFIT" fit train.xyz -q --region {region} --spacing {spacing} --no-mask --grid seafit.nc -o model.sfit {flags}"#
        ),
        grid: "seafit.nc",
        model: "model.sfit",
    };
    let lattice = format!("-R{region} -I{spacing}");
    let gmt = format!(
        "gmt blockmedian train.xyz {lattice} -bo3d | gmt surface -bi3d {lattice} -T0.25 -C0.005 -Ggmt.nc"
    );
    let reach = 4.0 * spacing;
    let gdal = format!(
        "gdal_grid -q -a invdistnn:radius={reach}:max_points=8:nodata=nan -txe {west} {east} -tye {south} {north} -tr {spacing} {spacing} -ot Float32 train.vrt gdal.tif"
    );
    vec![
        ours("seafit", ""),
        ours("seafit --method mba", "--method mba"),
        ours("seafit --method wqisa", "--method wqisa"),
        Contender { name: "gmt surface", command: gmt, grid: "gmt.nc", model: "gmt.nc" },
        Contender { name: "gdal_grid invdistnn", command: gdal, grid: "gdal.tif", model: "gdal.tif" },
    ]
}

/// What the command prints, its wall time, and the peak megabytes of its largest process.
fn run(command: &str, folder: &Path) -> Outcome<(String, f64, f64)> {
    let start = Instant::now();
    let output = Command::new("time")
        .args(["-f", "%M", "-o", "peak.txt", "bash", "-o", "pipefail", "-c", command])
        .env("SEAFIT", env!("CARGO_BIN_EXE_seafit"))
        .current_dir(folder)
        .output()
        .map_err(|error| format!("GNU time: {error}"))?;
    let seconds = start.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).trim().into());
    }
    let kibibytes: f64 = fs::read_to_string(folder.join("peak.txt"))?.trim().parse()?;
    Ok((String::from_utf8(output.stdout)?, seconds, kibibytes * 1.024e-3))
}

fn score(contender: &Contender, folder: &Path, held_out: usize) -> Outcome<String> {
    let (_, seconds, megabytes) = run(&contender.command, folder)?;
    let (samples, ..) = run(&format!("gmt grdtrack test.xyz -G{} -o2,3", contender.grid), folder)?;
    let miss = |line: &str| {
        let (measured, gridded) = line.split_once('\t')?;
        Some(measured.parse::<f64>().ok()? - gridded.parse::<f64>().ok()?).filter(|miss| miss.is_finite())
    };
    let misses: Vec<f64> = samples.lines().filter_map(miss).collect();
    let mean = |of: fn(f64) -> f64| misses.iter().map(|&miss| of(miss)).sum::<f64>() / misses.len() as f64;
    let kilobytes = fs::metadata(folder.join(contender.model))?.len() / 1000;
    Ok(format!(
        "{seconds:>8.2} {megabytes:>8.0} {kilobytes:>9} {:>9.4} {:>9.4} {:>9}",
        mean(|miss| miss * miss).sqrt(),
        mean(f64::abs),
        held_out - misses.len()
    ))
}

/// Returns how many points are held out.
fn write_split(cloud: &Cloud, folder: &Path) -> Outcome<usize> {
    let lines = |held_out: bool| -> String {
        let chosen = cloud.points().iter().enumerate().filter(|(row, _)| (row % 10 == 9) == held_out);
        chosen.map(|(_, [x, y, z])| format!("{x} {y} {z}\n")).collect()
    };
    let training = lines(false);
    fs::write(folder.join("train.csv"), format!("x,y,z\n{}", training.replace(' ', ",")))?;
    fs::write(folder.join("train.vrt"), TABLE)?;
    fs::write(folder.join("train.xyz"), training)?;
    fs::write(folder.join("test.xyz"), lines(true))?;
    Ok(cloud.points().len() / 10)
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let cloud = match arguments.first() {
        Some(path) => Cloud::read_all(&[path], &ReadOptions::default(), |_| ())?,
        None => Synthetic::Seabed.generate(1_000_000, 0),
    };
    let [min, max] = cloud.bounds().ok_or("there are no points")?;
    let usual =
        ((max[0] - min[0]) * (max[1] - min[1]) / cloud.points().len() as f64).sqrt().log2().round().exp2();
    let spacing = arguments.get(1).map_or(Ok(usual), |spacing| spacing.parse())?;
    let (below, above) =
        (|edge: f64| (edge / spacing).floor() * spacing, |edge: f64| (edge / spacing).ceil() * spacing);

    let folder = tempfile::tempdir()?;
    let held_out = write_split(&cloud, folder.path())?;
    println!("{} points, {held_out} of them held out; cells of side {spacing}\n", cloud.points().len());
    println!("program                 seconds  peak MB  model kB      RMSE       MAE  unscored");
    let mut failures = 0;
    for contender in contenders([below(min[0]), above(max[0]), below(min[1]), above(max[1])], spacing) {
        let row = score(&contender, folder.path(), held_out).inspect_err(|_| failures += 1);
        println!("{:<22} {}", contender.name, row.unwrap_or_else(|error| format!("failed: {error}")));
    }
    if failures == 0 { Ok(()) } else { Err(format!("{failures} programs failed").into()) }
}
