// Residuals, reduced to statistics for each task. See CellResiduals for what the sums mean.

struct ResidualSettings {
    probe_even: vec3<f32>,
    tolerance_squared: f32,
    probe_odd: vec2<f32>,
    per_depth: f32,
    sea_level: f32,
}

struct TaskResiduals {
    detail: vec2<f32>,
    tilted_detail: vec2<f32>,
    probe_squares: vec2<f32>,
    outside: u32,
    worst: f32,
    absolute: f32,
    squares: f32,
    weighted_squares: f32,
    shared_with_previous: f32,
}

@group(0) @binding(0) var<storage> samples: array<Sample>;
@group(0) @binding(1) var<storage> tasks: array<Task>;
@group(0) @binding(2) var<storage> runs: array<Run>;
@group(0) @binding(3) var<uniform> settings: ResidualSettings;
@group(0) @binding(4) var<storage, read_write> results: array<TaskResiduals>;

var<workgroup> partial: array<TaskResiduals, WORKGROUP>;

fn combined(a: TaskResiduals, b: TaskResiduals) -> TaskResiduals {
    return TaskResiduals(
        a.detail + b.detail,
        a.tilted_detail + b.tilted_detail,
        a.probe_squares + b.probe_squares,
        a.outside + b.outside,
        max(a.worst, b.worst),
        a.absolute + b.absolute,
        a.squares + b.squares,
        a.weighted_squares + b.weighted_squares,
        a.shared_with_previous + b.shared_with_previous,
    );
}

fn previous_residual(task: Task, index: u32) -> f32 {
    let previous = samples[max(index, 1u) - 1u];
    let in_same_cell = index > 0u && all(previous.at >= task.low) && all(previous.at < task.high);
    return select(0.0, residual_of(task, previous), in_same_cell && any(previous.at != samples[index].at));
}

fn of_sample(task: Task, index: u32) -> TaskResiduals {
    let sample = samples[index];
    let at = in_cell(task, sample);
    let residual = residual_of(task, sample);
    let weighted = sample.weight * residual;
    let even = settings.probe_even;
    let shape = (((at * even.z + settings.probe_odd.y) * at + even.y) * at + settings.probe_odd.x) * at + even.x;
    let for_depth = (f32(sample.height) - settings.sea_level) * settings.per_depth;
    return TaskResiduals(
        weighted * shape,
        weighted * shape * at.yx,
        sample.weight * shape * shape,
        u32(residual * residual > settings.tolerance_squared + for_depth * for_depth),
        abs(residual),
        abs(residual),
        residual * residual,
        weighted * residual,
        weighted * previous_residual(task, index),
    );
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) slot: u32) {
    let invocation = invocation_of(id);
    let number = invocation / TEAM;
    let lane = invocation % TEAM;
    let has_task = number < arrayLength(&tasks);

    var sums = TaskResiduals();
    if has_task {
        let task = tasks[number];
        for (var run = task.runs.start; run < task.runs.end; run++) {
            for (var index = runs[run].start + lane; index < runs[run].end; index += TEAM) {
                sums = combined(sums, of_sample(task, index));
            }
        }
    }

    // Every invocation reaches the barrier, with or without a task.
    partial[slot] = sums;
    workgroupBarrier();
    if has_task && lane == 0u {
        for (var other = 1u; other < TEAM; other++) {
            sums = combined(sums, partial[slot + other]);
        }
        results[number] = sums;
    }
}
