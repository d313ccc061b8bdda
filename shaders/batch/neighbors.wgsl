// Masks of each ball's neighbours, which make a step linear in the balls. They hold the balls within a skin of contact,
// and are made anew when any ball has used up half of it. A team that has them is alone in its workgroup.
//
// Per tile, a ball has a summary with a bit for each mask that is not empty, and then those masks.

const TILE_MASKS = TILE / 32u;
const_assert TEAMS == 1u && TILE % 32u == 0u && TILE_MASKS <= 32u;

// The ball, and the periods, when the masks were made.
const ANCHOR = STATE_ROWS + BALL_ROWS;
const ANCHORED_PERIODS = ANCHOR + BALL_ROWS;

var<workgroup> masks_are_stale: atomic<u32>;

fn skin() -> f32 {
    return searches[job].terms.cap;
}

fn watch_drift(seat: u32) {
    if searches[job].cue.restarts != 0u {
        stow_ball(ANCHOR, seat, classless_ball(Vec(), -HUGE));
    }
    let now = trial_ball();
    let then = fetch_ball(ANCHOR, seat);
    var drift = offset_of(difference(now.center, then.center)).distance + max(now.radius - then.radius, 0.0);
    #if FREE_PERIODS
    // An image moves by the change of a period for each cell that lies between the two balls.
    let changes = difference(periods, fetch_ball(ANCHORED_PERIODS, seat).center);
    #for D
    drift += abs(changes[$]) * (abs(now.center[$]) * inverse_periods[$] + 1.0);
    #end
    #end
    if !(drift < 0.49 * skin()) {
        atomicStore(&masks_are_stale, 1u);
    }
}

fn make_masks(own: Ball, ball: u32, tile: u32, count: u32) {
    let seat = home + ball;
    let summary_entry = tile * (1u + TILE_MASKS);
    var summary = 0u;
    for (var first = 0u; first < count; first += 32u) {
        let near = overlap_mask(widened(own, skin()), first, count);
        let mask = without_itself(near, first, ball - tile * TILE);
        if mask != 0u {
            summary |= 1u << (first / 32u);
            indices[entry(summary_entry + countOneBits(summary), seat)] = mask;
        }
    }
    indices[entry(summary_entry, seat)] = summary;
    if tile == 0u {
        stow_ball(ANCHOR, seat, trial_ball());
        #if FREE_PERIODS
        stow_ball(ANCHORED_PERIODS, seat, classless_ball(periods, 0.0));
        #end
    }
}

fn meet_neighbors(own: Ball, ball: u32, tile: u32, count: u32) {
    if atomicLoad(&masks_are_stale) != 0u {
        make_masks(own, ball, tile, count);
    }
    var which = tile * (1u + TILE_MASKS);
    var summary = indices[entry(which, home + ball)];
    while summary != 0u {
        which++;
        meet_marked(own, indices[entry(which, home + ball)], 32u * firstTrailingBit(summary), ball - tile * TILE);
        summary &= summary - 1u;
    }
}
