// MBA, second half: the numerator and denominator of each B-spline on each task.
// Neighbouring invocations have the same task, so they read the same samples and loop equally long.

@group(0) @binding(0) var<storage> samples: array<Sample>;
@group(0) @binding(1) var<storage> tasks: array<Task>;
@group(0) @binding(2) var<storage> runs: array<Run>;
@group(0) @binding(3) var<storage> pieces: array<Piece>;
@group(0) @binding(4) var<storage> shares: array<f32>;
@group(0) @binding(5) var<storage> task_of_piece: array<u32>;
@group(0) @binding(6) var<storage, read_write> sums: array<vec2<f32>>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation >= arrayLength(&pieces) {
        return;
    }
    let piece = pieces[invocation];
    let task = tasks[task_of_piece[invocation]];
    var total = vec2(0.0);
    for (var run = task.runs.start; run < task.runs.end; run++) {
        for (var index = runs[run].start; index < runs[run].end; index++) {
            let sample = samples[index];
            let value = piece_at(piece, in_cell(task, sample));
            total += sample.weight * value * value * vec2(value * shares[index], 1.0);
        }
    }
    sums[invocation] = total;
}
