// One variable of L-BFGS: a coordinate, a radius or a size.

struct Variable {
    // The value and the gradient's entry at the accepted point, and on trial.
    point: f32,
    slope: f32,
    trial: f32,
    trial_slope: f32,
    // The last four steps, and the changes of the slope. The newest is first.
    steps: vec4f,
    changes: vec4f,
}

// Sums over the variables as they will be if the trial is taken, so that one sum serves the verdict and the next
// direction. The last holds `s · y`, `y · y` and `g · g` for the newest step and change, and the slope along that step.
var<private> along_steps: vec4f;
var<private> along_changes: vec4f;
var<private> newest: vec4f;

fn at_rest(point: f32) -> Variable {
    return Variable(point, 0.0, point, 0.0, vec4f(), vec4f());
}

fn taken(v: Variable) -> Variable {
    let steps = vec4f(v.trial - v.point, v.steps.xyz);
    let changes = vec4f(v.trial_slope - v.slope, v.changes.xyz);
    return Variable(v.trial, v.trial_slope, v.trial, v.trial_slope, steps, changes);
}

fn add_products(v: Variable) {
    let next = taken(v);
    along_steps += next.steps * next.slope;
    along_changes += next.changes * next.slope;
    let step = next.steps.x;
    let change = next.changes.x;
    newest += vec4f(step * change, change * change, next.slope * next.slope, step * v.slope);
}

fn next_trial(v: Variable) -> f32 {
    let search = &searches[job];
    let way = dot(search.step_weights, v.steps) + dot(search.change_weights, v.changes) - search.scale * v.slope;
    let fresh = clamp(way, -search.terms.cap, search.terms.cap);
    return v.point + select(fresh, search.shortening * (v.trial - v.point), search.shortening > 0.0);
}
