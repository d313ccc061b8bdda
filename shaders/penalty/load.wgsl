// What one invocation knows of a placement, and what the penalty's terms add up to.

// The penalty's terms on one ball.
struct Load {
    by_center: Vec,
    by_radius: f32,
    stress: f32,
}

// Of the ball in hand.
var<private> load: Load;

var<private> energy: f32;

var<private> padding: f32;
#if SIZES
var<private> sizes: array<f32, SIZES>;
var<private> by_size: array<f32, SIZES>;
#end
#if PERIODIC
// Both are zero along an axis that is not periodic.
var<private> periods: Vec;
var<private> inverse_periods: Vec;
#end

// Must follow each change of the sizes.
fn follow_sizes() {
    #if PERIODIC
    #for D
    if (scene.periodic_axes & (1u << $u)) != 0u {
        // A period that a long step has taken to zero must cost much, rather than vanish.
        periods[$] = max(length_at(scene.periods + $u * LENGTH), 1e-6);
        inverse_periods[$] = 1.0 / periods[$];
    }
    #end
    #end
}

fn radius_factor() -> f32 {
    #if SCALES_RADII
    return sizes[0];
    #else
    return 1.0;
    #end
}

// A length is three words: its base, its slope, and the size that it follows.
const LENGTH = 3u;

fn length_at(at: u32) -> f32 {
    var value = shape_real(at);
    #if FREE_LENGTHS
    #for SIZES
    value += select(0.0, shape_real(at + 1u), SIZES == 1u || shape_word(at + 2u) == $u) * sizes[$];
    #end
    #end
    return value;
}

// Passes the derivative by a length on to its size.
fn pull_length(at: u32, derivative: f32) {
    #if FREE_LENGTHS
    #for SIZES
    by_size[$] += select(0.0, shape_real(at + 1u), SIZES == 1u || shape_word(at + 2u) == $u) * derivative;
    #end
    #end
}

fn add_load(a: Load, b: Load) -> Load {
    return Load(add_scaled(a.by_center, 1.0, b.by_center), a.by_radius + b.by_radius, a.stress + b.stress);
}

// Counts the violation of a wall, but for its direction.
fn press(violation: f32) {
    energy += 0.5 * violation * violation;
    load.stress += violation * violation;
    load.by_radius += violation;
}

// Counts the violation of a wall that pushes in a direction.
fn press_along(violation: f32, away: Vec) {
    #if TUMBLES
    touch_wall(violation, away);
    #else
    press(violation);
    load.by_center = add_scaled(load.by_center, -violation, away);
    #end
}
