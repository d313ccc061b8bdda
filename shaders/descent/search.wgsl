// The decisions of L-BFGS, which one invocation takes for a job. The two-loop recursion runs on the inner products
// of four past steps and changes, so a new direction costs one sum over the variables rather than eight.

// About the inverse stiffness of a ball among its neighbours.
const FIRST_SCALE = 0.3;
// After this many steps with neither a lower value nor a shorter gradient, f32 has no more to give.
const PATIENCE = 20u;
// After this many misses in a row, the past misleads.
const MISSES_TO_FORGET = 3u;

fn job_is_running() -> bool {
    return searches[job].state == RUNNING;
}

// Takes the point on trial or shortens the step, given the folded tally.
fn judge(local: u32) {
    finish_sizes(local);
    let search = &searches[job];
    let value = energy + drive;
    let rise = value - search.value;
    let noise = search.noise + search.resolution * sqrt(search.energy)
        + 2e-7 * (search.energy + abs(search.value));
    search.steps++;
    if search.steps == 1u || rise <= noise {
        search.value = value;
        search.energy = energy;
        search.stress = peak_stress;
        search.misses = 0u;
        return;
    }
    // The least of a parabola along the step, as far as the cap let it go.
    let stride = search.stride / max(exchange[local].w / search.cap, 1.0);
    let fall = -search.slope * stride;
    search.stride = stride * select(0.1, clamp(0.5 * fall / (rise + fall), 0.1, 0.5), rise < HUGE);
    search.misses++;
}

// Chooses the next direction and tests for the end, given the folded products.
fn turn(local: u32) {
    let search = &searches[job];
    search.idle++;
    if search.misses == 0u {
        let newest = exchange[2u * WORKGROUP + local];
        remember(exchange[local], exchange[WORKGROUP + local], newest.x, newest.y);
        note_progress(newest.z);
        aim();
    } else if search.misses == MISSES_TO_FORGET && any(search.inverse_curvatures > vec4f()) {
        forget();
    }
    search.state = verdict();
}

fn note_progress(gradient_squared: f32) {
    let search = &searches[job];
    search.gradient_squared = gradient_squared;
    if search.steps == 1u {
        search.window_value = search.value;
        search.least_value = HUGE;
        search.least_gradient = HUGE;
    }
    if search.value < search.least_value || gradient_squared < search.least_gradient {
        search.idle = 0u;
    }
    search.least_value = min(search.least_value, search.value);
    search.least_gradient = min(search.least_gradient, gradient_squared);
}

// Shifts the newest step and change into the tables of products.
fn remember(along_steps: vec4f, along_changes: vec4f, curvature: f32, change_squared: f32) {
    let search = &searches[job];
    // The newest change is the difference of two gradients, whose products with the older vectors are known.
    let with_steps = along_steps.yzw - search.along_steps.xyz;
    let with_changes = along_changes.yzw - search.along_changes.xyz;
    search.along_steps = along_steps;
    search.along_changes = along_changes;
    let sy = search.steps_by_changes;
    search.steps_by_changes = mat4x4f(vec4f(0.0, with_steps), vec4f(0.0, sy[0].xyz), vec4f(0.0, sy[1].xyz), vec4f());
    let yy = search.changes_by_changes;
    search.changes_by_changes = mat4x4f(
        vec4f(change_squared, with_changes),
        vec4f(with_changes.x, yy[0].xyz),
        vec4f(with_changes.y, yy[1].xyz),
        vec4f(with_changes.z, yy[2].xyz),
    );
    // An inverse curvature of zero leaves a step out of the recursion. Where the way is flat, the steps grow.
    var inverse_curvature = 0.0;
    var scale = select(4.0 * search.scale, FIRST_SCALE, search.steps == 1u);
    if curvature > 1e-4 * abs(along_steps.x) && min(curvature, change_squared) > 1e-24 {
        inverse_curvature = 1.0 / curvature;
        scale = curvature / change_squared;
    }
    search.inverse_curvatures = vec4f(inverse_curvature, search.inverse_curvatures.xyz);
    search.scale = clamp(scale, 1e-8, 1e8);
}

fn aim() {
    let search = &searches[job];
    let rho = search.inverse_curvatures;
    let scale = search.scale;
    // Column j holds change j times the steps that are older than it.
    let sy = search.steps_by_changes;
    var alpha = search.along_steps;
    alpha -= sy[0] * (alpha.x * rho.x);
    alpha -= sy[1] * (alpha.y * rho.y);
    alpha -= sy[2] * (alpha.z * rho.z);
    alpha *= rho;
    var weights = alpha - rho * scale * (search.along_changes - search.changes_by_changes * alpha);
    weights.z -= rho.z * dot(sy[2], weights);
    weights.y -= rho.y * dot(sy[1], weights);
    weights.x -= rho.x * dot(sy[0], weights);
    let fall = scale * (search.gradient_squared - dot(alpha, search.along_changes))
        + dot(weights, search.along_steps);
    if fall > 0.0 && fall < HUGE {
        search.step_weights = -weights;
        search.change_weights = scale * alpha;
        search.slope = -fall;
        search.stride = 1.0;
    } else {
        forget();
    }
}

// Starts again from the steepest descent.
fn forget() {
    let search = &searches[job];
    search.inverse_curvatures = vec4f();
    search.step_weights = vec4f();
    search.change_weights = vec4f();
    search.scale = min(search.scale, FIRST_SCALE);
    search.slope = -search.scale * search.gradient_squared;
    search.stride = 1.0;
}

fn verdict() -> u32 {
    let search = &searches[job];
    if search.stress <= search.until_stress || search.gradient_squared <= search.until_gradient_squared {
        return FINISHED;
    }
    if search.steps % WINDOW == 0u {
        let fall = max(search.window_value - search.value, 0.0);
        search.window_value = search.value;
        if search.value - search.cutoff > HOPE * fall {
            return ABANDONED;
        }
    }
    return select(RUNNING, FINISHED, search.steps >= search.until_steps || search.idle >= PATIENCE);
}
