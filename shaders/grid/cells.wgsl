// Sorts the balls of one large placement by cell, at every step. Within a cell they go by their numbers, so every sum
// has one order and a seed replays.
//
// Balls of like size form a level, the largest first, and each level has a grid over up to three axes. A grid wraps
// around along every axis: cells that alias add only candidates, so no ball can leave it and its size is free.
//
// DirectX reads an atomic by writing to it, so what many invocations read lies in `indices`, not in `counters`.

// The entries of `indices`. By ball: its cell, and its rank there, which then becomes its place in the sorted order.
const CELL = 0u;
const PLACE = 1u;
// By place: the ball, first in the order of arrival and then sorted.
const ARRIVED = 2u;
const SORTED = 3u;
const_assert SORTED + 1u == GRID_INDICES;

var<workgroup> running_sums: array<u32, WORKGROUP>;

fn on_grid_axes(x: Vec) -> vec3f {
    return vec3f(component(x, plan.axes.x), component(x, plan.axes.y), component(x, plan.axes.z));
}

fn cells_per_unit(level: u32) -> vec3f {
    #if PERIODIC
    let inverse = on_grid_axes(inverse_periods);
    return plan.levels[level].density.xyz * select(vec3f(1.0), inverse, inverse > vec3f());
    #else
    return plan.levels[level].density.xyz;
    #end
}

// `cell` holds whole numbers.
fn wrap_cell(cell: vec3f, counts: vec3u) -> vec3u {
    let rest = vec3u(min(abs(cell), vec3f(1e9))) % counts;
    return select(rest, counts - rest, (cell < vec3f()) & (rest > vec3u()));
}

fn cell_start(cell: u32) -> u32 {
    return indices[plan.cell_starts + cell];
}

fn sorted_ball(place: u32) -> Ball {
    return fetch_ball(STATE_ROWS, place);
}

fn ball_in_view(ball: u32) -> Ball {
    return sorted_ball(indices[entry(PLACE, ball)]);
}

// Before the factor, and with the halo.
fn largest_radius(level: u32) -> f32 {
    #if GROWS
    return max(plan.levels[level].largest_radius, bitcast<f32>(indices[plan.grown_radii + level]));
    #else
    return plan.levels[level].largest_radius;
    #end
}

// Counts the ball in hand.
fn enter_cell(ball: u32) {
    var widest = mine.radius;
    #if GROWS
    widest = max(widest, mine.limit);
    #end
    var spare = 0.0;
    #if KINDS
    spare = halo(mine.class_index);
    #end
    widest += spare;
    var level = 0u;
    while level + 1u < plan.level_count && widest < plan.levels[level].least_radius {
        level++;
    }
    #if GROWS
    if trial_radius() + spare > largest_radius(level) {
        // The bits of floats that are not negative are ordered as the floats are.
        atomicMax(&counters[GROWN_RADII + level], bitcast<u32>(trial_radius() + spare));
    }
    #end
    let counts = plan.levels[level].counts.xyz;
    let at = wrap_cell(floor(on_grid_axes(trial_ball().center) * cells_per_unit(level)), counts);
    let cell = plan.levels[level].first_cell + at.x + counts.x * (at.y + counts.y * at.z);
    indices[entry(CELL, ball)] = cell;
    indices[entry(PLACE, ball)] = atomicAdd(&counters[CELL_COUNTS + cell], 1u);
}

// Leaves in `running_sums` the sum of each invocation's term and all before it.
fn scan(local: u32, own: u32) {
    var sum = own;
    running_sums[local] = sum;
    for (var back = 1u; back < WORKGROUP; back *= 2u) {
        workgroupBarrier();
        if local >= back {
            sum += running_sums[local - back];
        }
        workgroupBarrier();
        running_sums[local] = sum;
    }
    workgroupBarrier();
}

// Each invocation of the next two kernels has a run of cells, and each workgroup a block of runs.
fn run_end(run: u32) -> u32 {
    return select(0u, min((run + 1u) * plan.run, plan.cells), job_is_running());
}

// Also empties the cells for the next step. Until `start_cells`, each has its start within its block.
@compute @workgroup_size(WORKGROUP)
fn count_blocks(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let run = group.x * WORKGROUP + local;
    let end = run_end(run);
    var balls = 0u;
    for (var cell = run * plan.run; cell < end; cell++) {
        indices[plan.cell_starts + cell] = balls;
        balls += atomicExchange(&counters[CELL_COUNTS + cell], 0u);
    }
    scan(local, balls);
    for (var cell = run * plan.run; cell < end; cell++) {
        indices[plan.cell_starts + cell] += running_sums[local] - balls;
    }
    if local == 0u {
        indices[plan.block_counts + group.x] = running_sums[WORKGROUP - 1u];
    }
    #if GROWS
    if run < plan.level_count {
        indices[plan.grown_radii + run] = atomicLoad(&counters[GROWN_RADII + run]);
    }
    #end
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn start_cells(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    var before = 0u;
    for (var block = local; block < group.x; block += WORKGROUP) {
        before += indices[plan.block_counts + block];
    }
    scan(local, before);
    let run = group.x * WORKGROUP + local;
    let end = run_end(run);
    for (var cell = run * plan.run; cell < end; cell++) {
        indices[plan.cell_starts + cell] += running_sums[WORKGROUP - 1u];
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn list_cells(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = id.x;
    if ball < plan.seats && job_is_running() {
        indices[entry(ARRIVED, cell_start(indices[entry(CELL, ball)]) + indices[entry(PLACE, ball)])] = ball;
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn sort_balls(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = id.x;
    if ball < plan.seats && job_is_running() {
        let cell = indices[entry(CELL, ball)];
        let end = cell_start(cell + 1u);
        var place = cell_start(cell);
        for (var other = place; other < end; other++) {
            place += u32(indices[entry(ARRIVED, other)] < ball);
        }
        indices[entry(PLACE, ball)] = place;
        indices[entry(SORTED, place)] = ball;
        read_search();
        fetch_points(ball);
        stow_ball(STATE_ROWS, place, trial_ball());
    }
    stamp(local);
}
