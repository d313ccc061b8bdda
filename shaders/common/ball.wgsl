// A ball as the penalty sees it, and as vectors of four in memory.

struct Ball {
    center: Vec,
    // With the halo of its class.
    radius: f32,
    #if KINDS
    class_index: f32,
    #end
}

// For numbers that only have the form of a ball.
fn classless_ball(center: Vec, radius: f32) -> Ball {
    var ball: Ball;
    ball.center = center;
    ball.radius = radius;
    return ball;
}

fn widened(ball: Ball, by: f32) -> Ball {
    var wide = ball;
    wide.radius += by;
    return wide;
}

alias BallRows = array<vec4f, BALL_ROWS>;

fn to_rows(ball: Ball) -> BallRows {
    var parts: BallRows;
    #for D
    parts[$ / 4][$ % 4] = ball.center[$];
    #end
    parts[D / 4][D % 4] = ball.radius;
    #if KINDS
    parts[(D + 1u) / 4][(D + 1u) % 4] = ball.class_index;
    #end
    return parts;
}

fn from_rows(parts: BallRows) -> Ball {
    let center = Vec(
        #for D
        parts[$ / 4][$ % 4],
        #end
    );
    #if KINDS
    return Ball(center, parts[D / 4][D % 4], parts[(D + 1u) / 4][(D + 1u) % 4]);
    #else
    return Ball(center, parts[D / 4][D % 4]);
    #end
}
