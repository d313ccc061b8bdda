// The penalty of a team's placement. Its balls pass through workgroup memory in tiles; most placements are one tile.

const TILE = TILE_TURNS * TEAM;

var<workgroup> tiles: array<vec4f, BALL_ROWS * TEAMS * TILE>;

fn ball_in_view(place: u32) -> Ball {
    return tile_ball(job * TILE + place);
}

fn tile_ball(at: u32) -> Ball {
    return from_rows(BallRows(
        #for BALL_ROWS
        tiles[$u * TEAMS * TILE + at],
        #end
    ));
}

fn show_ball(place: u32) {
    let parts = to_rows(trial_ball());
    #for BALL_ROWS
    tiles[$u * TEAMS * TILE + job * TILE + place] = parts[$];
    #end
}

// One bit for each of the 32 balls from `first` on that overlaps `own`, the first ball's highest. The tile has `count`.
// Few overlap, so the cheap test runs for all and the forces only for those.
fn overlap_mask(own: Ball, first: u32, count: u32) -> u32 {
    let tests = min(32u, TILE - first);
    var mask = 0u;
    // Unrolled, so that the counter which wgpu adds to every loop costs next to nothing per pair.
    for (var tested = 0u; tested < tests; tested += UNROLL) {
        // The bound spares each read a check of its own.
        let at = min(job * TILE + first + tested, TEAMS * TILE - UNROLL);
        #for UNROLL
        mask = (mask << 1u) | (bitcast<u32>(clearance(own, tile_ball(at + $u))) >> 31u);
        #end
    }
    let absent = 32u - min(count - first, 32u);
    return ((mask << (32u - tests)) >> absent) << absent;
}

// A ball has no contact with itself, unless through its periodic images.
fn without_itself(mask: u32, first: u32, itself: u32) -> u32 {
    #if PERIODIC
    return mask;
    #else
    return mask & ~select(0u, 0x80000000u >> ((itself - first) & 31u), itself - first < 32u);
    #end
}

fn meet_marked(own: Ball, marked: u32, first: u32, itself: u32) {
    var mask = marked;
    while mask != 0u {
        let bit = firstLeadingBit(mask);
        mask ^= 1u << bit;
        let other = first + 31u - bit;
        #if PERIODIC
        load = add_load(load, pair_load(own, ball_in_view(other), other == itself, 0.5));
        #else
        load = add_load(load, pair_load(own, ball_in_view(other), false, 0.5));
        #end
    }
}

// Adds the pairs and rules of the ball in hand with those of a tile to `load`.
fn meet_tile(ball: u32, tile: u32, balls: u32) {
    let start = tile * TILE;
    let count = min(balls - min(start, balls), TILE);
    let own = with_gap(trial_ball());
    #if MASKS
    meet_neighbors(own, ball, tile, count);
    #else
    for (var first = 0u; first < TILE; first += 32u) {
        if first < count {
            meet_marked(own, without_itself(overlap_mask(own, first, count), first, ball - start), first, ball - start);
        }
    }
    #end
    #if RULES
    obey_rules(ball, start, count);
    #end
}

#if ON_CHIP
// A team without a job only keeps the barriers company.
fn evaluate() {
    let balls = balls_on_trial();
    if lane < balls {
        show_ball(lane);
    }
    workgroupBarrier();
    clear_tally();
    if lane < balls {
        load = Load();
        meet_tile(lane, 0u, balls);
        finish_ball();
        add_ball_products();
    }
}
#else
// Between two tiles a ball's load waits in the rows after its state.
fn meet_tile_at(ball: u32, tile: u32, balls: u32) {
    let seat = home + ball;
    fetch_points(seat);
    load = Load();
    if tile > 0u {
        let so_far = fetch_ball(STATE_ROWS, seat);
        load = Load(so_far.center, so_far.radius, mine.trial_stress);
    }
    meet_tile(ball, tile, balls);
    if tile + 1u < TILES {
        stow_ball(STATE_ROWS, seat, classless_ball(load.by_center, load.by_radius));
        rows[entry(VARIABLES, seat)].z = load.stress;
    } else {
        finish_ball();
        stow_points(seat);
        fetch_past(seat);
        add_ball_products();
    }
}

fn evaluate() {
    let balls = balls_on_trial();
    clear_tally();
    for (var tile = 0u; tile < TILES; tile++) {
        if tile > 0u {
            workgroupBarrier();
        }
        for (var ball = tile * TILE + lane; ball < min(balls, (tile + 1u) * TILE); ball += TEAM) {
            fetch_points(home + ball);
            show_ball(ball - tile * TILE);
        }
        workgroupBarrier();
        for (var ball = lane; ball < balls; ball += TEAM) {
            meet_tile_at(ball, tile, balls);
        }
    }
}
#end
