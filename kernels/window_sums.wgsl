// The weighted sums over each window of each knot average. It is compiled after tree.wgsl, and waits for
// nearest.wgsl. See Window for what the weights mean.
//
// A window may hold any number of samples, so the filter finds its quartiles by bisection: each walk counts
// the heights up to a pivot, and moves one end of a bracket to the nearest height on that side.

struct WindowSettings {
    radius_squared: vec2<u32>,
    kind: u32,
    neighbours: u32,
    scale: f32,
    filtered: u32,
}

// What one walk learns. x is for the lower quartile's pivot, and y for the upper's.
struct Census {
    count: u32,
    up_to_pivot: vec2<u32>,
    next_below: vec2<i32>,
    next_above: vec2<i32>,
}

struct Averaging {
    walk: Walk,
    is_begun: u32,
    // The brackets of the two quartiles. Once both are closed, the next walk sums.
    low: vec2<i32>,
    high: vec2<i32>,
    census: Census,
}

struct WindowSums {
    weight: f32,
    // Of heights above `base_height`, so that the terms stay small.
    weighted_height: f32,
    base_height: i32,
    is_done: u32,
}

// The kinds of window.
const NEAREST = 0u;
const INVERSE_DISTANCE = 1u;
const GAUSSIAN = 2u;
const EXPONENTIAL = 3u;

const NEGLIGIBLE_EXPONENT = 16.0;
const ON_THE_SPOT = 1e-9;
const WORD = 4294967296.0;
// No sample is higher, or lower than its negative.
const HIGHEST = 0x40000000;
const NO_CENSUS = Census(0u, vec2(0u), vec2(-HIGHEST), vec2(HIGHEST));
// The most that one round visits.
const NODES = 512u;

@group(0) @binding(6) var<storage> windows: array<WindowSettings>;
@group(0) @binding(7) var<storage, read_write> averagings: array<Averaging>;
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

fn window_limit(window: WindowSettings, nearest: Rank, furthest_neighbour: Rank) -> Rank {
    let reach = NEGLIGIBLE_EXPONENT * window.scale;
    switch window.kind {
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
            let radius = Rank(window.radius_squared, FURTHEST.z);
            return select(radius, beyond(nearest, 0.0), precedes(radius, nearest));
        }
    }
}

fn weight_at(window: WindowSettings, rank: Rank, nearest: Rank) -> f32 {
    let excess = wide_to_float(rank.xy - nearest.xy - vec2(u32(rank.y < nearest.y), 0u));
    let away = max(sqrt(wide_to_float(rank.xy)), ON_THE_SPOT);
    switch window.kind {
        case INVERSE_DISTANCE: {
            return 1.0 / away;
        }
        case GAUSSIAN: {
            return exp(-excess / window.scale);
        }
        case EXPONENTIAL: {
            return exp(-excess / (away + sqrt(wide_to_float(nearest.xy))) / window.scale);
        }
        default: {
            return 1.0;
        }
    }
}

fn begun(window: WindowSettings) -> Averaging {
    // Unfiltered, the quartiles are taken to lie past all heights.
    let ends = vec2(-HIGHEST, HIGHEST);
    let is_open = window.filtered != 0u;
    return Averaging(Walk(), 1u, select(ends, ends.xx, is_open), select(ends, ends.yy, is_open), NO_CENSUS);
}

fn counted(state: Averaging, height: i32) -> Census {
    let pivot = state.low + vec2<i32>(vec2<u32>(state.high - state.low) / 2u);
    let is_up_to = vec2(height) <= pivot;
    let census = state.census;
    return Census(
        census.count + 1u,
        census.up_to_pivot + vec2<u32>(is_up_to),
        select(census.next_below, max(census.next_below, vec2(height)), is_up_to),
        select(min(census.next_above, vec2(height)), census.next_above, is_up_to),
    );
}

fn narrowed(state: Averaging) -> Averaging {
    let census = state.census;
    let is_up_to = vec2(census.count / 4u, census.count - 1u - census.count / 4u) < census.up_to_pivot;
    let low = select(census.next_above, state.low, is_up_to);
    return Averaging(Walk(), 1u, low, select(state.high, census.next_below, is_up_to), NO_CENSUS);
}

// Within one and a half interquartile ranges of the quartiles.
fn is_within_fences(quartiles: vec2<i32>, height: i32) -> bool {
    let range = u32(quartiles.y - quartiles.x);
    return u32(abs(height - clamp(height, quartiles.x, quartiles.y))) <= range + range / 2u;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    // Neighbours have the same window, and so about equal work.
    let pair = invocation_of(id);
    let query = pair % arrayLength(&places);
    let search = searches[query];
    let is_searched = search.walk.tree == settings.trees && search.sorted == search.heap_size;
    if pair >= arrayLength(&results) || !is_searched || results[pair].is_done != 0u {
        return;
    }
    let place = places[query];
    let window = windows[pair / arrayLength(&places)];
    let nearest = heaps[query];
    let limit = window_limit(window, nearest, heaps[heap_slot(query, window.neighbours - 1u)]);
    var state = averagings[pair];
    if state.is_begun == 0u {
        state = begun(window);
    }
    var walk = state.walk;
    var totals = results[pair];
    // Each round has sums of its own, so that no run of f32 additions grows long.
    var sums = vec2(0.0);
    for (var nodes = 0u; nodes < NODES && walk.tree == settings.tree; nodes++) {
        let is_bisecting = any(state.low != state.high);
        let run = advance(&walk, place.at, limit);
        for (var index = run.start; index < run.end; index++) {
            let sample = samples[index];
            let rank = rank_of_sample(place, sample);
            if precedes(limit, rank) {
                continue;
            }
            if is_bisecting {
                state.census = counted(state, sample.height);
            } else if is_within_fences(state.low, sample.height) {
                totals.base_height = select(totals.base_height, sample.height, totals.weight + sums.x == 0.0);
                let weight = sample.weight * weight_at(window, rank, nearest);
                sums += weight * vec2(1.0, f32(sample.height - totals.base_height));
            }
        }
        if is_bisecting && walk.tree == settings.trees {
            state = narrowed(state);
            walk = Walk();
        }
    }
    state.walk = walk;
    averagings[pair] = state;
    let is_done = u32(walk.tree == settings.trees);
    results[pair] = WindowSums(totals.weight + sums.x, totals.weighted_height + sums.y, totals.base_height, is_done);
}
