// The descent of a task. The line search reads slopes alone, since f32 loses differences of the value long before those.
// src/lattice/step/cpu.rs is its twin.

// Per task: the variables, whether it converged, its steps, and a stamp.
@group(0) @binding(3) var<storage, read_write> results: array<f32>;

const HUGE = 1e30f;

// What descent/lbfgs.wgsl works on. The first invocation alone changes it.
struct Search {
    steps_by_changes: mat4x4f,
    changes_by_changes: mat4x4f,
    inverse_curvatures: vec4f,
    along_steps: vec4f,
    along_changes: vec4f,
    step_weights: vec4f,
    change_weights: vec4f,
    scale: f32,
    stride: f32,
    slope: f32,
    gradient_squared: f32,
    steps: u32,
}

const job = 0u;
var<workgroup> searches: array<Search, 1>;
var<workgroup> partial: array<vec4f, WIDTH>;
var<workgroup> total: vec4f;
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
        partial[lane] = sum;
    }
    workgroupBarrier();
    if lane == 0u {
        var sum = vec4f();
#for UNROLL
        sum += partial[$u];
#end
        total = sum;
    }
    return workgroupUniformLoad(&total);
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
fn slope_on_trial() -> f32 {
    var slope = 0.0;
    for (var k = lane; k < ROOM; k += WIDTH) {
        slope += vectors[at(NEXT, k)] * vectors[at(DIRECTION, k)];
    }
    return add_up(vec4f(slope)).x;
}

// Moves to the point on trial and aims the next step. Returns the squared length of the gradient there.
fn take_trial(steps: u32) -> f32 {
    var along_steps = vec4f();
    var along_changes = vec4f();
    var newest = vec4f();
    for (var k = lane; k < ROOM; k += WIDTH) {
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
    if lane == 0u {
        searches[job].steps = steps;
        searches[job].gradient_squared = sums.z;
        remember(with_steps, with_changes, sums.x, sums.y);
        aim();
    }
    workgroupBarrier();
    return sums.z;
}

// Writes the direction. Returns the slope along it, and the share of it at which the list can no longer be trusted.
fn choose_direction(reach: f32) -> vec2f {
    let search = &searches[job];
    var products = vec4f();
    for (var k = lane; k < ROOM; k += WIDTH) {
        let x = vectors[at(X, k)];
        let g = vectors[at(GRADIENT, k)];
        let way = dot(search.step_weights, past(STEPS, k)) + dot(search.change_weights, past(CHANGES, k)) - search.scale * g;
        vectors[at(DIRECTION, k)] = way;
        products += vec4f(g * way, way * way, x * way, x * x);
    }
    let sums = add_up(products);
    let size = sqrt(sums.y);
    let outward = sums.z / size;
    return vec2f(sums.x, (sqrt(outward * outward + max(reach * reach - sums.w, 0.0)) - outward) / size);
}

@compute @workgroup_size(WIDTH)
fn descend(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let task = tasks[group.x];
    lane = index;
    home = group.x * VECTORS * ROOM;
    first_step = task.first_step;
    if index == 0u {
        searches[job] = Search();
    }
    var converged = false;
    var slope = 0.0;
    var stride = 0.0;
    var edge = 1.0;
    var steps = 0u;
    // The buffer begins as zeros, so the first trial is the origin.
    while steps < task.steps {
        steps++;
        for (var k = lane; k < ROOM; k += WIDTH) {
            vectors[at(TRIAL, k)] = vectors[at(X, k)] + stride * vectors[at(DIRECTION, k)];
        }
        evaluate(task);
        if steps > 1u {
            let turned = slope_on_trial();
            if turned > -OVERSHOOT * slope {
                stride *= max(slope / (slope - turned), 0.1);
                continue;
            }
        }
        let gradient_squared = take_trial(steps);
        converged = stride != edge && gradient_squared <= task.tolerance * task.tolerance;
        if converged || stride == edge {
            break;
        }
        let way = choose_direction(task.reach);
        slope = way.x;
        edge = way.y;
        if !(slope < 0.0 && edge > 0.0) {
            break;
        }
        stride = min(edge, 1.0);
    }

    let result = group.x * (ROOM + REPORT);
    for (var k = lane; k < ROOM; k += WIDTH) {
        results[result + k] = vectors[at(X, k)];
    }
    // A driver that has cut loops short cuts this one too, and the stamp comes out wrong.
    var stamp = 0.0;
    for (var axis = 0u; axis < task.dimension; axis++) {
        stamp += sign(tasks[group.x].first_step + f32(axis));
    }
    if lane == 0u {
        results[result + ROOM] = f32(converged);
        results[result + ROOM + 1u] = f32(steps);
        results[result + ROOM + 2u] = stamp;
    }
}
