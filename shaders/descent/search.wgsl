// The decisions of a descent, which one invocation takes for a job.

// After this many steps with neither a lower value nor a shorter gradient, f32 has no more to give.
const PATIENCE = 20u;
// After this many misses in a row, the past misleads.
const MISSES_TO_FORGET = 3u;

// About the inverse stiffness of a ball among its neighbours.
fn first_scale() -> f32 {
    return 0.3;
}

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
