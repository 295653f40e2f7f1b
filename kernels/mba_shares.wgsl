// MBA, first half: each sample's residual over the sum of the squared B-splines at the sample.

@group(0) @binding(0) var<storage> samples: array<Sample>;
@group(0) @binding(1) var<storage> tasks: array<Task>;
@group(0) @binding(2) var<storage> runs: array<Run>;
@group(0) @binding(3) var<storage> pieces: array<Piece>;
@group(0) @binding(4) var<storage, read_write> shares: array<f32>;

fn share_of(task: Task, sample: Sample) -> f32 {
    let at = in_cell(task, sample);
    var squares = 0.0;
    for (var piece = task.pieces.start; piece < task.pieces.end; piece++) {
        let value = piece_at(pieces[piece], at);
        squares += value * value;
    }
    return residual_of(task, sample) / squares;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let invocation = invocation_of(id);
    if invocation / TEAM >= arrayLength(&tasks) {
        return;
    }
    let task = tasks[invocation / TEAM];
    for (var run = task.runs.start; run < task.runs.end; run++) {
        for (var index = runs[run].start + invocation % TEAM; index < runs[run].end; index += TEAM) {
            shares[index] = share_of(task, samples[index]);
        }
    }
}
