// The partition of unity: each position walks the tree of balls, and blends the quadrics of those that
// hold it. A position that the balls do not cover well is left to the host.

struct Ball {
    centre: vec3<f32>,
    radius: f32,
    linear: vec3<f32>,
    constant: f32,
    squares: vec3<f32>,
    // The sum of the sizes of all coefficients.
    size: f32,
    products: vec3<f32>,
}

// Its first child, if it has any, is the next node.
struct BallNode {
    low: vec3<f32>,
    after: u32,
    high: vec3<f32>,
    balls: Run,
}

struct BlendSettings {
    full_weight: f32,
    // How far rounding to f32 may have changed the offset from a centre to a position.
    slack: f32,
}

struct Bounded {
    value: f32,
    bound: f32,
}

const MOST_STEPS = 2048u;
// Covers the arithmetic of one ball, as if the position had moved by this many radii.
const BALL_ERROR = 1e-6;
const ADDITION_ERROR = 1.2e-7;
const UNKNOWN = Bounded(0.0, 1e30);

@group(0) @binding(0) var<storage> positions: array<vec3<f32>>;
@group(0) @binding(1) var<storage> nodes: array<BallNode>;
@group(0) @binding(2) var<storage> balls: array<Ball>;
@group(0) @binding(3) var<uniform> settings: BlendSettings;
@group(0) @binding(4) var<storage, read_write> values: array<Bounded>;

// The weighted value and the weight, and a bound on the error of each.
fn share_of(ball: Ball, position: vec3<f32>) -> vec4<f32> {
    let at = (position - ball.centre) / ball.radius;
    let moved = BALL_ERROR + settings.slack / ball.radius;
    let room = 1.0 - dot(at, at);
    let most_room = max(room + 2.0 * moved, 0.0);
    let weight = max(room * room * room, 0.0);
    let weight_error = 6.0 * most_room * most_room * moved;
    let value = ball.constant + dot(at, ball.linear + ball.squares * at + ball.products * at.yzx);
    let error = weight_error * abs(value) + 2.0 * weight * ball.size * moved;
    return vec4(weight * value * ball.radius, weight, error * ball.radius, weight_error);
}

fn blend(position: vec3<f32>) -> Bounded {
    var sums = vec4<f32>();
    var index = 0u;
    for (var step = 0u; step < MOST_STEPS && index < arrayLength(&nodes); step++) {
        let node = nodes[index];
        if any(position < node.low) || any(position > node.high) {
            index = node.after;
            continue;
        }
        for (var ball = node.balls.start; ball < node.balls.end; ball++) {
            sums += share_of(balls[ball], position) + vec4(0.0, 0.0, ADDITION_ERROR * abs(sums.xy));
        }
        index++;
    }
    let least_weight = sums.y - sums.w;
    if index < arrayLength(&nodes) || least_weight < settings.full_weight {
        return UNKNOWN;
    }
    let value = sums.x / sums.y;
    return Bounded(value, (sums.z + abs(value) * sums.w) / least_weight + BALL_ERROR * abs(value));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation < arrayLength(&positions) {
        values[invocation] = blend(positions[invocation]);
    }
}
