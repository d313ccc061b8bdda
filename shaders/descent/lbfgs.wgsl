// The recursion of L-BFGS, for every kernel. It runs on the inner products of four past steps and changes, so a new
// direction costs one sum over the variables rather than eight.
//
// The kernel keeps the state in `searches[job]`, and has `first_scale()`: the inverse stiffness without a past.

// Shifts the newest step and change into the tables of products, given those of the new gradient.
fn remember(by_steps: vec4f, by_changes: vec4f, curvature: f32, change_squared: f32) {
    let search = &searches[job];
    // The newest change is the difference of two gradients, whose products with the older vectors are known.
    let with_steps = by_steps.yzw - search.along_steps.xyz;
    let with_changes = by_changes.yzw - search.along_changes.xyz;
    search.along_steps = by_steps;
    search.along_changes = by_changes;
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
    var scale = select(4.0 * search.scale, first_scale(), search.steps == 1u);
    let is_sound = is_moderate(curvature + change_squared + by_steps.x);
    if is_sound && curvature > 1e-4 * abs(by_steps.x) && min(curvature, change_squared) > 1e-24 {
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
    if is_moderate(fall) && fall > 0.0 {
        search.step_weights = -weights;
        search.change_weights = scale * alpha;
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
    search.scale = min(search.scale, first_scale());
}
