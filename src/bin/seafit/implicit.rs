//! `seafit implicit`

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::implicit::{
    DrawOptions, Layer, Normals, Options, Points, Reconstruction, Scheme, Shape, Shift, reconstruct,
};
use seafit::{Column, Region};

use crate::console::{Console, complain, warn_of};
use crate::flags::BackendFlag;
use crate::outcome::Outcome;
use crate::outputs::Writes;
use crate::outputs::ends_in;

#[derive(clap::Args)]
pub struct Args {
    /// An outline as x y, in order; or a scan as x y z, with or without normals
    input: PathBuf,
    /// Write curves as .svg, .png or .obj, or a mesh as .obj, .ply, .stl or .png; may be repeated
    #[arg(long, short, value_name = "OUT")]
    output: Vec<PathBuf>,
    /// Write the topology and the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    /// List each point's normal, component, distance, and angle from the gradient
    #[arg(long, value_name = "POINTS.csv")]
    point_report: Option<PathBuf>,
    /// List the points of a scan that were left out as strays
    #[arg(long, value_name = "STRAYS.xyz", conflicts_with = "keep_strays")]
    strays: Option<PathBuf>,
    /// The coordinates and any normals, by header name or by number from 1
    #[arg(long, value_name = "X,Y,...", value_delimiter = ',')]
    columns: Option<Vec<Column>>,
    /// Further points, each with a value: negative inside, positive outside
    #[arg(long, value_name = "FILE")]
    constraints: Option<PathBuf>,
    #[command(flatten)]
    shape: ShapeFlags,
    /// What a drawing of curves shows besides them; alone, nothing [default: all]
    #[arg(long, value_enum, value_name = "LAYERS", value_delimiter = ',', num_args = 0..=1, help_heading = "Picture")]
    show: Option<Vec<Layer>>,
    /// Zoom a drawing of curves on this part of the plane, where they are traced anew
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true, help_heading = "Picture")]
    window: Option<Region>,
    /// The most pixels across the shape
    #[arg(long, value_name = "N", default_value_t = DrawOptions::default().width, help_heading = "Picture")]
    width: u32,
    #[command(flatten)]
    backend: BackendFlag,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Shape")]
struct ShapeFlags {
    /// Make an open sheet that ends where the points do, as a scan of one side needs
    #[arg(long)]
    open: bool,
    /// Fit the points of a scan that lie on none of its surfaces too
    #[arg(long)]
    keep_strays: bool,
    /// How the field is found
    #[arg(long, value_enum, default_value_t)]
    scheme: Scheme,
    /// How the normals tell the inside [default: pseudo for interpolation, true for moving least squares,
    /// and neither with --constraints]
    #[arg(long, value_enum)]
    normals: Option<Normals>,
    /// How far pseudo-normals reach [default: a third of the way to each point's nearest neighbour]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Smooth over about this length, in moving least squares and local fits; at 0, the local fits of a scan
    /// choose on held-out points
    #[arg(long, value_name = "E", default_value_t, allow_hyphen_values = true)]
    epsilon: f64,
    /// The P in the weight 1 / (r^2 + E^2)^P of moving least squares, from 1 to 4 [default: 2 with true normals,
    /// or else 1]
    #[arg(long, value_name = "P")]
    weight_power: Option<u32>,
    /// Leave out the linear polynomial of turk-obrien
    #[arg(long)]
    no_polynomial: bool,
    /// The value of moving least squares at the points, which pulls its shape back: a number, or auto
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    shift: Option<Shift>,
    /// The cells along the longest side: up to 16384 for curves, and 1024 for a mesh [default: 1000 and 256]
    #[arg(long, value_name = "N")]
    resolution: Option<u32>,
    /// How far beyond the points to sample, as a share of the longest side
    #[arg(long, value_name = "SHARE", default_value_t = Options::default().margin, allow_hyphen_values = true)]
    margin: f64,
    /// Report the points further than this from the shape [default: two cells, plus smoothing and noise]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Leave out the components that pass near no point
    #[arg(long)]
    drop_extra_sheets: bool,
}

impl ShapeFlags {
    fn options(&self) -> seafit::Result<Options> {
        let mut options = Options::default();
        options.scheme = self.scheme;
        options.normals = self.normals;
        options.offset = self.offset;
        options.epsilon = self.epsilon;
        options.weight_power = self.weight_power;
        options.no_polynomial = self.no_polynomial;
        options.open = self.open;
        options.keep_strays = self.keep_strays;
        options.shift = self.shift;
        options.resolution = self.resolution;
        options.margin = self.margin;
        options.tolerance = self.tolerance;
        options.drop_extra_sheets = self.drop_extra_sheets;
        options.check().map(|()| options)
    }
}

impl Args {
    fn drawing(&self) -> seafit::Result<DrawOptions> {
        let mut options = DrawOptions::default();
        options.width = self.width;
        options.window = self.window;
        options.layers = self.show.clone().unwrap_or(options.layers);
        options.check().map(|()| options)
    }

    /// Reads the input, once the outputs are known to be in order, and checks them against it.
    fn points(&self) -> Outcome<Points> {
        self.strays.iter().try_for_each(|path| crate::outputs::check_not_misnamed(path, "end it in .xyz"))?;
        let outputs = self.output.iter().chain(&self.report).chain(&self.point_report).chain(&self.strays);
        let inputs = std::iter::once(&self.input).chain(&self.constraints);
        let [outputs, inputs]: [Vec<&Path>; 2] =
            [outputs.map(AsRef::as_ref).collect(), inputs.map(AsRef::as_ref).collect()];
        seafit::check_outputs(&outputs, &inputs)?;
        let check_names =
            |dimension| self.output.iter().try_for_each(|path| Reconstruction::check_name(path, dimension));
        check_names(None)?;
        let mut points = Points::read(&self.input, self.columns.as_deref())?;
        check_names(Some(points.dimension()))?;
        let is_drawing = |path: &PathBuf| ends_in(path, "svg") || ends_in(path, "png");
        if self.window.is_some() && !(points.dimension() == 2 && self.output.iter().any(is_drawing)) {
            return Err(
                "--window is for a drawing of an outline; give one, and an output that ends in .svg or .png"
                    .into(),
            );
        }
        self.constraints.iter().try_for_each(|path| points.read_constraints(path))?;
        Ok(points)
    }

    fn warn_of_moved_stl(&self, shape: &Shape) {
        let is_stl = |path: &PathBuf| ends_in(path, "stl");
        if let Shape::Mesh(mesh) = shape
            && self.output.iter().any(is_stl)
            && mesh.stl_origin() != [0.0; 3]
        {
            let origin = mesh.stl_origin();
            complain(
                "warning",
                format_args!("STL has few digits, so its coordinates are relative to {origin:?}"),
            );
        }
    }
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let start = Instant::now();
    let (options, drawing) = (args.shape.options()?, args.drawing()?);
    args.backend.with(|backend| {
        let status = console.status("reading");
        let points = args.points()?;
        let reading = start.elapsed();
        drop(status);

        let status = console.status("reconstructing");
        let mut result = reconstruct(&points, &options, backend)?;
        drop(status);

        let (status, writing) = (console.status("writing"), Instant::now());
        // Only a drawing can still be refused, for its window, and then nothing should have been written.
        let mut paths: Vec<&PathBuf> = args.output.iter().collect();
        paths.sort_by_key(|path| ends_in(path, "obj"));
        let mut writes = Writes::unless_refused(paths, |path| Ok(result.save(path, &drawing)?))?;
        writes.each(&args.strays, |path| result.strays.save(path));
        writes.each(&args.point_report, |path| result.save_points(path));
        let laps = [("read", reading), ("write", writing.elapsed()), ("total", start.elapsed())];
        result.report.seconds.extend(laps.map(|(stage, time)| (stage, time.as_secs_f64())));
        writes.each(&args.report, |path| result.report.save(path));
        drop(status);
        writes.finish()?;

        warn_of(result.report.warnings());
        args.warn_of_moved_stl(&result.shape);
        Ok(console.summary(&result.report)?)
    })
}
