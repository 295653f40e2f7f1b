// A trivariate spline: each query finds its spans of u and v, and sums up to 64 control points.

struct VolumeQuery {
    // Of its layers. The host finds them, since a date needs more than single precision.
    // On a monotone cubic: the share of the span that has passed, and its length over those before and after.
    shares: vec4<f32>,
    // u and v in steps across the square.
    at: vec2<u32>,
    first_layer: u32,
    // On a monotone cubic, the place among the layers of the span's start.
    start: u32,
}

struct Span {
    // Each column is a B-spline, as a polynomial from -1 to 1 across the span.
    polynomials: mat4x4<f32>,
    start: u32,
    per_half_width: f32,
}

// A model too large for one binding comes in slabs of layers. Each dispatch answers the queries whose first
// layer is one of the slab's `starts`.
struct Slab {
    size: vec2<u32>,
    layers_per_query: u32,
    first_layer: u32,
    starts: u32,
    is_monotone: u32,
}

struct Place {
    span: u32,
    shares: vec4<f32>,
}

@group(0) @binding(0) var<storage> queries: array<VolumeQuery>;
// Those of u, and then those of v.
@group(0) @binding(1) var<storage> spans: array<Span>;
// Less a common level, which the host adds in f64.
@group(0) @binding(2) var<storage> coefficients: array<f32>;
@group(0) @binding(3) var<uniform> slab: Slab;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

fn locate(at: u32, first: u32, count: u32) -> Place {
    var low = 0u;
    var high = count;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if spans[first + middle].start <= at {
            low = middle;
        } else {
            high = middle;
        }
    }
    let span = spans[first + low];
    return Place(low, powers(f32(at - span.start) * span.per_half_width - 1.0) * span.polynomials);
}

// As in compute/volume.rs.
fn slope(rise: f32, neighbours_rise: f32, ratio: f32) -> f32 {
    if ratio == 0.0 {
        return rise;
    }
    let other = neighbours_rise * ratio;
    if sign(rise) * sign(other) <= 0.0 {
        return 0.0;
    }
    let weight = (2.0 * ratio + 1.0) / (3.0 * ratio + 3.0);
    return rise * (other / (weight * rise + (1.0 - weight) * other));
}

fn monotone(query: VolumeQuery, layers: vec4<f32>) -> f32 {
    let low = layers[query.start];
    let high = layers[query.start + 1u];
    let rise = high - low;
    let first = slope(rise, low - layers[max(query.start, 1u) - 1u], query.shares.y);
    let last = slope(rise, layers[min(query.start + 2u, 3u)] - high, query.shares.z);
    let t = query.shares.x;
    return low + t * (first + t * (3.0 * rise - 2.0 * first - last + t * (first + last - 2.0 * rise)));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&queries) {
        return;
    }
    let query = queries[invocation];
    if query.first_layer < slab.first_layer || query.first_layer - slab.first_layer >= slab.starts {
        return;
    }
    let u = locate(query.at.x, 0u, slab.size.x - 3u);
    let v = locate(query.at.y, slab.size.x - 3u, slab.size.y - 3u);
    var layers = vec4(0.0);
    for (var step = 0u; step < slab.layers_per_query; step++) {
        let layer = query.first_layer - slab.first_layer + step;
        var sum = vec4(0.0);
        for (var row = 0u; row < 4u; row++) {
            let at = (layer * slab.size.y + v.span + row) * slab.size.x + u.span;
            let points = vec4(coefficients[at], coefficients[at + 1u], coefficients[at + 2u], coefficients[at + 3u]);
            sum += points * v.shares[row];
        }
        layers = select(layers, vec4(dot(sum, u.shares)), vec4(0u, 1u, 2u, 3u) == vec4(step));
    }
    if slab.is_monotone != 0u {
        values[invocation] = monotone(query, layers);
    } else {
        values[invocation] = dot(layers, query.shares);
    }
}
