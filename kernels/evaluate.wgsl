// Batch evaluation: each query descends the tree of cuts, and evaluates its cell's polynomial.

// The two low bits of link are the axis of a cut, or LEAF. The rest is the node above the cut, or the cell.
struct TreeNode {
    at: u32,
    link: u32,
}

struct Cell {
    // Without its constant term, which the host adds in f64.
    polynomial: mat4x4<f32>,
    centre: vec2<u32>,
    per_half_size: vec2<f32>,
}

struct Answer {
    cell: u32,
    value: f32,
}

const LEAF = 2u;

@group(0) @binding(0) var<storage> queries: array<vec2<u32>>;
@group(0) @binding(1) var<storage> nodes: array<TreeNode>;
// A model too large for one binding comes in parts, and each dispatch answers the queries in its part.
@group(0) @binding(2) var<storage> cells: array<Cell>;
@group(0) @binding(3) var<uniform> first_cell: vec4<u32>;
@group(0) @binding(4) var<storage, read_write> answers: array<Answer>;

fn locate(query: vec2<u32>) -> u32 {
    var index = 0u;
    var node = nodes[0];
    while (node.link & 3u) != LEAF {
        let coordinate = select(query.x, query.y, (node.link & 3u) == 1u);
        index = select(node.link >> 2u, index + 1u, coordinate < node.at);
        node = nodes[index];
    }
    return node.link >> 2u;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&queries) {
        return;
    }
    let query = queries[invocation];
    let number = locate(query);
    if number >= first_cell.x && number - first_cell.x < arrayLength(&cells) {
        let cell = cells[number - first_cell.x];
        let at = vec2<f32>(bitcast<vec2<i32>>(query - cell.centre)) * cell.per_half_size;
        answers[invocation] = Answer(number, polynomial_at(cell.polynomial, at));
    }
}
