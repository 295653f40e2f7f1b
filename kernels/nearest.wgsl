// Finds the nearest samples of each knot average, and sorts them. It is compiled after tree.wgsl.

// The most that one round visits. Each may put a whole leaf into the heap.
const NODES = 128u;

fn push(query: u32, size: u32, rank: Rank) {
    var position = size;
    while position > 0u && precedes(heaps[heap_slot(query, (position - 1u) / 2u)], rank) {
        heaps[heap_slot(query, position)] = heaps[heap_slot(query, (position - 1u) / 2u)];
        position = (position - 1u) / 2u;
    }
    heaps[heap_slot(query, position)] = rank;
}

fn replace_furthest(query: u32, size: u32, rank: Rank) {
    var position = 0u;
    for (var child = 1u; child < size; child = 2u * position + 1u) {
        child += u32(child + 1u < size && precedes(heaps[heap_slot(query, child)], heaps[heap_slot(query, child + 1u)]));
        if !precedes(rank, heaps[heap_slot(query, child)]) {
            break;
        }
        heaps[heap_slot(query, position)] = heaps[heap_slot(query, child)];
        position = child;
    }
    heaps[heap_slot(query, position)] = rank;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let query = invocation_of(id);
    if query >= arrayLength(&places) {
        return;
    }
    let place = places[query];
    var walk = searches[query].walk;
    var size = searches[query].heap_size;
    for (var nodes = 0u; nodes < NODES && walk.tree == settings.tree; nodes++) {
        let run = advance(&walk, place.at, select(heaps[query], FURTHEST, size < settings.neighbours));
        for (var index = run.start; index < run.end; index++) {
            let rank = rank_of_sample(place, samples[index]);
            if size == settings.neighbours {
                if precedes(rank, heaps[query]) {
                    replace_furthest(query, size, rank);
                }
            } else if precedes(rank, FURTHEST) {
                push(query, size, rank);
                size++;
            }
        }
    }

    // Heapsort, so that one search serves every smaller count.
    var sorted = searches[query].sorted;
    for (var moves = 0u; moves < NODES && walk.tree == settings.trees && sorted < size; moves++) {
        sorted++;
        let furthest = heaps[query];
        replace_furthest(query, size - sorted, heaps[heap_slot(query, size - sorted)]);
        heaps[heap_slot(query, size - sorted)] = furthest;
    }
    searches[query] = Search(walk, size, sorted);
}
