// The pairs of one large placement. A ball looks for neighbours on its own level and on those of larger balls,
// which never look back: it hands them their share of each contact through sums in fixed point.

// A sum has 64 bits in two counters, and the upper one counts sixteenths.
const UPPER_UNIT = 16.0;
const LOWER_UNIT = 4294967296.0;

fn negated(number: vec2u) -> vec2u {
    return vec2u(0u - number.x, ~number.y + u32(number.x == 0u));
}

// Rounds away from zero, so that no stress is understated.
fn add_fixed(counter: u32, value: f32) {
    let size = min(abs(value) * UPPER_UNIT, 1e9);
    var number = vec2u(u32(ceil(fract(size) * LOWER_UNIT)), u32(size));
    if value < 0.0 {
        number = negated(number);
    }
    let lower = atomicAdd(&counters[counter], number.x);
    let upper = number.y + u32(lower + number.x < lower);
    if upper != 0u {
        atomicAdd(&counters[counter + 1u], upper);
    }
}

// Leaves zero behind.
fn take_fixed(counter: u32) -> f32 {
    let number = vec2u(atomicExchange(&counters[counter], 0u), atomicExchange(&counters[counter + 1u], 0u));
    let is_negative = number.y >= 0x80000000u;
    let size = vec2f(select(number, negated(number), is_negative));
    return select(1.0, -1.0, is_negative) * (size.y + size.x / LOWER_UNIT) / UPPER_UNIT;
}

fn reaction_sums(place: u32) -> u32 {
    return plan.reactions + place * 2u * REACTIONS;
}

fn meet_level(own: Ball, place: u32, level: u32, is_own_level: bool) {
    let counts = plan.levels[level].counts.xyz;
    var factor = radius_factor();
    #if KINDS
    // No halo shrinks with the radii.
    factor = max(factor, 1.0);
    #end
    let reach = max(own.radius + largest_radius(level) * factor, 0.0);
    let x = on_grid_axes(own.center);
    let low = floor((x - reach) * cells_per_unit(level));
    let high = floor((x + reach) * cells_per_unit(level));
    // No cell is met twice: `pair_load` finds every image of a ball.
    let spans = vec3u(min(high - low + 1.0, vec3f(counts)));
    let first = wrap_cell(low, counts);
    for (var z = first.z; z < first.z + spans.z; z++) {
        for (var y = first.y; y < first.y + spans.y; y++) {
            let wrapped = select(vec2u(y, z), vec2u(y, z) - counts.yz, vec2u(y, z) >= counts.yz);
            let row = plan.levels[level].first_cell + counts.x * (wrapped.x + counts.y * wrapped.y);
            // The balls of a row's cells lie side by side, and a span that passes the row's end goes on at its start.
            let start = cell_start(row + first.x);
            let row_end = cell_start(row + min(first.x + spans.x, counts.x));
            var end = row_end;
            var row_length = 0u;
            if first.x + spans.x > counts.x {
                row_length = row_end - cell_start(row);
                end = cell_start(row + first.x + spans.x - counts.x) + row_length;
            }
            for (var next = start; next < end; next++) {
                let other_place = select(next, next - row_length, next >= row_end);
                let other = sorted_ball(other_place);
                if clearance(own, other) < 0.0 {
                    meet_ball(own, other, vec2u(place, other_place), is_own_level);
                }
            }
        }
    }
}

// Calls `meet_ball` for each ball that `own` overlaps and that is no smaller than those of its level.
fn meet_neighbors(own: Ball, place: u32) {
    var is_own_level = false;
    for (var level = 0u; level < plan.level_count && !is_own_level; level++) {
        is_own_level = place < plan.levels[level].end_place;
        meet_level(own, place, level, is_own_level);
    }
}
