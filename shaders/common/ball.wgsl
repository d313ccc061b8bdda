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

fn fetch_ball(first_row: u32, seat: u32) -> Ball {
    return from_rows(BallRows(
        #for BALL_ROWS
        rows[entry(first_row + $u, seat)],
        #end
    ));
}

fn stow_ball(first_row: u32, seat: u32, ball: Ball) {
    let parts = to_rows(ball);
    #for BALL_ROWS
    rows[entry(first_row + $u, seat)] = parts[$];
    #end
}
