// The buffers that both engines bind, and where one job's numbers lie in them. `Packed` fills them on the host.

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var<storage, read> shapes: array<u32>;
@group(0) @binding(2) var<storage, read_write> searches: array<Search>;
// Per job: the accepted variables, the balls' stress there, and constants.
@group(0) @binding(3) var<storage, read_write> values: array<f32>;
// Per job: the accepted gradient; then the variables, the gradient and the stress on trial.
@group(0) @binding(4) var<storage, read_write> work: array<f32>;
// Per variable: its last four steps, and the changes of its gradient. The newest is first.
@group(0) @binding(5) var<storage, read_write> past_steps: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> past_changes: array<vec4f>;
@group(0) @binding(7) var<storage, read_write> counters: array<atomic<u32>>;

// The job on which this invocation works.
var<private> job: u32;

fn shape_real(at: u32) -> f32 {
    return bitcast<f32>(shapes[at]);
}

fn shape_vector(at: u32) -> Vec {
    return Vec(
        #for D
        shape_real(at + $u),
        #end
    );
}

// The variables are the centres, then the radii if they grow, then the sizes. The last two count from their start.
fn radius_variable(ball: u32) -> u32 {
    return searches[job].balls * D + ball;
}

fn size_variable(size: u32) -> u32 {
    return searches[job].variables - SIZES + size;
}

fn trial_center(ball: u32) -> Vec {
    let at = searches[job].trial + ball * D;
    return Vec(
        #for D
        work[at + $u],
        #end
    );
}

// Before the factor.
fn trial_radius(ball: u32) -> f32 {
    var radius = values[searches[job].radii + ball];
    if searches[job].grows != 0u {
        radius += work[searches[job].trial + radius_variable(ball)];
    }
    return radius;
}

fn size_constant(size: u32, which: u32) -> f32 {
    return values[searches[job].sizes + size * SIZE_CONSTANTS + which];
}

// How far a size on trial is from its start.
fn size_change(size: u32) -> f32 {
    return size_constant(size, SIZE_STEP) * work[searches[job].trial + size_variable(size)];
}

// Every invocation ends with this. The host counts the stamps, since a driver may drop work without an error.
fn stamp(local: u32) {
    // Once lavapipe has used up an invocation's trips, each later loop ends after one.
    var trips = 0u;
    while trips < scene.canary_trips {
        trips++;
    }
    if trips != scene.canary_trips {
        atomicStore(&counters[CUT_SHORT], 1u);
    }
    if local == 0u {
        atomicAdd(&counters[STAMPS], 1u);
    }
}
