//! `seafit multipatch`

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::Column;
use seafit::multipatch::{ExportOptions, Fit, Format, Mesh, Options, Scan, fit};

use crate::console::{Console, warn_of};
use crate::flags::{BackendFlag, PatchFlags, ReadFlags, columns};
use crate::outcome::Outcome;
use crate::outputs::Writes;
use crate::outputs::patches;

#[derive(clap::Args)]
pub struct Args {
    /// The files of one scan, with x, y and z
    #[arg(required = true, value_name = "POINTS")]
    points: Vec<PathBuf>,
    /// A coarse mesh of the shape, as OBJ or PLY [default: one is made]
    #[arg(long, value_name = "QUADS.obj")]
    mesh: Option<PathBuf>,
    /// Write the model (.sfit), CAD patches (.step), a mesh (.obj, .ply, .stl), a picture of the errors
    /// (.png) or residuals (.txt, .csv); may be repeated
    #[arg(long, short, value_name = "OUT", alias = "heatmap")]
    output: Vec<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    /// Write the quads of the patches as .obj or .ply, to edit them or give them to --mesh
    #[arg(long, value_name = "QUADS.obj")]
    save_mesh: Option<PathBuf>,
    /// List the points that were left out as strays
    #[arg(long, value_name = "STRAYS.xyz", conflicts_with_all = ["keep_strays", "parameters"])]
    strays: Option<PathBuf>,
    /// The columns that give each point's face of the mesh, from 1, and its u and v [default: they are found]
    #[arg(long, value_name = "FACE,U,V", value_parser = columns::<3>, requires = "mesh")]
    parameters: Option<[Column; 3]>,
    #[command(flatten)]
    fit: PatchFitFlags,
    #[command(flatten)]
    patches: PatchFlags,
    /// The most pixels across the views, without their labels [default: 1400]
    #[arg(long, value_name = "N")]
    width: Option<u32>,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    backend: BackendFlag,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Fit")]
struct PatchFitFlags {
    /// The weight of the thin-plate energy against the sum of squared distances [default: chosen on held-out
    /// points]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    smoothing: Option<f64>,
    /// How often the points move to the closest place on the surface for a new fit [default: until the error
    /// stalls, up to 10; with --parameters, 0]
    #[arg(long, value_name = "N")]
    corrections: Option<u32>,
    /// Steps of Catmull-Clark subdivision, each of which gives four times the patches
    #[arg(long, value_name = "N", default_value_t)]
    refine: u32,
    /// About how many faces an automatic mesh has [default: one for 150 points of a simple shape, and one for 30 of
    /// any other but at least 300, up to 2400]
    #[arg(long, value_name = "N", conflicts_with = "mesh")]
    faces: Option<usize>,
    /// Make the mesh an open sheet that ends where the points do
    #[arg(long, conflicts_with = "mesh")]
    open: bool,
    /// Fit the points that lie on none of the scan's surfaces too
    #[arg(long)]
    keep_strays: bool,
    /// Count the points further than this from the surface, and scale the picture's colours to it
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<f64>,
}

impl PatchFitFlags {
    fn options(&self) -> seafit::Result<Options> {
        let mut options = Options::default();
        options.smoothing = self.smoothing;
        options.corrections = self.corrections;
        options.refine = self.refine;
        options.faces = self.faces;
        options.open = self.open;
        options.keep_strays = self.keep_strays;
        options.tolerance = self.tolerance;
        options.check().map(|()| options)
    }
}

impl Args {
    /// How to write the outputs, once they are known to be in order.
    fn export_options(&self) -> Outcome<ExportOptions> {
        let formats: Vec<Format> = self.output.iter().map(Format::of).collect::<Result<_, _>>()?;
        if self.width.is_some() && !formats.contains(&Format::Picture) {
            return Err("--width is for a picture; add an output that ends in .png".into());
        }
        let mut options = self.patches.options(&formats)?;
        options.width = self.width.unwrap_or(options.width);
        options.check()?;
        self.save_mesh.iter().try_for_each(Mesh::check_name)?;
        self.strays.iter().try_for_each(|path| crate::outputs::check_not_misnamed(path, "end it in .xyz"))?;
        let lists = [&self.report, &self.save_mesh, &self.strays].into_iter().flatten();
        let outputs: Vec<&Path> = self.output.iter().chain(lists).map(AsRef::as_ref).collect();
        let inputs: Vec<&Path> =
            self.points.iter().chain(&self.mesh).map(AsRef::as_ref).chain(self.read.files()).collect();
        seafit::check_outputs(&outputs, &inputs)?;
        Ok(options)
    }

    fn scan(&self, mesh: Option<&Mesh>, console: &Console) -> Outcome<Scan> {
        let Some((columns, mesh)) = self.parameters.as_ref().zip(mesh) else {
            return Ok(self.read.read_all(&self.points, console)?.into());
        };
        let [path] = &self.points[..] else {
            return Err("--parameters reads one file; join the files first".into());
        };
        let scan = Scan::read(path, columns, mesh, &self.read.options())?;
        warn_of(scan.cloud().warnings());
        Ok(scan)
    }
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let start = Instant::now();
    let (options, export) = (args.fit.options()?, args.export_options()?);
    args.backend.with(|backend| {
        let mesh = args.mesh.as_ref().map(Mesh::read).transpose()?;
        let scan = args.scan(mesh.as_ref(), console)?;
        let reading = start.elapsed();

        let status = console.status("fitting");
        let Fit { surface, residuals, strays, mut report, .. } =
            fit(&scan, mesh.as_ref(), &options, backend, |progress| status.show(progress))?;
        drop(status);

        let (status, writing) = (console.status("writing"), Instant::now());
        // Only a mesh can still be refused, for its size, and then nothing should have been written.
        let mut paths: Vec<&PathBuf> = args.output.iter().collect();
        paths.sort_by_key(|path| !matches!(Format::of(path), Ok(Format::Mesh)));
        let mut writes = Writes::unless_refused(paths, |path| {
            patches::write(&surface, Some(&residuals), path, &export, backend).map(drop)
        })?;
        writes.each(&args.save_mesh, |path| surface.mesh().save(path));
        writes.each(&args.strays, |path| strays.save(path));
        let laps = [("read", reading), ("write", writing.elapsed()), ("total", start.elapsed())];
        report.seconds.extend(laps.map(|(stage, time)| (stage, time.as_secs_f64())));
        writes.each(&args.report, |path| report.save(path));
        drop(status);
        writes.finish()?;

        warn_of(report.warnings());
        Ok(console.summary(&report)?)
    })
}
