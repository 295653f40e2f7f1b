// Layouts and helpers that the kernels share. Every kernel is compiled with this file before it.
// The structs have twins in src/compute/gpu/layout.rs, and a test compares them field by field.

// A point on the lattice, with its height in steps.
struct Sample {
    at: vec2<u32>,
    height: i32,
    weight: f32,
}

// The samples start..end.
struct Run {
    start: u32,
    end: u32,
}

// A bounded share of the samples of one cell, with the surface on that cell.
struct Task {
    // In (u, v), and relative to base_height, so that its values stay small.
    polynomial: mat4x4<f32>,
    low: vec2<u32>,
    high: vec2<u32>,
    runs: Run,
    pieces: Run,
    base_height: i32,
}

// One B-spline on the cell of a task.
struct Piece {
    in_u: vec4<f32>,
    in_v: vec4<f32>,
}

// A team of invocations shares a task, and reads neighbouring samples together.
const TEAM = 8u;
const WORKGROUP = 64u;

// The host cuts a long dispatch into slices. x is the first invocation of this one.
@group(1) @binding(0) var<uniform> slice: vec4<u32>;

fn invocation_of(id: vec3<u32>) -> u32 {
    return slice.x + id.x;
}

fn powers(t: f32) -> vec4<f32> {
    return vec4(1.0, t, t * t, t * t * t);
}

fn polynomial_at(polynomial: mat4x4<f32>, at: vec2<f32>) -> f32 {
    return dot(polynomial * powers(at.y), powers(at.x));
}

fn piece_at(piece: Piece, at: vec2<f32>) -> f32 {
    return dot(piece.in_u, powers(at.x)) * dot(piece.in_v, powers(at.y));
}

// From -1 to 1 across the cell. The subtraction is in integers, so f32 rounds only small numbers.
fn in_cell(task: Task, sample: Sample) -> vec2<f32> {
    let twice_from_centre = vec2<i32>(sample.at - task.low) - vec2<i32>(task.high - 1u - sample.at);
    return vec2<f32>(twice_from_centre) / vec2<f32>(task.high - task.low);
}

fn residual_of(task: Task, sample: Sample) -> f32 {
    return f32(sample.height - task.base_height) - polynomial_at(task.polynomial, in_cell(task, sample));
}
