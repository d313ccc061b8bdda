// Sorts the balls of one large placement by cell, at every step.
//
// Balls of like size form a level, the largest first, and each level has a grid over up to three axes. A grid wraps
// around along every axis: cells that alias add only candidates, so no ball can leave it and its size is free.

@group(0) @binding(8) var<uniform> grid: Grid;
@group(0) @binding(9) var<uniform> levels: array<Level, MOST_LEVELS>;
// The balls in the order of their cells, then the rows that each workgroup adds to a sum.
@group(0) @binding(10) var<storage, read_write> records: array<vec4f>;

var<workgroup> running_sums: array<vec2u, WORKGROUP>;

fn on_grid_axes(x: Vec) -> vec3f {
    return vec3f(component(x, grid.axes.x), component(x, grid.axes.y), component(x, grid.axes.z));
}

fn cells_per_unit(level: u32) -> vec3f {
    #if PERIODIC
    let inverse = on_grid_axes(inverse_periods);
    return levels[level].density.xyz * select(vec3f(1.0), inverse, inverse > vec3f());
    #else
    return levels[level].density.xyz;
    #end
}

// `cell` holds whole numbers.
fn wrap_cell(cell: vec3f, counts: vec3u) -> vec3u {
    let rest = vec3u(min(abs(cell), vec3f(1e9))) % counts;
    return select(rest, counts - rest, (cell < vec3f()) & (rest > vec3u()));
}

// Whole numbers lie in `work` as floats, since reading an atomic would bypass the nearest cache.
fn cell_start(cell: u32) -> u32 {
    return u32(work[grid.cell_starts + cell]);
}

fn ball_at(place: u32) -> u32 {
    return u32(work[grid.order + place]);
}

fn sorted_ball(place: u32) -> Ball {
    return from_rows(BallRows(
        #for BALL_ROWS
        records[place * BALL_ROWS + $u],
        #end
    ));
}

fn level_of(ball: u32) -> u32 {
    var radius = values[searches[job].radii + ball];
    if searches[job].grows != 0u {
        radius = max(radius, values[searches[job].radii + grid.balls + ball]);
    }
    var level = 0u;
    while level + 1u < grid.levels && radius < levels[level].least_radius {
        level++;
    }
    return level;
}

// The bits of floats that are not negative are ordered as the floats are.
fn raise(counter: u32, value: f32) {
    if value > bitcast<f32>(atomicLoad(&counters[counter])) {
        atomicMax(&counters[counter], bitcast<u32>(value));
    }
}

@compute @workgroup_size(WORKGROUP)
fn count_balls(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = id.x;
    if ball < grid.balls && job_is_running() {
        read_sizes();
        let level = level_of(ball);
        if searches[job].grows != 0u {
            raise(LARGEST_RADII + level, trial_radius(ball));
        }
        let counts = levels[level].counts.xyz;
        let at = wrap_cell(floor(on_grid_axes(trial_center(ball)) * cells_per_unit(level)), counts);
        let cell = levels[level].first_cell + at.x + counts.x * (at.y + counts.y * at.z);
        atomicStore(&counters[grid.seats + 2u * ball], cell);
        atomicStore(&counters[grid.seats + 2u * ball + 1u], atomicAdd(&counters[grid.cell_counts + cell], 1u));
    }
    stamp(local);
}

// Leaves in `running_sums` the sum of each invocation's terms and all before it.
fn scan(local: u32, terms: vec2u) {
    var sum = terms;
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
fn balls_in_run(run: u32) -> u32 {
    var sum = 0u;
    for (var cell = run * grid.run; cell < min((run + 1u) * grid.run, grid.cells); cell++) {
        sum += atomicLoad(&counters[grid.cell_counts + cell]);
    }
    return sum;
}

@compute @workgroup_size(WORKGROUP)
fn count_blocks(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    scan(local, vec2u(balls_in_run(group.x * WORKGROUP + local), 0u));
    if local == 0u {
        atomicStore(&counters[grid.block_counts + group.x], running_sums[WORKGROUP - 1u].x);
    }
    stamp(local);
}

// Also empties the cells for the next step.
@compute @workgroup_size(WORKGROUP)
fn start_cells(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let run = group.x * WORKGROUP + local;
    var terms = vec2u(balls_in_run(run), 0u);
    for (var block = local; block < group.x; block += WORKGROUP) {
        terms.y += atomicLoad(&counters[grid.block_counts + block]);
    }
    scan(local, terms);
    var start = running_sums[WORKGROUP - 1u].y + running_sums[local].x - terms.x;
    for (var cell = run * grid.run; cell < min((run + 1u) * grid.run, grid.cells); cell++) {
        work[grid.cell_starts + cell] = f32(start);
        start += atomicExchange(&counters[grid.cell_counts + cell], 0u);
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn seat_balls(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let ball = id.x;
    if ball < grid.balls && job_is_running() {
        read_sizes();
        let seat = grid.seats + 2u * ball;
        let place = cell_start(atomicLoad(&counters[seat])) + atomicLoad(&counters[seat + 1u]);
        work[grid.order + place] = f32(ball);
        let rows = to_rows(trial_ball(ball));
        #for BALL_ROWS
        records[place * BALL_ROWS + $u] = rows[$];
        #end
    }
    stamp(local);
}
