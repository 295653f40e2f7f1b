//! Each kernel against its CPU stage, on the inputs that are known to trip a GPU.

use glam::DVec2;

use super::gpu::Gpu;
use super::*;
use crate::base::random::Random;
use crate::geo::{Extent, Frame};
use crate::maths::spline::{LrSpace, LrSurface, Segment, TensorAxis};
use crate::{Cloud, ErrorKind, FitOptions, Method, Synthetic, fit};

/// Samples on a locally refined mesh, with a surface that nearly fits them.
struct Scene {
    frame: Frame,
    samples: Samples,
    surface: LrSurface,
    grouping: Grouping,
}

impl Scene {
    fn new(cloud: &Cloud, degree: usize, cells: [u32; 2], refinements: usize) -> Self {
        let extent = Extent::of(cloud, None);
        let frame = Frame::new(extent.region().unwrap(), cells, &extent);
        let samples = Samples::new(cloud, &frame, |row| 1.0 + (row % 3) as f32);
        let space = LrSpace::tensor(degree, cells, frame.depth);
        let mut surface = LrSurface { coefficients: vec![0.0; space.dimension()], space };
        let mut random = Random::new(7);
        for _ in 0..refinements {
            let spline = surface.space.splines[random.below(surface.space.dimension())];
            let axis = random.below(2);
            let [start, end] = spline.knots[axis].intervals().next().unwrap();
            let line = Segment::across(&spline.support(), axis, start.midpoint(end));
            surface = surface.refine(&[line]).finish().0;
        }
        let grouping = Grouping::new(&samples, &[samples.training()], surface.space.cells());
        let mut scene = Self { frame, samples, surface, grouping };
        scene.surface.coefficients = scene.corrections(&Backend::cpu());
        scene
    }

    fn on<T>(&self, backend: &Backend, stage: impl Fn(&dyn Resident, Cells) -> Result<T>) -> T {
        let patches = self.surface.space.patches(&self.surface.coefficients);
        let cells = Cells { rects: self.surface.space.cells(), patches: &patches, grouping: &self.grouping };
        backend.run(0, |stages| stage(&*stages.load(&self.samples)?, cells)).unwrap()
    }

    fn residuals(&self, backend: &Backend) -> Vec<CellResiduals> {
        let tolerance = Tolerance::new(0.1, 0.01).in_steps(&self.frame);
        let probe = Probe::for_degree(self.surface.space.degree());
        self.on(backend, |resident, cells| resident.residuals(cells, tolerance, probe))
    }

    fn corrections(&self, backend: &Backend) -> Vec<f64> {
        self.on(backend, |resident, cells| resident.mba(cells, &self.surface.space)).corrections()
    }

    fn assert_alike_on(&self, gpu: &Backend) {
        // What f32 can tell apart among heights that span the frame.
        let rounding = 1e-6 * Frame::HEIGHT_RANGE;
        for (cpu, gpu) in self.residuals(&Backend::cpu()).into_iter().zip(self.residuals(gpu)) {
            assert_eq!(cpu.count, gpu.count);
            assert!(cpu.outside.abs_diff(gpu.outside) <= 1 + cpu.count / 10_000, "{cpu:?} {gpu:?}");
            assert!((cpu.worst - gpu.worst).abs() < rounding);
            let slack = 3.0 * rounding * f64::from(cpu.count);
            let linear = |sums: CellResiduals| [DVec2::splat(sums.absolute), sums.detail, sums.tilted_detail];
            assert!(linear(cpu).iter().zip(linear(gpu)).all(|(a, b)| a.abs_diff_eq(b, slack)));
            let square = |sums: CellResiduals| [sums.squares, sums.weighted_squares, sums.shared];
            assert!(square(cpu).iter().zip(square(gpu)).all(|(a, b)| (a - b).abs() <= slack * cpu.worst));
            assert!(cpu.probe_squares.abs_diff_eq(gpu.probe_squares, 1e-5 * f64::from(cpu.count)));
        }
        assert!(largest_difference(&self.corrections(&Backend::cpu()), &self.corrections(gpu)) < rounding);
    }
}

fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    assert!(a.iter().zip(b).all(|(a, b)| a.is_nan() == b.is_nan()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn the_cpu_stages_are_their_definitions() {
    let scene = Scene::new(&Synthetic::Seabed.generate(3000, 1), 2, [3, 2], 12);
    let (space, tolerance) = (&scene.surface.space, Tolerance::new(0.1, 0.01).in_steps(&scene.frame));
    let (mut sums, mut pieces) = (vec![DVec2::ZERO; space.dimension()], Vec::new());
    let mut cells = vec![(0, 0.0); space.cells().len()];
    for (sample, weight) in scene.samples.weighted(scene.samples.training()) {
        let cell = space.mesh.cell_at(sample.at);
        let at = space.cells()[cell].local(sample.at);
        space.pieces(cell, &mut pieces);
        let values = || pieces.iter().map(|piece| (piece.function as usize, piece.value(at)));
        let height = f64::from(sample.height);
        let residual =
            height - values().map(|(index, value)| scene.surface.coefficients[index] * value).sum::<f64>();
        let share = residual / values().map(|(_, value)| value * value).sum::<f64>();
        for (index, value) in values() {
            sums[index] += f64::from(weight) * value * value * DVec2::new(value * share, 1.0);
        }
        cells[cell].0 += u32::from(residual.abs() > tolerance.at(height));
        cells[cell].1 += residual * residual;
    }

    let corrections: Vec<f64> =
        sums.iter().map(|sums| if sums.y > 0.0 { sums.x / sums.y } else { 0.0 }).collect();
    assert!(largest_difference(&corrections, &scene.corrections(&Backend::cpu())) < 1e-3);
    for ((outside, squares), found) in cells.into_iter().zip(scene.residuals(&Backend::cpu())) {
        assert_eq!(found.outside, outside);
        assert!((found.squares - squares).abs() <= 1e-10 * squares);
    }
}

#[test]
fn kernels_match_the_cpu_for_each_degree() {
    for degree in 1..=3 {
        Scene::new(&Synthetic::Seabed.generate(20_000, 2), degree, [5, 3], 40)
            .assert_alike_on(Backend::shared_gpu());
    }
}

#[test]
fn the_uniform_stages_are_the_general_ones() {
    // A GPU runs the general kernels on tables that spell the mesh out.
    let cloud = Synthetic::Seabed.generate(70_000, 1);
    let (extent, mut random) = (Extent::of(&cloud, None), Random::new(1));
    for (degree, cells) in [(1, [1, 1]), (2, [150, 70]), (3, [5, 37])] {
        let frame = Frame::new(extent.region().unwrap(), cells, &extent);
        let every_seventh: Vec<u32> = (0..cloud.points.len() as u32).step_by(7).collect();
        let samples = Samples::new(&cloud, &frame, |row| 1.0 + (row % 3) as f32).holding_out(&every_seventh);
        let mut surface =
            TensorSurface::constant(cells.map(|count| TensorAxis::uniform(degree, count as usize, 1.0)), 0.0);
        surface.coefficients.fill_with(|| 1e8 * random.normal());
        let uniform = UniformCells {
            surface: &surface,
            depth: frame.depth,
            runs: &[samples.training(), samples.held_out()],
        };
        let [(on_cpu, cpu), (on_gpu, gpu)] = [&Backend::cpu(), Backend::shared_gpu()].map(|backend| {
            let both = |resident: &dyn Resident| {
                Ok((
                    resident.uniform_mba(uniform)?.corrections(),
                    resident.uniform_residuals(uniform, Tolerance::UNLIMITED)?.all,
                ))
            };
            backend.run(0, |stages| both(&*stages.load(&samples)?)).unwrap()
        });
        assert!(largest_difference(&on_cpu, &on_gpu) < 1e-5 * Frame::HEIGHT_RANGE, "degree {degree}");
        assert!(
            cpu.count == 70_000
                && gpu.count == 70_000
                && (cpu.weighted_squares / gpu.weighted_squares - 1.0).abs() < 1e-5
        );
    }
}

#[test]
fn a_million_points_in_one_cell_are_all_summed() {
    Scene::new(&Synthetic::Seabed.generate(1_000_000, 3), 2, [1, 1], 0)
        .assert_alike_on(Backend::shared_gpu());
}

#[test]
fn lowered_limits_cut_the_work_into_chunks_and_change_nothing() {
    let (cloud, small) = (Synthetic::Seabed.generate(20_000, 4), Backend::gpu_within(1 << 15, 4));
    Scene::new(&cloud, 2, [9, 9], 60).assert_alike_on(&small);
    assert!(small.traffic().dispatches > 30);

    let options = FitOptions { max_coefficients: Some(900), ..Default::default() };
    let model = fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap().model;
    let [on_cpu, on_gpu] = [&Backend::cpu(), &small].map(|backend| model.residuals(&cloud, backend).unwrap());
    assert!(largest_difference(&on_cpu, &on_gpu) < 1e-5);
}

#[test]
fn a_lowered_bound_on_a_submission_slices_the_dispatches_and_changes_no_bit_and_no_wait() {
    let cloud = Synthetic::Seabed.generate(20_000, 4);
    let scene = Scene::new(&cloud, 2, [20, 20], 60);
    let options = FitOptions { method: Method::Wqisa, max_levels: Some(2), ..Default::default() };
    let [(whole, expected), (sliced, found)] = [usize::MAX, 1 << 16].map(|steps| {
        let gpu = Backend::on(Gpu::open().unwrap().submitting(steps));
        let squares: Vec<f64> = scene.residuals(&gpu).iter().map(|cell| cell.squares).collect();
        let residuals = fit(&cloud, &options, &gpu, |_| ()).unwrap().model.residuals(&cloud, &gpu).unwrap();
        let results = [squares, scene.corrections(&gpu), residuals];
        (gpu.traffic(), results)
    });
    assert!(expected == found);
    assert!(sliced.waits == whole.waits && sliced.dispatches > 5 * whole.dispatches, "{whole:?} {sliced:?}");
}

#[test]
fn all_windows_at_once_match_the_cpu_with_samples_held_out_and_in_several_trees() {
    let mut random = Random::new(3);
    // A coarse lattice, so that many distances tie and some samples share a spot.
    let mut spot = || [(); 2].map(|()| (random.below(40) as u32) << 20);
    let spots: Vec<[u32; 2]> = (0..1560).map(|_| spot()).collect();
    let sample = |(&at, row): (&[u32; 2], u32)| {
        let height = (1e6 * random.normal().powi(3)) as i32;
        LabelledSample { at, height, weight: 1.0 + (row % 3) as f32, row, label: row % 4 }
    };
    let samples: Vec<_> = spots[..1500].iter().zip(0..).map(sample).collect();
    let exclusions = [Exclusion::NONE, Exclusion { mask: 1, label: 1 }, Exclusion { mask: !0, label: 2 }];
    let place = |(&at, &exclusion)| Place { at, exclusion };
    let places: Vec<_> = spots[1500..].iter().zip(exclusions.iter().cycle()).map(place).collect();
    let counts = [1, 2, 30, 7, 200];
    let reaches = [
        Window::Gaussian { scale: 3e12 },
        Window::Exponential { scale: 5e5 },
        Window::Within { radius: 3 << 20 },
    ];
    let windows = [&counts.map(Window::Nearest)[..], &counts.map(Window::InverseDistance), &reaches].concat();

    let small = Backend::gpu_within(1 << 14, 2);
    // What f32 can tell apart among these heights.
    let rounding = 1e-6 * f64::from(samples.iter().map(|sample| sample.height.abs()).max().unwrap());
    for filtered in [false, true] {
        let [expected, whole, cramped] = [&Backend::cpu(), Backend::shared_gpu(), &small].map(|backend| {
            let averages = |stages: &dyn Stages| {
                stages.index(samples.clone()).averages(&places, &windows, filtered, backend.cancel())
            };
            backend.run(0, averages).unwrap()
        });
        for found in [whole, cramped] {
            let difference = largest_difference(&expected, &found);
            assert!(difference < rounding, "{difference} of {rounding}, filtered: {filtered}");
        }
    }
}

#[test]
fn centimetre_detail_in_a_hundred_kilometres_of_utm_is_alike_on_both() {
    let (corner, mut random) = (DVec2::new(400_000.0, 9_100_000.0), Random::new(5));
    let height = |at: DVec2| -4000.0 + 0.02 * at.x + 0.05 * (-(at - 99_990.0).length_squared() / 0.02).exp();
    let point = |index: usize| {
        let [low, high] = if index.is_multiple_of(2) { [0.0, 1e5] } else { [99_989.5, 99_990.5] };
        let at = DVec2::new(random.between(low, high), random.between(low, high));
        (corner + at).extend(height(at)).to_array()
    };
    let cloud = Cloud::new((0..20_000).map(point).collect());
    let options = FitOptions { tolerance: Some(0.002), ..Default::default() };
    for backend in [&Backend::cpu(), Backend::shared_gpu()] {
        let model = fit(&cloud, &options, backend, |_| ()).unwrap().model;
        let [on_cpu, on_gpu] =
            [&Backend::cpu(), Backend::shared_gpu()].map(|on| model.residuals(&cloud, on).unwrap());
        assert!(largest_difference(&on_cpu, &vec![0.0; on_cpu.len()]) < 0.0021);
        assert!(largest_difference(&on_cpu, &on_gpu) < 1e-4);
    }
}

#[test]
fn evaluation_covers_the_edges_and_gives_nan_outside() {
    let cloud = Synthetic::B.generate(10_000, 0);
    let positions = [[-1.0, -1.0], [1.0, 1.0], [1.0, -0.3], [0.0, 0.0], [1.000_001, 0.0], [f64::NAN, 0.0]];
    for method in [Method::Lr, Method::Mba] {
        let model =
            fit(&cloud, &FitOptions { method, ..Default::default() }, &Backend::cpu(), |_| ()).unwrap().model;
        let [on_cpu, on_gpu] =
            [&Backend::cpu(), Backend::shared_gpu()].map(|on| model.evaluate(&positions, on).unwrap());
        assert_eq!(
            on_cpu.iter().map(|value| value.is_nan()).collect::<Vec<_>>(),
            [false, false, false, false, true, true]
        );
        assert!(largest_difference(&on_cpu, &on_gpu) < 1e-6);
        assert!(model.evaluate(&[], Backend::shared_gpu()).unwrap().is_empty());
    }
}

#[test]
fn points_go_to_the_device_once() {
    let (cloud, gpu) = (Synthetic::Seabed.generate(200_000, 6), Backend::gpu().unwrap());
    let options = FitOptions { tolerance: Some(0.3), ..Default::default() };
    let report = fit(&cloud, &options, &gpu, |_| ()).unwrap().report;
    let (traffic, levels) = (report.gpu.unwrap(), report.levels.len() as u64);
    assert!((16 * 200_000..(16 + 4 * levels) * 200_000).contains(&traffic.bytes_up), "{traffic:?}");
    assert!(traffic.waits <= 2 * levels);
}

#[test]
fn a_failed_gpu_is_an_error_unless_it_was_chosen_automatically() {
    let (cloud, options) =
        (Synthetic::A.generate(5000, 0), FitOptions { tolerance: Some(0.01), ..Default::default() });
    let expected = fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap().report;
    let lost = || Gpu::open().inspect(Gpu::lose).unwrap();
    let out_of_memory = || Gpu::open().inspect(Gpu::overdraw).unwrap();
    for broken in [&lost as &dyn Fn() -> Gpu, &out_of_memory] {
        let automatic = Backend::auto_with(broken());
        let report = fit(&cloud, &options, &automatic, |_| ()).unwrap().report;
        assert_eq!((report.backend, report.accuracy), ("cpu", expected.accuracy));
        assert_eq!(automatic.gpu_failure().unwrap().kind(), ErrorKind::Gpu);

        let error = fit(&cloud, &options, &Backend::on(broken()), |_| ()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Gpu);
        assert!(error.to_string().ends_with("use --backend cpu"));
    }
}
