//! The programs that grid a survey, and what is measured of each.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::Outcome;
use crate::surveys::Survey;

pub const QUICK_SECONDS: f64 = 3.0;

const GMT_GRID: &str = "gmt.nc";
const GDAL_TABLE: &str = r#"<OGRVRTDataSource><OGRVRTLayer name="train"><SrcDataSource>train.csv</SrcDataSource>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>"#;

pub struct Program {
    pub name: String,
    command: String,
    grid: &'static str,
    /// The file that it takes to evaluate the surface.
    model: &'static str,
    report: Option<&'static str>,
}

pub struct Figures {
    pub seconds: f64,
    /// Of the largest process.
    pub peak_bytes: usize,
    pub model_bytes: usize,
    pub coefficients: Option<usize>,
    pub outside: Option<usize>,
    pub rmse: f64,
    pub mae: f64,
    /// The held-out points at which the grid has no value.
    pub unscored: usize,
}

struct Run {
    printed: String,
    seconds: f64,
    peak_bytes: usize,
}

impl Program {
    /// Writes the files that they read into `folder`.
    pub fn all(survey: &Survey, with_gdal: bool, folder: &Path) -> Outcome<Vec<Self>> {
        write_points(&folder.join("train.xyz"), "", ' ', &survey.training)?;
        write_points(&folder.join("test.xyz"), "", ' ', &survey.test)?;
        let (spacing, [west, east, south, north]) = (survey.spacing, survey.region());
        let region = format!("{west}/{east}/{south}/{north}");
        let ours = |flags: &str| Self {
            name: if flags.is_empty() { "seafit".into() } else { format!("seafit `{flags}`") },
            command: format!(
                r#""$SEAFIT" fit train.xyz -q --backend cpu --region {region} --spacing {spacing} --no-mask --grid seafit.nc -o model.sfit --report report.json {flags}"#
            ),
            grid: "seafit.nc",
            model: "model.sfit",
            report: Some("report.json"),
        };
        let peer =
            |name: &str, command, grid| Self { name: name.into(), command, grid, model: grid, report: None };

        let to_tolerance = format!("--tolerance {} --max-coefficients {}", survey.tolerance, survey.budget);
        let mut programs = Vec::from(["", &to_tolerance, "--method mba", "--method wqisa"].map(ours));
        let lattice = format!("-R{region} -I{spacing}");
        let gmt = format!(
            "gmt blockmedian train.xyz {lattice} -bo3d | gmt surface -bi3d {lattice} -T0.25 -C0.005 -G{GMT_GRID}"
        );
        programs.push(peer("GMT `blockmedian` and `surface -T0.25`", gmt, GMT_GRID));
        if with_gdal {
            write_points(&folder.join("train.csv"), "x,y,z\n", ',', &survey.training)?;
            fs::write(folder.join("train.vrt"), GDAL_TABLE)?;
            let reach = 4.0 * spacing;
            let gdal = format!(
                "gdal_grid -q -a invdistnn:radius={reach}:max_points=8:nodata=nan -txe {west} {east} -tye {south} {north} -tr {spacing} {spacing} -ot Float32 train.vrt gdal.tif"
            );
            programs.push(peer("`gdal_grid -a invdistnn`", gdal, "gdal.tif"));
        }
        Ok(programs)
    }

    pub fn is_gmt(&self) -> bool {
        self.grid == GMT_GRID
    }

    pub fn measure(&self, survey: &Survey, folder: &Path) -> Outcome<Figures> {
        let mut runs = vec![run(&self.command, folder)?];
        while runs[0].seconds < QUICK_SECONDS && runs.len() < 3 {
            runs.push(run(&self.command, folder)?);
        }
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let Run { seconds, peak_bytes, .. } = runs[runs.len() / 2];

        let misses = self.misses(folder)?;
        let mean =
            |of: fn(f64) -> f64| misses.iter().map(|&miss| of(miss)).sum::<f64>() / misses.len() as f64;
        let report: serde_json::Value = match self.report {
            Some(name) => serde_json::from_slice(&fs::read(folder.join(name))?)?,
            None => serde_json::Value::Null,
        };
        let count = |key: &str| report[key].as_u64().map(|count| count as usize);
        Ok(Figures {
            seconds,
            peak_bytes,
            model_bytes: fs::metadata(folder.join(self.model))?.len() as usize,
            coefficients: count("coefficients"),
            outside: count("outside_tolerance"),
            rmse: mean(|miss| miss * miss).sqrt(),
            mae: mean(f64::abs),
            unscored: survey.test.len() - misses.len(),
        })
    }

    /// Every grid, seafit's too, is sampled alike: by GMT's bicubic interpolation, where it has a value.
    fn misses(&self, folder: &Path) -> Outcome<Vec<f64>> {
        let miss = |line: &str| {
            let (measured, gridded) = line.split_once('\t')?;
            Some(measured.parse::<f64>().ok()? - gridded.parse::<f64>().ok()?).filter(|miss| miss.is_finite())
        };
        let samples = run(&format!("gmt grdtrack test.xyz -G{} -o2,3", self.grid), folder)?.printed;
        Ok(samples.lines().filter_map(miss).collect())
    }
}

/// Without a date of release.
pub fn version(program: &str) -> Outcome<String> {
    let output =
        Command::new(program).arg("--version").output().map_err(|error| format!("{program}: {error}"))?;
    Ok(String::from_utf8(output.stdout)?.split([',', '\n']).next().unwrap_or_default().into())
}

fn run(command: &str, folder: &Path) -> Outcome<Run> {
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
    let kibibytes: usize = fs::read_to_string(folder.join("peak.txt"))?.trim().parse()?;
    Ok(Run { printed: String::from_utf8(output.stdout)?, seconds, peak_bytes: 1024 * kibibytes })
}

fn write_points(path: &Path, header: &str, separator: char, points: &[[f64; 3]]) -> Outcome<()> {
    let mut out = BufWriter::new(File::create(path)?);
    out.write_all(header.as_bytes())?;
    points.iter().try_for_each(|[x, y, z]| writeln!(out, "{x}{separator}{y}{separator}{z}"))?;
    Ok(out.flush()?)
}
