// What a ball does between two evaluations.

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
        #for VARIABLES
        mine.variables[$] = at_rest(mine.variables[$].point);
        #end
        #if GRAVITY
        mine.first_height = mine.variables[D - 1u].point;
        #end
    } else if cue.moves != 0u {
        #for VARIABLES
        mine.variables[$].trial = next_trial(mine.variables[$]);
        #end
        #if FLIES
        fly(ball);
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
