// Some legs of a stage: the twin of src/engine/cpu/annealing. The lists last one leg, so no result depends on where a
// dispatch ends.

fn kick_balls() {
    for (var turn = 0u; turn < TURNS; turn++) {
        if take(turn * TEAM + lane) {
            let kick = plan.kick * sqrt(replica.temperature * own.inverse_mass);
            #for D
            own.speed[$] = clamp(own.speed[$] * plan.inertia + centered(own.rank, KICK + $u) * kick, -TOP_SPEED, TOP_SPEED);
            #end
            own.center = nearest_image(own.center);
            put_back(turn * TEAM + lane);
        }
    }
}

// Leaves this invocation's part of the energy before the step in `energy`.
fn leapfrog() {
    energy = 0.0;
    #for SIZES
    by_size[$] = 0.0;
    #end
    sweep(PUSHING);
    for (var turn = 0u; turn < TURNS; turn++) {
        if take(turn * TEAM + lane) {
            own.center = add_scaled(own.center, 1.0, own.speed);
            put_back(turn * TEAM + lane);
        }
    }
    if has_piston() {
        move_piston();
    }
}

// Returns this invocation's part of the cost extrapolated to no pressure.
fn one_cycle(cycle: u32) -> f32 {
    key = key_of(replica.seed, cycle);
    workgroupBarrier();
    read_sizes();
    if cycle % CYCLES_PER_LEG == 0u {
        if plan.jumpers > 0u && cycle / CYCLES_PER_LEG % plan.jump_every == 0u {
            jump(cycle);
        }
        sweep(LISTING);
    } else if plan.swap_reach > 0u {
        swap(cycle);
    }
    kick_balls();
    var cost = 0.0;
    if has_piston() {
        cost = select(0.0, load_with_cost(), lane == 0u);
        kick_piston();
    }
    for (var made = 0u; made < STEPS_PER_CYCLE; made++) {
        leapfrog();
    }
    return cost + 2.0 * energy / replica.pressure;
}

// All invocations call this.
fn report(part: f32) {
    if ball_count > 0u {
        states[index * STATE_WORDS + PARTS_AT + lane] = part;
        atomicStore(&offers[team * SITES + lane], bitcast<u32>(part));
    }
    workgroupBarrier();
    if ball_count > 0u && lane == 0u {
        // The first part has the cost, and is by far the largest.
        var sum = 0.0;
        for (var other = 1u; other < TEAM; other++) {
            sum += bitcast<f32>(atomicLoad(&offers[team * SITES + other]));
        }
        values[index] = sum + part;
    }
}

@compute @workgroup_size(WORKGROUP)
fn anneal(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    join_team(group.x, local);
    var mean = 0.0;
    if ball_count > 0u && plan.first_cycle > plan.first_measured {
        mean = states[index * STATE_WORDS + PARTS_AT + lane];
    }
    if has_piston() {
        load_piston();
    }
    #if ON_CHIP
    if lane < ball_count {
        load_site(lane);
    }
    #end
    for (var cycle = plan.first_cycle; cycle < plan.end_cycle; cycle++) {
        let part = one_cycle(cycle);
        if cycle >= plan.first_measured {
            mean += (part - mean) / f32(cycle - plan.first_measured + 1u);
        }
    }
    #if ON_CHIP
    if lane < ball_count {
        store_site(lane);
    }
    #end
    if has_piston() {
        store_piston();
    }
    report(mean);
    stamp(local);
}
