// The weighted sums over the window of each knot average. It is compiled after tree.wgsl, and runs
// after nearest.wgsl. See Window for what the weights mean.

struct WindowSums {
    weight: f32,
    // Of heights above `base_height`, so that the terms stay small.
    weighted_height: f32,
    base_height: i32,
    count: u32,
    too_low: u32,
    too_high: u32,
}

// The values of settings.window.
const NEAREST = 0u;
const INVERSE_DISTANCE = 1u;
const GAUSSIAN = 2u;
const EXPONENTIAL = 3u;

const NEGLIGIBLE_EXPONENT = 16.0;
const ON_THE_SPOT = 1e-9;
const WORD = 4294967296.0;
const STEPS = 512u;

@group(0) @binding(8) var<storage, read_write> results: array<WindowSums>;

fn wide_to_float(value: vec2<u32>) -> f32 {
    return f32(value.x) * WORD + f32(value.y);
}

// The rank past all samples whose squared distance exceeds that of the nearest by at most `excess`.
fn beyond(nearest: Rank, excess: f32) -> Rank {
    let high = floor(min(excess / WORD, WORD / 4.0));
    let low = min(excess - high * WORD, WORD - 256.0);
    return Rank(wide_sum(nearest.xy, vec2(u32(high), u32(low))), FURTHEST.z);
}

fn window_limit(nearest: Rank, furthest_neighbour: Rank) -> Rank {
    let reach = NEGLIGIBLE_EXPONENT * settings.scale;
    switch settings.window {
        case NEAREST: {
            return furthest_neighbour;
        }
        case INVERSE_DISTANCE: {
            return select(furthest_neighbour, beyond(nearest, 0.0), all(furthest_neighbour.xy == vec2(0u)));
        }
        case GAUSSIAN: {
            return beyond(nearest, reach);
        }
        case EXPONENTIAL: {
            return beyond(nearest, reach * (reach + 2.0 * sqrt(wide_to_float(nearest.xy))));
        }
        default: {
            let radius = Rank(settings.radius_squared, FURTHEST.z);
            return select(radius, beyond(nearest, 0.0), precedes(radius, nearest));
        }
    }
}

fn weight_at(rank: Rank, nearest: Rank) -> f32 {
    let excess = wide_to_float(rank.xy - nearest.xy - vec2(u32(rank.y < nearest.y), 0u));
    let away = max(sqrt(wide_to_float(rank.xy)), ON_THE_SPOT);
    switch settings.window {
        case INVERSE_DISTANCE: {
            return 1.0 / away;
        }
        case GAUSSIAN: {
            return exp(-excess / settings.scale);
        }
        case EXPONENTIAL: {
            return exp(-excess / (away + sqrt(wide_to_float(nearest.xy))) / settings.scale);
        }
        default: {
            return 1.0;
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&queries) {
        return;
    }
    let query = queries[invocation];
    var search = resumed(searches[invocation]);
    let limit = window_limit(search.nearest, heaps[invocation]);
    var totals = results[invocation];
    if settings.start == FIRST_TREE {
        totals = WindowSums(0.0, 0.0, search.nearest_height, 0u, 0u, 0u);
    }
    // Each dispatch has sums of its own, so that no run of f32 additions grows long.
    var sums = vec2(0.0);
    for (var steps = 0u; steps < STEPS && search.node != 0u; steps++) {
        let run = advance(&search, query.at, limit);
        for (var index = run.start; index < run.end; index++) {
            let rank = rank_of_sample(query.at, index);
            if !precedes(limit, rank) {
                let sample = samples[index];
                totals.count += 1u;
                totals.too_low += u32(sample.height < query.lowest);
                totals.too_high += u32(sample.height > query.highest);
                if query.lowest <= sample.height && sample.height <= query.highest {
                    let weight = sample.weight * weight_at(rank, search.nearest);
                    sums += weight * vec2(1.0, f32(sample.height - totals.base_height));
                }
            }
        }
    }
    totals.weight += sums.x;
    totals.weighted_height += sums.y;
    results[invocation] = totals;
    pause(invocation, search, search.node != 0u);
}
