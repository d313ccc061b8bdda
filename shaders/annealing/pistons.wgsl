// The sizes as bodies with a mass. The first lanes of a team move one each.

struct Piston {
    now: f32,
    speed: f32,
    // The derivative by it of the pressure times the cost.
    load: f32,
    inverse_mass: f32,
    floor: f32,
    ceiling: f32,
}

var<private> piston: Piston;

var<workgroup> team_sizes: array<f32, TEAMS * SIZES>;
// Whole numbers give the same sum in any order.
var<workgroup> team_slopes: array<atomic<i32>, TEAMS * SIZES>;

fn has_piston() -> bool {
    return lane < min(ball_count * SIZES, SIZES);
}

fn load_piston() {
    let at = PISTONS_AT + 4u * lane;
    let state = index * STATE_WORDS + lane;
    piston = Piston(states[state], states[state + SIZES], 0.0, ensemble[at], ensemble[at + 1u], ensemble[at + 2u]);
    team_sizes[team * SIZES + lane] = piston.now;
    atomicStore(&team_slopes[team * SIZES + lane], 0);
}

fn store_piston() {
    states[index * STATE_WORDS + lane] = piston.now;
    states[index * STATE_WORDS + SIZES + lane] = piston.speed;
}

// A barrier must lie between this and the pistons' last move.
fn read_sizes() {
    #for SIZES
    sizes[$] = team_sizes[team * SIZES + $u];
    #end
    follow_sizes();
}

// Gives the piston its load, and returns the cost. That of a measure counts from the first sizes.
fn load_with_cost() -> f32 {
    #if MEASURE
    var measure = 0.0;
    var slope = 0.0;
    for (var monomial = 0u; monomial < MONOMIALS; monomial++) {
        let powers = scene.powers + monomial * SIZES;
        var exponent = 0.0;
        #for SIZES
        exponent += shape_real(powers + $u) * log(sizes[$] / ensemble[PISTONS_AT + 4u * $u + 3u]);
        #end
        let term = ensemble[SHARES_AT + monomial] * exp(min(exponent, 60.0));
        measure += term;
        slope += term * shape_real(powers + lane);
    }
    measure = max(measure, 1e-20);
    piston.load = replica.pressure * plan.cost_weight * slope / (measure * piston.now);
    return plan.cost_weight * log(measure);
    #else
    piston.load = replica.pressure * plan.cost_weight;
    return plan.cost_weight * sizes[0];
    #end
}

fn kick_piston() {
    let root = sqrt(piston.inverse_mass);
    let push = centered(plan.balls, KICK + lane) * plan.kick * sqrt(replica.temperature) * root;
    piston.speed = clamp(piston.speed * plan.inertia + push, -TOP_SPEED * root, TOP_SPEED * root);
}

// Hands this invocation's part of the energy's gradient to the pistons.
fn push_pistons() {
    #for SIZES
    if by_size[$] != 0.0 {
        atomicAdd(&team_slopes[team * SIZES + $u], i32(round(clamp(by_size[$] * plan.fixed_point, -1e8, 1e8))));
    }
    #end
}

fn move_piston() {
    let slope = f32(atomicExchange(&team_slopes[team * SIZES + lane], 0)) / plan.fixed_point + piston.load;
    let speed = piston.speed - plan.pull * piston.inverse_mass * slope;
    let free = piston.now + speed;
    piston.now = clamp(free, piston.floor, piston.ceiling);
    piston.speed = select(0.0, speed, piston.now == free);
    team_sizes[team * SIZES + lane] = piston.now;
}
