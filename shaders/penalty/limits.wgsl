// All that one ball must keep clear of, and the gaps between kinds. src/geometry/limits.rs defines them.

#if KINDS
// A class is its `Walls`, its halo, and its gap to each class.
fn class_at(index: f32) -> u32 {
    return scene.classes + u32(index) * scene.class_words;
}

fn halo(index: f32) -> f32 {
    return shape_real(class_at(index) + 5u);
}
#end

fn true_radius(ball: Ball) -> f32 {
    #if KINDS
    return ball.radius - halo(ball.class_index);
    #else
    return ball.radius;
    #end
}

// The ball as its pairs see it.
fn with_gap(ball: Ball) -> Ball {
    return widened(ball, scene.min_gap + padding);
}

// The distance at which two balls touch. The radius of `own` includes the gap of all.
fn contact_distance(own: Ball, other: Ball) -> f32 {
    #if KINDS
    return true_radius(own) + true_radius(other) + shape_real(class_at(own.class_index) + 6u + u32(other.class_index));
    #else
    return own.radius + other.radius;
    #end
}

fn press_solids(x: Vec, need: f32) {
    press_walls(Walls(scene.boxes, scene.planes, scene.rounds, scene.faceted, scene.walls_end), x, need);
    #if ZONES
    press_zones(x, need);
    #end
}

// The fences of the ball's region, and the periodic faces.
fn press_unseen(x: Vec, ball: Ball) {
    #if FENCES
    let at = class_at(ball.class_index);
    press_walls(Walls(shapes[at], shapes[at + 1u], shapes[at + 2u], shapes[at + 3u], shapes[at + 4u]), x, true_radius(ball) + padding);
    #end
    #if FACES
    #for D
    if periods[$] > 0.0 {
        let clear = 0.5 * periods[$] - abs(x[$]) - true_radius(ball);
        let violation = scene.face_gap + padding - abs(clear);
        if violation > 0.0 {
            var away: Vec;
            away[$] = -side_of(clear) * side_of(x[$]);
            press_along(violation, away);
            // A ball that reaches through the face gains room as it grows.
            load.by_radius += (side_of(clear) - 1.0) * violation;
            pull_length(scene.periods + $u * LENGTH, -0.5 * side_of(clear) * violation);
        }
    }
    #end
    #end
}
