// The state of a descent: its search, which one invocation leads, and its balls, which each follow the leader's cues.

struct Size {
    // It counts from the start in steps, and so do the bounds.
    variable: Variable,
    start: f32,
    step: f32,
    floor: f32,
    ceiling: f32,
}

// What the balls do next, in this order. Places are in `parcels`.
struct Cue {
    takes_trial: u32,
    leaving_balls: u32,
    shows_slopes: u32,
    departure: u32,
    arriving_balls: u32,
    arrival: u32,
    restarts: u32,
    moves: u32,
}

struct Search {
    // For lbfgs.wgsl.
    steps_by_changes: mat4x4f,
    changes_by_changes: mat4x4f,
    inverse_curvatures: vec4f,
    along_steps: vec4f,
    along_changes: vec4f,
    step_weights: vec4f,
    change_weights: vec4f,
    cue: Cue,
    terms: Terms,
    scale: f32,
    gradient_squared: f32,
    // The share of a refused step that is tried next, or 0 for a new direction.
    shortening: f32,
    status: u32,
    steps: u32,
    // Trials in a row that were refused, and that brought no progress.
    misses: u32,
    idle: u32,
    // At the accepted point. The value counts the drive from the start, and the stress is the greatest.
    value: f32,
    energy: f32,
    stress: f32,
    window_value: f32,
    least_value: f32,
    least_gradient: f32,
    // Summed over the steps of a dispatch.
    moved_balls: u32,
    #if SIZES
    sizes: array<Size, SIZES>,
    #end
    #if MEASURE
    // Each monomial's share of the measure at the start.
    shares: array<f32, MONOMIALS>,
    #end
}

struct BallState {
    // The centre, and then how much the radius has grown, if it does.
    variables: array<Variable, VARIABLES>,
    // At the start, and before the factor.
    radius: f32,
    stress: f32,
    trial_stress: f32,
    // The drive of gravity counts from here, or it would swamp the energy's digits.
    first_height: f32,
    #if GROWS
    limit: f32,
    pull: f32,
    #end
    #if KINDS
    class_index: f32,
    #end
}

// The ball in hand.
var<private> mine: BallState;

fn job_is_running() -> bool {
    return searches[job].status == RUNNING;
}

// Before the factor.
fn trial_radius() -> f32 {
    #if GROWS
    return mine.radius + mine.variables[D].trial;
    #else
    return mine.radius;
    #end
}

fn trial_ball() -> Ball {
    let center = Vec(
        #for D
        mine.variables[$].trial,
        #end
    );
    #if KINDS
    return Ball(center, trial_radius() * radius_factor() + halo(mine.class_index), mine.class_index);
    #else
    return Ball(center, trial_radius() * radius_factor());
    #end
}

// All of a ball but its past takes the first STATE_ROWS rows.
fn fetch_points(seat: u32) {
    #for VARIABLES
    {
        let row = rows[entry($u, seat)];
        mine.variables[$] = Variable(row.x, row.y, row.z, row.w, mine.variables[$].steps, mine.variables[$].changes);
    }
    #end
    let rest = rows[entry(VARIABLES, seat)];
    mine.radius = rest.x;
    mine.stress = rest.y;
    mine.trial_stress = rest.z;
    #if GRAVITY
    mine.first_height = rest.w;
    #end
    #if GROWS
    let growth = rows[entry(VARIABLES + 1u, seat)];
    mine.limit = growth.x;
    mine.pull = growth.y;
    #end
    #if KINDS
    mine.class_index = rows[entry(STATE_ROWS - 1u, seat)].x;
    #end
}

fn stow_points(seat: u32) {
    #for VARIABLES
    {
        let v = mine.variables[$];
        rows[entry($u, seat)] = vec4f(v.point, v.slope, v.trial, v.trial_slope);
    }
    #end
    rows[entry(VARIABLES, seat)] = vec4f(mine.radius, mine.stress, mine.trial_stress, mine.first_height);
    #if GROWS
    rows[entry(VARIABLES + 1u, seat)] = vec4f(mine.limit, mine.pull, 0.0, 0.0);
    #end
    #if KINDS
    rows[entry(STATE_ROWS - 1u, seat)].x = mine.class_index;
    #end
}

fn fetch_past(seat: u32) {
    #for VARIABLES
    mine.variables[$].steps = past_steps[entry($u, seat)];
    mine.variables[$].changes = past_changes[entry($u, seat)];
    #end
}

fn stow_past(seat: u32) {
    #for VARIABLES
    past_steps[entry($u, seat)] = mine.variables[$].steps;
    past_changes[entry($u, seat)] = mine.variables[$].changes;
    #end
}
