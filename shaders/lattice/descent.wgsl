// One step of a task's descent. The line search reads slopes alone, since f32 loses differences of the value long
// before those. src/engine/cpu/strain/mod.rs is its twin.

@group(0) @binding(5) var<storage, read_write> parked: array<Search>;
// Per task: the variables, whether it converged, and its steps.
@group(0) @binding(6) var<storage, read_write> results: array<f32>;
@group(0) @binding(7) var<storage, read_write> counters: array<atomic<u32>>;

// The first invocation alone changes it. descent/lbfgs.wgsl works on all up to `steps`.
struct Search {
    steps_by_changes: mat4x4f,
    changes_by_changes: mat4x4f,
    inverse_curvatures: vec4f,
    along_steps: vec4f,
    along_changes: vec4f,
    step_weights: vec4f,
    change_weights: vec4f,
    scale: f32,
    gradient_squared: f32,
    steps: u32,
    // The share of the direction that is on trial, and the slope along it at the accepted point.
    stride: f32,
    slope: f32,
    // Whether the trial lies where the list can no longer be trusted.
    is_at_edge: u32,
    has_ended: u32,
}

const job = 0u;
var<workgroup> searches: array<Search, 1>;
var<workgroup> partial: array<vec4f, WIDTH>;
var<workgroup> folded: array<vec4f, UNROLL>;
var<private> first_step: f32;

const_assert WIDTH == UNROLL * UNROLL;

fn first_scale() -> f32 {
    return first_step;
}

// The sums of four numbers over the workgroup.
fn add_up(own: vec4f) -> vec4f {
    partial[lane] = own;
    workgroupBarrier();
    if lane < WIDTH / UNROLL {
        var sum = vec4f();
#for UNROLL
        sum += partial[lane + $u * (WIDTH / UNROLL)];
#end
        folded[lane] = sum;
    }
    workgroupBarrier();
    var total = vec4f();
#for UNROLL
    total += folded[$u];
#end
    return total;
}

fn past(first: u32, k: u32) -> vec4f {
    return vec4f(vectors[at(first, k)], vectors[at(first + 1u, k)], vectors[at(first + 2u, k)], vectors[at(first + 3u, k)]);
}

// Puts the newest entry before the others, and returns all four.
fn push_past(first: u32, k: u32, newest: f32) -> vec4f {
    let entries = vec4f(newest, past(first, k).xyz);
    vectors[at(first, k)] = entries.x;
    vectors[at(first + 1u, k)] = entries.y;
    vectors[at(first + 2u, k)] = entries.z;
    vectors[at(first + 3u, k)] = entries.w;
    return entries;
}

// The slope along the direction at the point on trial.
fn slope_on_trial(room: u32) -> f32 {
    var slope = 0.0;
    for (var k = lane; k < room; k += WIDTH) {
        slope += vectors[at(NEXT, k)] * vectors[at(DIRECTION, k)];
    }
    return add_up(vec4f(slope)).x;
}

// Moves to the point on trial and aims the next step. Returns the squared length of the gradient there.
fn take_trial(steps: u32, room: u32) -> f32 {
    var along_steps = vec4f();
    var along_changes = vec4f();
    var newest = vec4f();
    for (var k = lane; k < room; k += WIDTH) {
        let x = vectors[at(TRIAL, k)];
        let g = vectors[at(NEXT, k)];
        let s = push_past(STEPS, k, x - vectors[at(X, k)]);
        let y = push_past(CHANGES, k, select(g - vectors[at(GRADIENT, k)], 0.0, steps == 1u));
        vectors[at(X, k)] = x;
        vectors[at(GRADIENT, k)] = g;
        along_steps += s * g;
        along_changes += y * g;
        newest += vec4f(s.x * y.x, y.x * y.x, g * g, 0.0);
    }
    let with_steps = add_up(along_steps);
    let with_changes = add_up(along_changes);
    let sums = add_up(newest);
    if lane == 0u && room > 0u {
        searches[job].steps = steps;
        searches[job].gradient_squared = sums.z;
        remember(with_steps, with_changes, sums.x, sums.y);
        aim();
    }
    workgroupBarrier();
    return sums.z;
}

// Writes the direction. Returns the slope along it, and the share of it at which the list can no longer be trusted.
fn choose_direction(reach: f32, room: u32) -> vec2f {
    let search = &searches[job];
    var products = vec4f();
    for (var k = lane; k < room; k += WIDTH) {
        let x = vectors[at(X, k)];
        let g = vectors[at(GRADIENT, k)];
        let way = dot(search.step_weights, past(STEPS, k)) + dot(search.change_weights, past(CHANGES, k)) - search.scale * g;
        vectors[at(DIRECTION, k)] = way;
        products += vec4f(g * way, way * way, x * way, x * x);
    }
    let sums = add_up(products);
    let size = sqrt(max(sums.y, 1e-30));
    let outward = sums.z / size;
    return vec2f(sums.x, (sqrt(outward * outward + max(reach * reach - sums.w, 0.0)) - outward) / size);
}

// No barrier depends on a verdict: where a stage does not apply, its loops get no room.
@compute @workgroup_size(WIDTH)
fn turn(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let task = tasks[group.x];
    let search = &searches[job];
    lane = index;
    home = group.x * VECTORS * ROOM;
    first_step = task.first_step;
    // The buffers begin as zeros, so the first trial is the origin.
    if index == 0u {
        *search = parked[group.x];
    }
    workgroupBarrier();
    let room = select(0u, ROOM, search.has_ended == 0u);
    let steps = search.steps + 1u;
    let was_at_edge = search.is_at_edge != 0u;
    let slope = search.slope;
    var stride = search.stride;

    gather_gradient(task, room);
    let turned = slope_on_trial(room);
    let is_taken = steps == 1u || (is_moderate(turned) && turned <= -OVERSHOOT * slope);
    let gradient_squared = take_trial(steps, select(0u, room, is_taken));
    let way = choose_direction(task.reach, select(0u, room, is_taken));
    let converged = is_taken && !was_at_edge && is_moderate(gradient_squared) && gradient_squared <= task.tolerance * task.tolerance;
    let leads_down = is_moderate(way.x) && is_moderate(way.y) && way.x < 0.0 && way.y > 0.0;
    let is_stuck = is_taken && (was_at_edge || !leads_down);
    let ends_now = converged || is_stuck || steps >= task.steps;
    let shortening = slope / (slope - turned);
    stride = select(stride * select(0.1, max(shortening, 0.1), is_moderate(shortening)), min(way.y, 1.0), is_taken);

    let result = group.x * (ROOM + REPORT);
    for (var k = lane; k < room; k += WIDTH) {
        if ends_now {
            results[result + k] = vectors[at(X, k)];
        } else {
            vectors[at(TRIAL, k)] = vectors[at(X, k)] + stride * vectors[at(DIRECTION, k)];
        }
    }
    if index == 0u && room > 0u {
        search.steps = steps;
        search.stride = stride;
        search.slope = select(slope, way.x, is_taken);
        search.is_at_edge = u32(is_taken && way.y <= 1.0);
        search.has_ended = u32(ends_now);
        parked[group.x] = *search;
        results[result + ROOM] = f32(converged);
        results[result + ROOM + 1u] = f32(steps);
        // All tasks step together, so some go on if this is the count of all steps so far.
        atomicMax(&counters[UNFINISHED], select(steps, 0u, ends_now));
    }
    stamp(index);
}
