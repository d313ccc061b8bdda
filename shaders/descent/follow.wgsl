// What a ball does between two evaluations.

#if SHAKES
// O'Neill's PCG permutation, as a hash.
fn scramble(key: u32) -> u32 {
    let state = key * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

// A normal variate by Box and Muller's method.
fn normal_at(key: u32) -> f32 {
    let bits = scramble(key);
    let uniforms = (vec2f(vec2u(bits >> 16u, bits & 0xffffu)) + 0.5) / 65536.0;
    return sqrt(max(-2.0 * log(uniforms.x), 0.0)) * cos(6.2831853 * (uniforms.y - 0.5));
}

fn shake(ball: u32) {
    let search = &searches[job];
    let size = search.terms.shake * sqrt(abs(mine.radius));
    let key = scramble(search.terms.seed ^ scramble(ball));
    #for D
    mine.variables[$].point += size * normal_at(key + $u);
    #end
}
#end

fn follow_cue(ball: u32) {
    let cue = searches[job].cue;
    if cue.takes_trial != 0u {
        #for VARIABLES
        mine.variables[$] = taken(mine.variables[$]);
        #end
        mine.stress = mine.trial_stress;
    }
    if ball < cue.leaving_balls {
        pack_ball(ball, cue);
    }
    if cue.restarts != 0u {
        if ball < cue.arriving_balls {
            unpack_ball(ball, cue);
        }
        #if SHAKES
        shake(ball);
        #end
        #for VARIABLES
        mine.variables[$] = at_rest(mine.variables[$].point);
        #end
    } else if cue.moves != 0u {
        #for VARIABLES
        mine.variables[$].trial = next_trial(mine.variables[$]);
        #end
    }
}

// As `follow_cue`, for a ball whose state is in storage. It is in hand afterwards.
fn follow_cue_at(ball: u32, seat: u32) {
    fetch_points(seat);
    fetch_past(seat);
    follow_cue(ball);
    stow_points(seat);
    if (searches[job].cue.takes_trial | searches[job].cue.restarts) != 0u {
        stow_past(seat);
    }
}

fn add_ball_products() {
    #for VARIABLES
    add_products(mine.variables[$]);
    #end
}
