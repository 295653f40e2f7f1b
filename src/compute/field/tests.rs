//! The kernels against the CPU, and the CPU against mathematics.

use super::*;
use crate::Backend;
use crate::base::random::Random;

fn scattered(random: &mut Random, dimension: usize) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| if axis < dimension { random.between(-0.5, 0.5) } else { 0.0 }))
}

fn on_sphere(random: &mut Random, dimension: usize) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| if axis < dimension { random.normal() } else { 0.0 })).normalize()
}

/// Tangent planes of a sphere of radius 0.4, as moving least squares gets them.
fn tangents(count: usize, dimension: usize) -> Vec<Tangent> {
    let mut random = Random::new(1);
    let normals = std::iter::repeat_with(|| on_sphere(&mut random, dimension)).take(count);
    normals.map(|slope| Tangent { at: 0.4 * slope, value: 0.0, slope }).collect()
}

/// Exact local fits of that sphere.
fn sphere_of_balls(count: usize, dimension: usize) -> Field {
    let area = if dimension == 2 { 0.8 } else { 0.64 } * std::f64::consts::PI / count as f64;
    let fit = |Tangent { at, slope, .. }| {
        let quadric = Quadric { linear: slope, squares: DVec3::splat(0.125), ..Quadric::default() };
        LocalFit { centre: at, radius: 0.1, quadric, area: slope * area }
    };
    Field::Blend(Blend::new(tangents(count, dimension).into_iter().map(fit).collect(), dimension))
}

fn fields(count: usize, dimension: usize) -> Vec<Field> {
    let mut random = Random::new(2);
    let weighted = |source: Tangent| Tangent { value: random.normal(), ..source };
    let sources = tangents(count, dimension).into_iter().map(weighted).collect();
    let mut fields = vec![Field::Cubic(CubicSum { sources, trend: DMat4::IDENTITY })];
    for (epsilon, power, is_linear) in
        [(0.0, 2, true), (0.0, 1, true), (0.02, 2, false), (0.0, 1, false), (0.01, 3, true), (0.0, 4, false)]
    {
        fields.push(Field::Moving(MovingFit {
            sources: tangents(count, dimension),
            epsilon,
            power,
            is_linear,
        }));
    }
    fields.push(sphere_of_balls(count.min(500), dimension));
    fields
}

/// Some anywhere, and others ever closer to the sources.
fn probes(dimension: usize) -> Vec<DVec3> {
    let mut random = Random::new(3);
    let beside = |(index, source): (usize, &Tangent)| {
        source.at + scattered(&mut random, dimension) * 0.5f64.powi(index as i32 % 40)
    };
    tangents(500, dimension).iter().cycle().take(1001).enumerate().map(beside).collect()
}

fn assert_bounds_hold(backend: &Backend, sources: usize) {
    for dimension in [2, 3] {
        for (number, field) in fields(sources, dimension).iter().enumerate() {
            let positions = probes(dimension);
            let estimates = backend.run(0, |stages| stages.load_field(field)?(&positions)).unwrap();
            let sampled = backend.run(0, |stages| field.sampler(stages)?(&positions)).unwrap();
            for ((estimate, value), exact) in
                estimates.iter().zip(sampled.values).zip(field.exact(&positions))
            {
                let is_broken = (estimate.value - exact).abs() > estimate.bound;
                assert!(!is_broken, "field {number} in {dimension}D: {estimate:?} for {exact}");
                assert!((value - exact).abs() <= 0.15 * exact.abs(), "field {number}: {value} for {exact}");
            }
            // A steep weight makes a linear fit ill-conditioned beside a source, where nearly all these probes are.
            let is_steep = matches!(field, Field::Moving(fit) if fit.is_linear && fit.power > 2);
            assert!(
                is_steep || sampled.redone < 900,
                "field {number} in {dimension}D: the bound is of no use"
            );
        }
    }
}

#[test]
fn each_kernel_stays_within_its_bound() {
    assert_bounds_hold(Backend::shared_gpu(), 5000);
}

#[test]
fn small_limits_only_make_more_dispatches() {
    assert_bounds_hold(&Backend::gpu_within(32_768, 4), 1500);
}

#[test]
fn a_field_goes_to_the_device_once() {
    let (gpu, field) = (Backend::gpu_within(1 << 20, 64), sphere_of_balls(500, 3));
    let later = gpu.run(0, |stages| {
        let (sample, loaded) = (field.sampler(stages)?, gpu.traffic());
        sample(&[DVec3::ZERO; 10]).map(|_| gpu.traffic().since(loaded))
    });
    assert_eq!(later.unwrap().bytes_up, 10 * 16);
}

#[test]
fn too_many_local_fits_for_a_binding_are_an_error() {
    let field = sphere_of_balls(500, 3);
    let outcome = Backend::gpu_within(4096, 4).run(0, |stages| stages.load_field(&field).map(drop));
    assert!(outcome.unwrap_err().to_string().contains("500 local fits"));
}

#[test]
fn the_linear_fit_reproduces_a_plane_right_beside_a_source() {
    for (dimension, power) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        let plane = |at: DVec3| 0.3 + at.dot(DVec3::new(1.0, -2.0, 0.5));
        let sources = tangents(500, dimension)
            .iter()
            .map(|source| Tangent::plain(source.at, plane(source.at)))
            .collect();
        let field = Field::Moving(MovingFit { sources, epsilon: 0.0, power, is_linear: true });
        let mut positions = probes(dimension);
        positions.extend(tangents(3, dimension).iter().map(|source| source.at));
        for (value, &at) in field.exact(&positions).into_iter().zip(&positions) {
            assert!((value - plane(at)).abs() < 1e-10, "{value} at {at}");
        }
    }
}

#[test]
fn a_blend_is_its_quadrics_near_the_surface_and_the_winding_number_elsewhere() {
    for dimension in [2, 3] {
        let values = sphere_of_balls(4000, dimension).exact(&[0.0, 0.39, 0.42, 0.9].map(|x| DVec3::X * x));
        let quadric = |x: f64| (x * x - 0.16) / 0.8;
        assert!((values[1] - quadric(0.39)).abs() < 1e-12 && (values[2] - quadric(0.42)).abs() < 1e-12);
        assert!((values[0] + 0.1).abs() < 0.02 && (values[3] - 0.1).abs() < 0.01, "{values:?}");
    }
}
