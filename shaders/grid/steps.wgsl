// L-BFGS on one large placement. A ball's seat is its number, and the decisions take one workgroup.

@group(0) @binding(8) var<storage, read_write> searches: array<Search>;
@group(0) @binding(9) var<uniform> plan: Grid;

// Adds up the workgroup's tallies, and stores them as one term of the sum that the next decision reads.
fn store_term(local: u32, term: u32) {
    share_terms(local, tally());
    if local == 0u && job_is_running() {
        let sums = sum_of_octets(0u, OCTETS);
        #for SUM_ROWS
        rows[plan.terms + term * SUM_ROWS + $u] = sums[$];
        #end
    }
}

@compute @workgroup_size(WORKGROUP)
fn begin_job(@builtin(local_invocation_index) local: u32) {
    if local == 0u {
        searches[job].cue = Cue();
        receive(0u);
        if plan.resumes != 0u {
            searches[job].cue.arriving_balls = 0u;
        }
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn move_balls(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let cue = searches[job].cue;
    if id.x < plan.seats && (cue.takes_trial | cue.leaving_balls | cue.restarts | cue.moves) != 0u {
        follow_cue_at(id.x, id.x);
        if job_is_running() {
            read_search();
            enter_cell(id.x);
        }
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn sum_products(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = group.x * WORKGROUP + local;
    if ball < plan.seats && job_is_running() {
        fetch_points(ball);
        fetch_past(ball);
        add_ball_products();
    }
    store_term(local, plan.ball_groups + plan.large_groups + group.x);
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn decide_step(@builtin(local_invocation_index) local: u32) {
    var sums: Sums;
    for (var term = local; term < 2u * plan.ball_groups + plan.large_groups; term += WORKGROUP) {
        #for SUM_ROWS
        sums[$] = merge(sums[$], rows[plan.terms + term * SUM_ROWS + $u], $u);
        #end
    }
    share_terms(local, sums);
    if local == 0u {
        searches[job].cue = Cue();
        atomicAdd(&counters[LANE_STEPS], plan.ball_groups * WORKGROUP);
        if job_is_running() {
            atomicAdd(&counters[MOVED_BALLS], plan.seats);
            decide(sum_of_octets(0u, OCTETS));
            if !job_is_running() {
                send(0u, wanted_balls());
            }
        }
        atomicStore(&counters[UNFINISHED], u32(job_is_running()));
    }
    stamp(local);
}
