// The decisions of a descent, which its leader takes. The leader also holds the sizes' variables.

// After this many steps with neither a lower value nor a shorter gradient, f32 has no more to give.
const PATIENCE = 20u;
// After this many misses in a row, the past misleads.
const MISSES_TO_FORGET = 3u;

// About the inverse stiffness of a ball among its neighbours.
fn first_scale() -> f32 {
    return 0.3;
}

// Begins a descent without a past from the accepted point.
fn restart() {
    let search = &searches[job];
    search.status = RUNNING;
    search.steps = 0u;
    search.idle = 0u;
    search.least_value = HUGE;
    search.least_gradient = HUGE;
    search.steps_by_changes = mat4x4f();
    search.changes_by_changes = mat4x4f();
    search.inverse_curvatures = vec4f();
    search.along_steps = vec4f();
    search.along_changes = vec4f();
    search.cue.restarts = 1u;
    #for SIZES
    search.sizes[$].variable = at_rest(search.sizes[$].variable.point);
    #end
}

// How far rounding blurs the value at the accepted point.
fn blur() -> f32 {
    let search = &searches[job];
    return search.terms.noise + search.terms.resolution * sqrt(search.energy) + 2e-7 * (search.energy + abs(search.value));
}

// Ends a step, given the sums over the balls, and cues the next. The job may have ended afterwards.
fn decide(sums: Sums) {
    adopt_tally(sums);
    finish_sizes();
    let search = &searches[job];
    search.steps++;
    #if FLIES
    if is_flying() {
        steer();
        return;
    }
    #end
    search.idle++;
    let rise = energy + drive - search.value;
    if search.steps == 1u || (is_moderate(rise) && rise <= blur()) {
        take_trial();
    } else {
        refuse_trial(rise);
    }
    search.status = verdict();
    if search.status == RUNNING {
        search.cue.moves = 1u;
        #for SIZES
        search.sizes[$].variable.trial = next_trial(search.sizes[$].variable);
        #end
    }
}

fn take_trial() {
    let search = &searches[job];
    search.value = energy + drive;
    search.energy = energy;
    search.stress = peak_stress;
    search.gradient_squared = newest.z;
    search.misses = 0u;
    search.shortening = 0.0;
    search.cue.takes_trial = 1u;
    if search.steps == 1u {
        search.window_value = search.value;
    }
    if search.value < search.least_value || newest.z < search.least_gradient {
        search.idle = 0u;
    }
    search.least_value = min(search.least_value, search.value);
    search.least_gradient = min(search.least_gradient, newest.z);
    #for SIZES
    search.sizes[$].variable = taken(search.sizes[$].variable);
    #end
    remember(along_steps, along_changes, newest.x, newest.y);
    aim();
}

fn refuse_trial(rise: f32) {
    let search = &searches[job];
    let fall = select(0.0, -newest.w, is_moderate(newest.w));
    // The least of a parabola along the step.
    search.shortening = select(0.1, clamp(0.5 * fall / (rise + fall), 0.1, 0.5), is_moderate(rise) && fall > 0.0);
    search.misses++;
    // The cap on each variable's move can turn a direction uphill.
    if (fall <= 0.0 || search.misses == MISSES_TO_FORGET) && any(search.inverse_curvatures > vec4f()) {
        search.shortening = 0.0;
        forget();
    }
}

fn verdict() -> u32 {
    let search = &searches[job];
    var is_hopeless = false;
    if search.steps % WINDOW == 0u {
        let fall = max(search.window_value - search.value, 0.0);
        search.window_value = search.value;
        is_hopeless = search.value - search.terms.cutoff > HOPE * fall;
    }
    let is_met = is_moderate(search.energy + search.gradient_squared)
        && (search.stress <= search.terms.until_stress || search.gradient_squared <= search.terms.until_gradient_squared);
    let is_over = search.steps >= search.terms.until_steps || search.idle >= PATIENCE || plan.is_halted != 0u;
    return select(select(select(RUNNING, FINISHED, is_over), ABANDONED, is_hopeless), FINISHED, is_met);
}
