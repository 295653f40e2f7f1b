// Batch evaluation of biquintic Bézier patches: each invocation finds one point and its normal.

struct Query {
    face: u32,
    u: f32,
    v: f32,
}

// Relative to the patch's centre and in units of its size, which the host puts back in f64.
// The steps in v run fastest.
struct UnitNet {
    points: array<vec4<f32>, 36>,
}

// The normal is not yet of length 1.
struct UnitPoint {
    position: vec3<f32>,
    normal: vec3<f32>,
}

@group(0) @binding(0) var<storage> queries: array<Query>;
// A model too large for one binding comes in parts, and each dispatch answers the queries in its part.
@group(0) @binding(1) var<storage> nets: array<UnitNet>;
@group(0) @binding(2) var<uniform> first_face: vec4<u32>;
@group(0) @binding(3) var<storage, read_write> answers: array<UnitPoint>;

// Each quintic Bernstein polynomial, and a fifth of its derivative.
fn bernstein(t: f32) -> array<vec2<f32>, 6> {
    let s = 1.0 - t;
    let a = s * s * s * s;
    let b = 4.0 * s * s * s * t;
    let c = 6.0 * s * s * t * t;
    let d = 4.0 * s * t * t * t;
    let e = t * t * t * t;
    let rising = vec2(t, 1.0);
    let falling = vec2(s, -1.0);
    return array(
        a * falling,
        a * rising + b * falling,
        b * rising + c * falling,
        c * rising + d * falling,
        d * rising + e * falling,
        e * rising,
    );
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&queries) {
        return;
    }
    let query = queries[invocation];
    let net = query.face - first_face.x;
    if query.face < first_face.x || net >= arrayLength(&nets) {
        return;
    }
    var in_u = bernstein(query.u);
    var in_v = bernstein(query.v);
    var position = vec3(0.0);
    var along_u = vec3(0.0);
    var along_v = vec3(0.0);
    for (var row = 0u; row < 6u; row++) {
        var on_row = vec3(0.0);
        var along_row = vec3(0.0);
        for (var column = 0u; column < 6u; column++) {
            let point = nets[net].points[6u * row + column].xyz;
            on_row += in_v[column].x * point;
            along_row += in_v[column].y * point;
        }
        position += in_u[row].x * on_row;
        along_u += in_u[row].y * on_row;
        along_v += in_u[row].x * along_row;
    }
    answers[invocation] = UnitPoint(position, cross(along_u, along_v));
}
