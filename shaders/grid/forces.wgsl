// The penalty of one large placement.

fn react(place: u32, action: Load) {
    let sums = reaction_sums(place);
    #for D
    add_fixed(sums + 2u * $u, -action.by_center[$]);
    #end
    add_fixed(sums + 2u * D, action.by_radius);
    add_fixed(sums + 2u * D + 2u, action.stress);
}

fn meet_ball(own: Ball, other: Ball, places: vec2u, is_own_level: bool) {
    let action = pair_load(own, other, places.x == places.y, select(1.0, 0.5, is_own_level));
    load = add_load(load, action);
    if !is_own_level {
        react(places.y, action);
    }
}

@compute @workgroup_size(WORKGROUP)
fn press_balls(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let place = group.x * WORKGROUP + local;
    if place < plan.seats && job_is_running() {
        read_search();
        meet_neighbors(with_gap(sorted_ball(place)), place);
        let ball = indices[entry(SORTED, place)];
        fetch_points(ball);
        #if RULES
        obey_rules(ball, 0u, plan.seats);
        #end
        finish_ball();
        stow_points(ball);
    }
    store_term(local, group.x);
    stamp(local);
}

// Adds what smaller balls have handed over.
@compute @workgroup_size(WORKGROUP)
fn absorb_reactions(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let place = group.x * WORKGROUP + local;
    if place < plan.large_balls && job_is_running() {
        read_search();
        let ball = indices[entry(SORTED, place)];
        let sums = reaction_sums(place);
        let by_center = Vec(
            #for D
            take_fixed(sums + 2u * $u),
            #end
        );
        fetch_points(ball);
        bear(Load(by_center, take_fixed(sums + 2u * D), abs(take_fixed(sums + 2u * D + 2u))));
        stow_points(ball);
    }
    store_term(local, plan.ball_groups + group.x);
    stamp(local);
}
