//! Whole reconstructions against mathematics, and against the findings of Mann's report, "A Study of Two
//! Implicit Data Interpolation Schemes" (University of Waterloo, CS-2013-09).

mod curves;
mod surfaces;

use super::*;
use crate::Backend;

fn with(scheme: Scheme, resolution: u32) -> Options {
    Options { scheme, resolution: Some(resolution), ..Options::default() }
}

fn on_cpu(points: &Points, options: &Options) -> Reconstruction {
    reconstruct(points, options, &Backend::cpu()).unwrap()
}

/// Asserts that the GPU finds the same components, with as many vertices and nearly the same size.
fn on_both(points: &Points, options: &Options) -> Report {
    let (cpu, gpu) =
        (on_cpu(points, options).report, reconstruct(points, options, Backend::shared_gpu()).unwrap().report);
    assert!(gpu.gpu.unwrap().dispatches > 0 && gpu.samples_redone < gpu.samples);
    assert_eq!((cpu.components, cpu.samples), (gpu.components, gpu.samples));
    for (a, b) in cpu.parts.iter().zip(&gpu.parts) {
        assert_eq!((a.vertices, a.closed, a.genus, a.extra), (b.vertices, b.closed, b.genus, b.extra));
        assert!((a.size - b.size).abs() < 1e-4 * a.size + 1e-3 * cpu.cell, "{a:?} {b:?}");
    }
    gpu
}

fn refusal(points: &Points, options: &Options) -> String {
    reconstruct(points, options, &Backend::cpu()).unwrap_err().to_string()
}

#[test]
fn the_workloads_agree_on_both_back_ends() {
    for workload in Workload::all().unwrap() {
        let [cpu, gpu] =
            [&Backend::cpu(), Backend::shared_gpu()].map(|backend| workload.run(backend).unwrap());
        let largest = cpu.iter().zip(&gpu).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(largest > 0.0 && largest < 1e-5, "{}: {largest}", workload.stage);
        assert!(cpu.iter().zip(&gpu).all(|(a, b)| (*a < 0.0) == (*b < 0.0)));
    }
}
