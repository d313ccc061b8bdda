// The container's walls. Each presses on a ball at `x` that has less than `need` of room.

// Where each kind of wall starts among the shapes. It ends where the next starts.
struct Walls {
    boxes: u32,
    planes: u32,
    rounds: u32,
    faceted: u32,
    end: u32,
}

#if SIDES
// A box has a low and a high side along each axis. One that is absent lies at HUGE.
fn press_box(at: u32, x: Vec, need: f32) {
    #for D
    {
        let low = press_side(at + 2u * $u * LENGTH, need - x[$]);
        let high = press_side(at + (2u * $u + 1u) * LENGTH, need + x[$]);
        #if TUMBLES
        var away: Vec;
        away[$] = 1.0;
        touch_wall(low, away);
        touch_wall(high, scaled(away, -1.0));
        #else
        load.by_center[$] += high - low;
        #end
    }
    #end
}

fn press_side(offset: u32, extent: f32) -> f32 {
    let violation = max(extent - length_at(offset), 0.0);
    press(violation);
    pull_length(offset, -violation);
    return violation;
}
#end

#if PLANES
// The normal, then the offset.
fn press_plane(at: u32, x: Vec, need: f32) {
    let normal = shape_vector(at);
    let violation = add_inner(need - length_at(at + D), normal, x);
    if violation > 0.0 {
        press_along(violation, scaled(normal, -1.0));
        pull_length(at + D, -violation);
    }
}
#end

#if ROUNDS
// The axis and the sign; then the radius, the half height and the centre as lengths.
fn press_round(at: u32, x: Vec, need: f32) {
    let sense = shape_real(at + D);
    let radius = at + D + 1u;
    let half_height = radius + LENGTH;
    let center = half_height + LENGTH;
    var away: Vec;
    #for D
    away[$] = x[$] - length_at(center + $u * LENGTH);
    #end
    #if CORES
    let stretch = max(length_at(half_height), 0.0);
    away = off_core(away, shape_vector(at), stretch);
    #end
    let core = offset_of(away);
    let violation = need - sense * (length_at(radius) - core.distance);
    if violation > 0.0 {
        press_along(violation, scaled(core.direction, -sense));
        let weight = -violation * sense;
        #for D
        pull_length(center + $u * LENGTH, weight * core.direction[$]);
        #end
        pull_length(radius, weight);
        #if CORES
        pull_length(half_height, select(0.0, weight * abs(inner(core.direction, shape_vector(at))), stretch > 0.0));
        #end
    }
}
#end

fn press_walls(walls: Walls, x: Vec, need: f32) {
    #if SIDES
    for (var at = walls.boxes; at < walls.planes; at += 2u * D * LENGTH) {
        press_box(at, x, need);
    }
    #end
    #if PLANES
    for (var at = walls.planes; at < walls.rounds; at += D + LENGTH) {
        press_plane(at, x, need);
    }
    #end
    #if ROUNDS
    for (var at = walls.rounds; at < walls.faceted; at += D + 1u + (2u + D) * LENGTH) {
        press_round(at, x, need);
    }
    #end
    #if FACETED_WALLS
    for (var at = walls.faceted; at < walls.end; at++) {
        press_faceted(shapes[at], x, need);
    }
    #end
}
