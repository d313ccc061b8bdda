// Descends many small placements. Each belongs to a team of invocations, and teams share a workgroup.

@group(0) @binding(8) var<uniform> batch: Batch;

var<workgroup> running_teams: array<u32, TEAMS>;

fn tile_ball(at: u32) -> Ball {
    return from_rows(BallRows(
        #for BALL_ROWS
        exchange[$u * WORKGROUP + at],
        #end
    ));
}

// One bit for each of up to 32 balls of the tile that overlaps `own`, the first ball's highest.
// Few do, so the cheap test runs for all and the forces only for those.
fn overlap_mask(own: Ball, first: u32, count: u32) -> u32 {
    var mask = 0u;
    var tested = 0u;
    for (; tested < count; tested += UNROLL) {
        // The bound spares each read a check of its own.
        let at = min(first + tested, WORKGROUP);
        #for UNROLL
        mask = (mask << 1u) | (bitcast<u32>(clearance(own, tile_ball(at + $u))) >> 31u);
        #end
    }
    return (mask >> (tested - count)) << (32u - count);
}

// Adds the pairs with `count` balls of the tile. The ball itself is the one at `itself`, if that is among them.
fn meet_tile(own: Ball, first: u32, count: u32, itself: u32) {
    for (var done = 0u; done < count; done += 32u) {
        var mask = overlap_mask(own, first + done, min(count - done, 32u));
        while mask != 0u {
            let bit = firstLeadingBit(mask);
            mask ^= 1u << bit;
            let other = first + done + 31u - bit;
            load = add_load(load, pair_load(own, tile_ball(other), other == itself, 0.5));
        }
    }
}

// Tallies the penalty on trial. An idle team passes a count of 0, and only keeps the barriers company.
fn evaluate(local: u32, lane: u32, count: u32) {
    clear_tally();
    if count > 0u {
        read_sizes();
    }
    for (var first_own = 0u; first_own < batch.most_balls; first_own += batch.team) {
        let ball = first_own + lane;
        var own: Ball;
        if ball < count {
            own = trial_ball(ball);
        }
        load = Load();
        for (var first = 0u; first < batch.most_balls; first += batch.team) {
            if first + lane < count {
                var other = own;
                if first != first_own {
                    other = trial_ball(first + lane);
                }
                let rows = to_rows(other);
                #for BALL_ROWS
                exchange[$u * WORKGROUP + local] = rows[$];
                #end
            }
            workgroupBarrier();
            if ball < count && first < count {
                let itself = select(WORKGROUP, local, first == first_own);
                meet_tile(with_gap(own), local - lane, min(count - first, batch.team), itself);
            }
            workgroupBarrier();
        }
        if ball < count {
            finish_ball(ball, own);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn descend(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let team = local / batch.team;
    let lane = local - team * batch.team;
    job = group.x * batch.teams + team;
    let has_job = team < batch.teams && job < batch.jobs;
    // Invocations beyond the last team get a lane that takes part in no sum.
    let summing_lane = select(batch.team, lane, has_job);
    if local < TEAMS {
        running_teams[local] = 0u;
    }
    workgroupBarrier();

    for (var steps = 0u; steps < batch.steps; steps++) {
        let is_running = has_job && job_is_running();
        let leads = is_running && lane == 0u;
        if has_job && lane == 0u {
            running_teams[team] = u32(is_running);
        }
        let running = workgroupUniformLoad(&running_teams);
        var any_running = 0u;
        #for TEAMS
        any_running |= running[$];
        #end
        if any_running == 0u {
            break;
        }

        var longest_move = 0.0;
        var count = 0u;
        if is_running {
            longest_move = advance(lane, batch.team);
            count = searches[job].balls;
        }
        storageBarrier();
        evaluate(local, lane, count);
        share_tally(local, longest_move);
        fold(local, summing_lane, batch.team, TALLY_ROWS, true);
        if leads {
            judge(local);
        }
        storageBarrier();
        workgroupBarrier();
        learn(local, lane, batch.team, is_running);
        fold(local, summing_lane, batch.team, PRODUCT_ROWS, false);
        if leads {
            turn(local);
        }
        storageBarrier();
    }

    if has_job && lane == 0u && job_is_running() {
        atomicAdd(&counters[UNFINISHED], 1u);
    }
    stamp(local);
}
