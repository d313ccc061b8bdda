// Descends many small placements, as a stream. A slot is a team of invocations, and teams share a workgroup.
//
// The first invocations of a workgroup each lead one team, so that a single wave takes all the decisions. A leader whose
// job has ended takes the next from the queue, and its team loses no step. Storage holds the searches only between
// dispatches, and the balls too if they are ON_CHIP. Otherwise an invocation has a ball in each of several turns, and
// keeps them in storage that no other reads.

@group(0) @binding(8) var<storage, read_write> parked: array<Search>;
@group(0) @binding(9) var<uniform> plan: Batch;

var<workgroup> searches: array<Search, TEAMS>;
#if ON_CHIP
// A leader's own ball, while it decides. Otherwise every invocation would need the registers for both.
var<workgroup> set_aside: array<BallState, TEAMS>;
#end

// An invocation's place in its team, and the seat of that team's first ball.
var<private> lane: u32;
var<private> home: u32;

fn refill(slot: u32) {
    if slot >= plan.open_slots {
        return;
    }
    // The queue does not grow within a dispatch, so whoever draws a turn beyond its end can simply give it back.
    let turn = atomicAdd(&counters[QUEUE_HEAD], 1u);
    if bitcast<i32>(plan.queue_tail - turn) > 0 {
        receive((turn & plan.queue_mask) * plan.queue_stride);
    } else {
        atomicSub(&counters[QUEUE_HEAD], 1u);
    }
}

fn lead(slot: u32) {
    searches[job].cue = Cue();
    if !job_is_running() {
        return;
    }
    searches[job].moved_balls += searches[job].terms.balls;
    #if MASKS
    atomicStore(&masks_are_stale, 0u);
    #end
    decide(sum_of_octets(job * (TEAM / 8u), TEAM / 8u));
    if !job_is_running() {
        let balls = wanted_balls();
        send(plan.outbox + atomicAdd(&counters[SENT_WORDS], parcel_words(balls)), balls);
        refill(slot);
    }
}

// How many balls the team has on trial. Invocations beyond the last team have none.
fn balls_on_trial() -> u32 {
    return select(0u, searches[job].terms.balls, job_is_running() && lane < TEAM);
}

fn follow() {
    read_search();
    #if ON_CHIP
    if lane < TEAM {
        follow_cue(lane);
    }
    #else
    let balls = select(0u, max(balls_on_trial(), searches[job].cue.leaving_balls), lane < TEAM);
    for (var ball = lane; ball < balls; ball += TEAM) {
        follow_cue_at(ball, home + ball);
        #if MASKS
        watch_drift(home + ball);
        #end
    }
    #end
}

@compute @workgroup_size(WORKGROUP)
fn descend(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let team = min(local / TEAM, TEAMS - 1u);
    let leads = local < TEAMS;
    let led_slot = group.x * TEAMS + local % TEAMS;
    lane = local - team * TEAM;
    home = (group.x * TEAMS + team) * TURNS * TEAM;
    if leads {
        job = local % TEAMS;
        // Member by member, since a copy of the whole would pass through a hundred registers at once.
        #each Search
        searches[job].$ = parked[led_slot].$;
        #end
        searches[job].cue = Cue();
        searches[job].moved_balls = 0u;
        #if MASKS
        atomicStore(&masks_are_stale, 0u);
        #end
        if !job_is_running() {
            refill(led_slot);
        }
    }
    workgroupBarrier();
    #if ON_CHIP
    if lane < TEAM {
        fetch_points(home + lane);
        fetch_past(home + lane);
    }
    #end

    // The count comes from a uniform buffer: an exit that is read from workgroup memory can turn non-uniform on Metal.
    for (var step = 0u; ; step++) {
        job = team;
        follow();
        if step == plan.steps {
            break;
        }
        evaluate();
        share_terms(local, tally());
        if leads {
            job = local % TEAMS;
            #if ON_CHIP
            set_aside[job] = mine;
            mine = BallState();
            #end
            lead(led_slot);
        }
        workgroupBarrier();
        #if ON_CHIP
        if leads {
            mine = set_aside[job];
        }
        #end
    }

    #if ON_CHIP
    if lane < TEAM {
        stow_points(home + lane);
        stow_past(home + lane);
    }
    #end
    if leads {
        job = local % TEAMS;
        #each Search
        parked[led_slot].$ = searches[job].$;
        #end
        atomicAdd(&counters[MOVED_BALLS], searches[job].moved_balls);
        atomicMax(&counters[UNFINISHED], select(0u, led_slot + 1u, job_is_running()));
    }
    if local == 0u {
        atomicAdd(&counters[LANE_STEPS], WORKGROUP * TURNS * plan.steps);
    }
    stamp(local);
}
