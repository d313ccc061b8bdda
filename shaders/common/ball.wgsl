// A ball as the penalty sees it, and as vectors of four in memory.

struct Ball {
    center: Vec,
    radius: f32,
}

alias BallRows = array<vec4f, BALL_ROWS>;

fn to_rows(ball: Ball) -> BallRows {
    var parts: BallRows;
    #for D
    parts[$ / 4][$ % 4] = ball.center[$];
    #end
    parts[D / 4][D % 4] = ball.radius;
    return parts;
}

fn from_rows(parts: BallRows) -> Ball {
    let center = Vec(
        #for D
        parts[$ / 4][$ % 4],
        #end
    );
    return Ball(center, parts[D / 4][D % 4]);
}
