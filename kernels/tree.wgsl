// What nearest.wgsl and window_sums.wgsl share: a tree of boxes, and a walk through it that can pause.
//
// An invocation takes a bounded number of steps and saves its place, and the host queues rounds of dispatches
// until all are done. Every saved state starts as zeros. Squared distances are exact 64-bit integers, so
// ties fall as they do on the CPU.

struct LabelledSample {
    at: vec2<u32>,
    height: i32,
    weight: f32,
    row: u32,
    label: u32,
}

struct Exclusion {
    mask: u32,
    label: u32,
}

// A knot average, and the samples that are held out from it.
struct Place {
    at: vec2<u32>,
    exclusion: Exclusion,
}

struct Bounds {
    low: vec2<u32>,
    high: vec2<u32>,
}

// Orders samples: the high and low word of the squared distance, then the row in the input.
alias Rank = vec3<u32>;

// Through each tree in turn. Only the dispatch that binds its tree can take it further.
struct Walk {
    tree: u32,
    // The children of n are 2n and 2n + 1. The root is 1, for which 0 stands too.
    node: u32,
    // Bit i is set while the sibling of the ancestor i levels up is still to be visited.
    waiting: u32,
}

struct Search {
    walk: Walk,
    heap_size: u32,
    // How many have gone from the heap to their places behind it.
    sorted: u32,
}

struct TreeSettings {
    tree: u32,
    trees: u32,
    leaf_size: u32,
    neighbours: u32,
}

const FURTHEST = Rank(0xffffffffu);

@group(0) @binding(0) var<uniform> settings: TreeSettings;
@group(0) @binding(1) var<storage> samples: array<LabelledSample>;
@group(0) @binding(2) var<storage> bounds: array<Bounds>;
@group(0) @binding(3) var<storage> places: array<Place>;
@group(0) @binding(4) var<storage, read_write> searches: array<Search>;
// The nearest samples of each place: a max-heap during the search, and then in order.
@group(0) @binding(5) var<storage, read_write> heaps: array<Rank>;

// The heaps are interleaved, so that neighbours read together.
fn heap_slot(query: u32, position: u32) -> u32 {
    return position * arrayLength(&places) + query;
}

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

// A sample that is held out lies past every limit.
fn rank_of_sample(place: Place, sample: LabelledSample) -> Rank {
    let is_held_out = (sample.label & place.exclusion.mask) == place.exclusion.label;
    return select(rank_of_box(place.at, sample.at, sample.at, sample.row), FURTHEST, is_held_out);
}

fn rank_of_node(at: vec2<u32>, node: u32) -> Rank {
    return rank_of_box(at, bounds[node].low, bounds[node].high, 0u);
}

// Takes one step, nearer child first, and skips what lies past `limit`. Returns the samples to visit.
fn advance(walk: ptr<function, Walk>, at: vec2<u32>, limit: Rank) -> Run {
    let node = max((*walk).node, 1u);
    let waiting = (*walk).waiting;
    let first_leaf = arrayLength(&bounds) / 2u;
    let is_in_reach = !precedes(limit, rank_of_node(at, node));
    if is_in_reach && node < first_leaf {
        let nearer = u32(precedes(rank_of_node(at, 2u * node + 1u), rank_of_node(at, 2u * node)));
        *walk = Walk(settings.tree, 2u * node + nearer, 2u * waiting + 1u);
        return Run();
    }
    if waiting == 0u {
        *walk = Walk(settings.tree + 1u, 0u, 0u);
    } else {
        let climb = firstTrailingBit(waiting);
        *walk = Walk(settings.tree, (node >> climb) ^ 1u, (waiting >> climb) & ~1u);
    }
    if !is_in_reach {
        return Run();
    }
    let start = (node - first_leaf) * settings.leaf_size;
    return Run(start, min(start + settings.leaf_size, arrayLength(&samples)));
}
