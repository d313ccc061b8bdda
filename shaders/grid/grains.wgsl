// The balls of a tumble, and their steps. src/engine/tumble.rs defines those, and src/engine/gpu/tumble.rs fills the rows.
//
// A centre is an anchor and an offset, so that the gap between two balls has the same precision anywhere.

@group(0) @binding(9) var<uniform> plan: Grid;

struct Grain {
    anchor: vec3f,
    // Before the factor.
    radius: f32,
    offset: vec3f,
    cushion: f32,
    velocity: vec3f,
    stiffness: f32,
    spin: vec3f,
    mobility: f32,
    weight: f32,
    class_index: f32,
}

// The ball in hand.
var<private> mine: Grain;

fn fetch_grain(ball: u32) -> Grain {
    let a = rows[entry(ANCHOR_ROW, ball)];
    let b = rows[entry(OFFSET_ROW, ball)];
    let c = rows[entry(VELOCITY_ROW, ball)];
    let d = rows[entry(SPIN_ROW, ball)];
    let e = rows[entry(WEIGHT_ROW, ball)];
    return Grain(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w, d.xyz, d.w, e.x, e.y);
}

fn in_space(x: Vec) -> vec3f {
    var point: vec3f;
    #for D
    point[$] = x[$];
    #end
    return point;
}

// What the cells ask of any kernel.

fn job_is_running() -> bool {
    return true;
}

fn read_search() {
    #for SIZES
    sizes[$] = bitcast<f32>(parcels[$]);
    #end
    follow_sizes();
}

fn fetch_points(ball: u32) {
    mine = fetch_grain(ball);
}

fn trial_ball() -> Ball {
    var ball = classless_ball(Vec(), mine.radius * radius_factor());
    #for D
    ball.center[$] = mine.anchor[$] + mine.offset[$];
    #end
    #if KINDS
    ball.class_index = mine.class_index;
    ball.radius += halo(mine.class_index);
    #end
    return ball;
}

// Adds the forces to the motion, and makes the move with which the next step begins. Before the first step there are none.
@compute @workgroup_size(WORKGROUP)
fn move_grains(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = id.x;
    if ball < plan.seats {
        read_search();
        fetch_points(ball);
        let pressed = rows[entry(FORCE_ROW, ball)];
        if pressed.w > 0.0 {
            var force = pressed.xyz;
            var torque = rows[entry(TORQUE_ROW, ball)].xyz;
            let place = indices[entry(PLACE, ball)];
            if place < plan.large_balls {
                let sums = reaction_sums(place);
                force += vec3f(take_fixed(sums), take_fixed(sums + 2u), take_fixed(sums + 4u));
                torque += vec3f(take_fixed(sums + 6u), take_fixed(sums + 8u), take_fixed(sums + 10u));
            }
            force[D - 1u] -= mine.weight;
            let top = vec3f(plan.top_speed);
            mine.velocity = clamp(mine.velocity * plan.kept_speed + PULL * mine.mobility * force, -top, top);
            mine.spin = clamp(mine.spin * plan.kept_speed + PULL / INERTIA * mine.mobility * torque, -top, top);
        }
        mine.offset += mine.velocity;
        rows[entry(OFFSET_ROW, ball)] = vec4f(mine.offset, mine.cushion);
        rows[entry(VELOCITY_ROW, ball)] = vec4f(mine.velocity, mine.stiffness);
        rows[entry(SPIN_ROW, ball)] = vec4f(mine.spin, mine.mobility);
        enter_cell(ball);
    }
    stamp(local);
}
