// The two passes of L-BFGS over a job's variables. An invocation takes every `stride`th one from `first`.

// Writes the next point on trial, and returns the longest move that the direction asked for.
fn advance(first: u32, stride: u32) -> f32 {
    let search = &searches[job];
    let count = search.variables;
    let accepted = search.accepted;
    let trial = search.trial;
    if search.steps == 0u {
        for (var k = first; k < count; k += stride) {
            work[trial + k] = values[accepted + k];
        }
        return 0.0;
    }
    let gradient = search.gradient;
    let past = search.past;
    let by_gradient = search.stride * -search.scale;
    let by_steps = search.stride * search.step_weights;
    let by_changes = search.stride * search.change_weights;
    let cap = search.cap;
    var longest = 0.0;
    for (var k = first; k < count; k += stride) {
        let remembered = dot(by_steps, past_steps[past + k]) + dot(by_changes, past_changes[past + k]);
        let shift = by_gradient * work[gradient + k] + remembered;
        longest = max(longest, abs(shift));
        work[trial + k] = values[accepted + k] + clamp(shift, -cap, cap);
    }
    return longest;
}

const PRODUCT_ROWS = 3u;

// Moves to the point on trial if `judge` took it, and hands `fold` the products that `turn` needs: the new gradient
// times the past steps and changes, then `s · y`, `y · y` and `g · g` for the newest step `s` and change `y`.
fn learn(local: u32, first: u32, stride: u32, is_running: bool) {
    var along_steps = vec4f();
    var along_changes = vec4f();
    var newest = vec4f();
    if is_running && searches[job].misses == 0u {
        let search = &searches[job];
        let count = search.variables;
        let accepted = search.accepted;
        let trial = search.trial;
        let gradient = search.gradient;
        let trial_gradient = search.trial_gradient;
        let past = search.past;
        let has_moved = search.steps > 1u;
        for (var k = first; k < count; k += stride) {
            let x = work[trial + k];
            let g = work[trial_gradient + k];
            var s = vec4f();
            var y = vec4f();
            if has_moved {
                s = vec4f(x - values[accepted + k], past_steps[past + k].xyz);
                y = vec4f(g - work[gradient + k], past_changes[past + k].xyz);
            }
            values[accepted + k] = x;
            work[gradient + k] = g;
            past_steps[past + k] = s;
            past_changes[past + k] = y;
            along_steps += s * g;
            along_changes += y * g;
            newest += vec4f(s.x * y.x, y.x * y.x, g * g, 0.0);
        }
        let trial_stress = search.trial_stress;
        let balls = search.balls;
        for (var ball = first; ball < balls; ball += stride) {
            values[accepted + count + ball] = work[trial_stress + ball];
        }
    }
    exchange[local] = along_steps;
    exchange[WORKGROUP + local] = along_changes;
    exchange[2u * WORKGROUP + local] = newest;
}
