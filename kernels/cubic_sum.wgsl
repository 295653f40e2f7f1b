// Turk and O'Brien's sum of cubed distances, with a bound on its rounding error.
//
// The plain sum cancels far too badly for f32. So the host takes its value and gradient in f64 at an
// anchor that some positions share, and this kernel adds only what that tangent plane leaves out. For a
// source at the distances s from the anchor and s + t from the position, a step d away, that is
// 1.5·s·(t² + d²) + t³, which is small and has no large parts that cancel.

struct Anchored {
    anchor: vec3<f32>,
    step: vec3<f32>,
}

struct Tangent {
    at: vec3<f32>,
    value: f32,
    slope: vec3<f32>,
    steepness: f32,
}

// Each dispatch adds a bounded share of the sources.
struct SumSettings {
    count: u32,
    continues: u32,
    // How far rounding to f32 may have moved a source.
    slack: f32,
}

struct Bounded {
    value: f32,
    bound: f32,
}

// The relative errors of one addition, and of one term with the least exact root that WGSL allows.
const ADDITION_ERROR = 1.2e-7;
const TERM_ERROR = 4e-6;

@group(0) @binding(0) var<storage> positions: array<Anchored>;
@group(0) @binding(1) var<uniform> sources: array<Tangent, 512>;
@group(0) @binding(2) var<uniform> settings: SumSettings;
@group(0) @binding(3) var<storage, read_write> sums: array<Bounded>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&positions) {
        return;
    }
    let anchor = positions[invocation].anchor;
    let step = positions[invocation].step;
    let step_square = dot(step, step);
    let step_length = sqrt(step_square);
    var sum = Bounded();
    if settings.continues != 0u {
        sum = sums[invocation];
    }
    for (var index = 0u; index < settings.count; index++) {
        let source = sources[index];
        let offset = anchor - source.at;
        let reach = length(offset);
        let along = dot(offset, step);
        let gain = (2.0 * along + step_square) / max(reach + length(offset + step), 1e-18);
        let remainder = 1.5 * reach * (gain * gain + step_square) + gain * gain * gain;
        let tilt = dot(source.slope, step);
        sum.value += (source.value + dot(source.slope, offset) + tilt) * remainder + 3.0 * tilt * reach * along;

        let furthest = reach + step_length;
        let size = 3.0 * step_square * (abs(source.value) + 2.0 * source.steepness * furthest);
        sum.bound += size * (TERM_ERROR * furthest + 3.0 * settings.slack) + ADDITION_ERROR * abs(sum.value);
    }
    sums[invocation] = sum;
}
