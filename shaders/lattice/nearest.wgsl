// The squared distances from points to a lattice. Each trip of the one loop visits one node of the search, and an invocation
// that has finished a point begins its next in the same loop, so none waits for another.
// src/engine/sampling.rs defines the points, and src/engine/cpu/sampling.rs is the twin of this piece.

// Per level: each row's share of it, and then its height squared.
@group(0) @binding(0) var<storage, read> triangle: array<f32>;
// The strides, and then each workgroup's shift.
@group(0) @binding(1) var<storage, read> shifts: array<u32>;
@group(0) @binding(2) var<storage, read_write> parked: array<Search>;
// Per level and invocation: its offset, along, jump and above.
@group(0) @binding(3) var<storage, read_write> parked_levels: array<vec4f>;
// Per invocation: the sum over its points, or -1 until it has them all.
@group(0) @binding(4) var<storage, read_write> results: array<f32>;
@group(0) @binding(5) var<storage, read_write> counters: array<atomic<u32>>;

// It begins as zeros.
struct Search {
    dispatches: u32,
    point: u32,
    // How many levels have been chosen, from the top.
    depth: u32,
    norm: f32,
    best: f32,
    sum: f32,
}

const FAR = 1e30;

// An invocation touches only its own entries. For each level: the way to the point along its axis, the next change of that,
// and the norm of the levels above.
var<workgroup> alongs: array<f32, D * WIDTH>;
var<workgroup> jumps: array<f32, D * WIDTH>;
var<workgroup> aboves: array<f32, D * WIDTH>;

@compute @workgroup_size(WIDTH)
fn search(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let own = group.x * WIDTH + lane;
    let home = group.x * D * WIDTH + lane;
    var state = parked[own];
    // The way to the point in each row.
    var offsets: array<f32, D>;
#for D
    {
        let kept = parked_levels[home + $u * WIDTH];
        offsets[$] = kept.x;
        alongs[$u * WIDTH + lane] = kept.y;
        jumps[$u * WIDTH + lane] = kept.z;
        aboves[$u * WIDTH + lane] = kept.w;
    }
#end
    for (var trip = 0u; trip < TRIPS && state.point < POINTS; trip++) {
        state.best = select(state.best, FAR, state.depth == 0u);
        let descends = state.norm < state.best && state.depth < D;
        state.best = select(min(state.best, state.norm), state.best, descends);
        state.depth = select(state.depth - 1u, state.depth + 1u, descends);
        if state.depth == 0u {
            state.sum += state.best;
            state.norm = 0.0;
            state.point++;
            continue;
        }
        let level = D - state.depth;
        let at = level * WIDTH + lane;
        var center = 0.0;
#for D
        center += offsets[$] * triangle[level * (D + 1u) + $u];
#end
        var along = alongs[at];
        var jump = jumps[at];
        if descends {
            let fixed = shifts[(group.x + 1u) * D + level] + (state.point * WIDTH + lane) * shifts[level];
            along = f32(fixed >> 8u) / 16777216.0 + center;
            along -= round(along);
            jump = select(-1.0, 1.0, along < 0.0);
            aboves[at] = state.norm;
        } else {
            along = along + jump;
            jump = -jump - sign(jump);
        }
        alongs[at] = along;
        jumps[at] = jump;
#for D
        offsets[$] = select(offsets[$], along - center, level == $u);
#end
        state.norm = aboves[at] + along * along * triangle[level * (D + 1u) + D];
    }
#for D
    parked_levels[home + $u * WIDTH] = vec4f(offsets[$], alongs[$u * WIDTH + lane], jumps[$u * WIDTH + lane], aboves[$u * WIDTH + lane]);
#end
    state.dispatches++;
    parked[own] = state;
    results[own] = select(-1.0, state.sum, state.point == POINTS);
    if state.point < POINTS {
        atomicMax(&counters[UNFINISHED], state.dispatches);
    }
    stamp(lane);
}
