// Finds the nearest samples of each knot average. It is compiled after tree.wgsl.

// A step may put a whole leaf into the heap.
const STEPS = 128u;

fn heap_slot(query: u32, place: u32) -> u32 {
    return place * arrayLength(&queries) + query;
}

fn push(query: u32, size: u32, rank: Rank) {
    var place = size;
    while place > 0u && precedes(heaps[heap_slot(query, (place - 1u) / 2u)], rank) {
        heaps[heap_slot(query, place)] = heaps[heap_slot(query, (place - 1u) / 2u)];
        place = (place - 1u) / 2u;
    }
    heaps[heap_slot(query, place)] = rank;
}

fn replace_furthest(query: u32, size: u32, rank: Rank) {
    var place = 0u;
    for (var child = 1u; child < size; child = 2u * place + 1u) {
        child += u32(child + 1u < size && precedes(heaps[heap_slot(query, child)], heaps[heap_slot(query, child + 1u)]));
        if !precedes(rank, heaps[heap_slot(query, child)]) {
            break;
        }
        heaps[heap_slot(query, place)] = heaps[heap_slot(query, child)];
        place = child;
    }
    heaps[heap_slot(query, place)] = rank;
}

fn offer(query: u32, search: ptr<function, Search>, index: u32) {
    let rank = rank_of_sample(queries[query].at, index);
    if precedes(rank, (*search).nearest) {
        (*search).nearest = rank;
        (*search).nearest_height = samples[index].height;
    }
    if (*search).heap_size < settings.neighbours {
        push(query, (*search).heap_size, rank);
        (*search).heap_size += 1u;
    } else if precedes(rank, heaps[query]) {
        replace_furthest(query, (*search).heap_size, rank);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let query = invocation_of(id);
    if query >= arrayLength(&queries) {
        return;
    }
    var search = resumed(searches[query]);
    if settings.start == FIRST_TREE {
        search.nearest = FURTHEST;
        search.heap_size = 0u;
    }
    for (var steps = 0u; steps < STEPS && search.node != 0u; steps++) {
        let limit = select(heaps[query], FURTHEST, search.heap_size < settings.neighbours);
        let run = advance(&search, queries[query].at, limit);
        for (var index = run.start; index < run.end; index++) {
            offer(query, &search, index);
        }
    }
    // Fewer neighbours than last time need no new search.
    for (var steps = 0u; steps < STEPS && search.heap_size > settings.neighbours; steps++) {
        search.heap_size -= 1u;
        replace_furthest(query, search.heap_size, heaps[heap_slot(query, search.heap_size)]);
    }
    pause(query, search, search.node != 0u || search.heap_size > settings.neighbours);
}
