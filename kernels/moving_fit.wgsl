// Shen's moving least squares: the weighted moments of the sources, about each position.
// The host solves the 4 × 4 system that they make, and bounds its rounding error from their sizes.

struct Tangent {
    at: vec3<f32>,
    value: f32,
    slope: vec3<f32>,
    steepness: f32,
}

// Each dispatch adds a bounded share of the sources.
struct MomentSettings {
    count: u32,
    continues: u32,
    // Of the weight, from 1 to 4.
    power: u32,
    squared_epsilon: f32,
}

// Short runs are summed apart, which keeps the rounding error from growing with the count.
const RUN = 32u;

@group(0) @binding(0) var<storage> positions: array<vec3<f32>>;
@group(0) @binding(1) var<uniform> sources: array<Tangent, 512>;
@group(0) @binding(2) var<uniform> settings: MomentSettings;
@group(0) @binding(3) var<storage, read_write> moments: array<mat4x4<f32>>;

fn moments_of(source: Tangent, position: vec3<f32>) -> mat4x4<f32> {
    let offset = position - source.at;
    let square = dot(offset, offset);
    let nearness = 1.0 / max(square + settings.squared_epsilon, 1e-14);
    // Products round less than pow. A weight that overflows leaves its sample to the CPU.
    let factors = select(vec3(1.0), vec3(nearness), vec3(settings.power) > vec3(1u, 2u, 3u));
    let weight = nearness * factors.x * factors.y * factors.z;
    let value = source.value + dot(source.slope, offset);
    // No less than the value's square, however its parts cancel.
    let size = 2.0 * (source.value * source.value + source.steepness * source.steepness * square);
    let weighted = vec4(offset, 1.0) * weight;
    return mat4x4(
        weighted,
        weighted * value,
        vec4(weighted.xyz * offset, weight * size),
        vec4(weighted.xyz * offset.yzx, 0.0),
    );
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&positions) {
        return;
    }
    let position = positions[invocation];
    var total = mat4x4<f32>();
    for (var first = 0u; first < settings.count; first += RUN) {
        var run = mat4x4<f32>();
        for (var index = first; index < min(first + RUN, settings.count); index++) {
            run += moments_of(sources[index], position);
        }
        total += run;
    }
    if settings.continues != 0u {
        total += moments[invocation];
    }
    moments[invocation] = total;
}
