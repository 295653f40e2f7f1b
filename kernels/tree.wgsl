// What nearest.wgsl and window_sums.wgsl share: a tree of boxes, and a walk through it that can pause.
//
// One invocation serves one knot average. It takes a bounded number of steps and saves its place, and
// the host dispatches again while any is busy. Squared distances are exact 64-bit integers, so ties
// fall as they do on the CPU.

struct Bounds {
    low: vec2<u32>,
    high: vec2<u32>,
}

// A knot average, and the heights that count towards it.
struct Query {
    at: vec2<u32>,
    lowest: i32,
    highest: i32,
}

// Orders samples: the high and low word of the squared distance, then the row in the input.
alias Rank = vec3<u32>;

struct Search {
    nearest: Rank,
    nearest_height: i32,
    // The root is node 1, the children of n are 2n and 2n + 1, and 0 ends the walk.
    node: u32,
    // Bit i is set while the sibling of the ancestor i levels up is still to be visited.
    waiting: u32,
    heap_size: u32,
}

struct SearchSettings {
    radius_squared: vec2<u32>,
    window: u32,
    neighbours: u32,
    scale: f32,
    start: u32,
    round: u32,
    leaf_size: u32,
}

// The values of settings.start.
const RESUME = 0u;
const NEXT_TREE = 1u;
const FIRST_TREE = 2u;

const FURTHEST = Rank(0xffffffffu);

@group(0) @binding(0) var<uniform> settings: SearchSettings;
@group(0) @binding(1) var<storage> samples: array<Sample>;
@group(0) @binding(2) var<storage> rows: array<u32>;
@group(0) @binding(3) var<storage> bounds: array<Bounds>;
@group(0) @binding(4) var<storage> queries: array<Query>;
@group(0) @binding(5) var<storage, read_write> searches: array<Search>;
// A max-heap of the nearest samples for each query, interleaved so that neighbours read together.
@group(0) @binding(6) var<storage, read_write> heaps: array<Rank>;
@group(0) @binding(7) var<storage, read_write> last_busy_round: atomic<u32>;

fn wide_sum(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    return a + b + vec2(u32(a.y + b.y < a.y), 0u);
}

fn wide_square(value: u32) -> vec2<u32> {
    let high = value >> 16u;
    let low = value & 0xffffu;
    let mixed = high * low;
    return wide_sum(vec2(high * high, low * low), vec2(mixed >> 15u, mixed << 17u));
}

fn precedes(a: Rank, b: Rank) -> bool {
    return select(select(a.z < b.z, a.y < b.y, a.y != b.y), a.x < b.x, a.x != b.x);
}

fn rank_of_box(at: vec2<u32>, low: vec2<u32>, high: vec2<u32>, row: u32) -> Rank {
    let gap = max(max(low, at) - at, at - min(high, at));
    return Rank(wide_sum(wide_square(gap.x), wide_square(gap.y)), row);
}

fn rank_of_sample(at: vec2<u32>, index: u32) -> Rank {
    return rank_of_box(at, samples[index].at, samples[index].at, rows[index]);
}

fn rank_of_node(at: vec2<u32>, node: u32) -> Rank {
    return rank_of_box(at, bounds[node].low, bounds[node].high, 0u);
}

fn resumed(saved: Search) -> Search {
    var search = saved;
    if settings.start != RESUME {
        search.node = 1u;
        search.waiting = 0u;
    }
    return search;
}

// Takes one step, nearer child first, and skips what lies past `limit`. Returns the samples to visit.
fn advance(search: ptr<function, Search>, at: vec2<u32>, limit: Rank) -> Run {
    let node = (*search).node;
    let first_leaf = arrayLength(&bounds) / 2u;
    let is_in_reach = !precedes(limit, rank_of_node(at, node));
    if is_in_reach && node < first_leaf {
        (*search).node = 2u * node + u32(precedes(rank_of_node(at, 2u * node + 1u), rank_of_node(at, 2u * node)));
        (*search).waiting = 2u * (*search).waiting + 1u;
        return Run();
    }
    let climb = firstTrailingBit((*search).waiting) % 32u;
    (*search).node = select((node >> climb) ^ 1u, 0u, (*search).waiting == 0u);
    (*search).waiting = ((*search).waiting >> climb) & ~1u;
    if !is_in_reach {
        return Run();
    }
    let start = (node - first_leaf) * settings.leaf_size;
    return Run(start, min(start + settings.leaf_size, arrayLength(&samples)));
}

fn pause(query: u32, search: Search, is_busy: bool) {
    searches[query] = search;
    if is_busy {
        atomicMax(&last_busy_round, settings.round);
    }
}
