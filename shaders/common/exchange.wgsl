// Workgroup memory: ROWS vectors for each invocation. It holds tiles of balls and the terms of sums in turn.

var<workgroup> exchange: array<vec4f, ROWS * WORKGROUP + UNROLL>;

struct Ball {
    center: Vec,
    radius: f32,
}

alias BallRows = array<vec4f, BALL_ROWS>;

fn to_rows(ball: Ball) -> BallRows {
    var rows: BallRows;
    #for D
    rows[$ / 4][$ % 4] = ball.center[$];
    #end
    rows[D / 4][D % 4] = ball.radius;
    return rows;
}

fn from_rows(rows: BallRows) -> Ball {
    let center = Vec(
        #for D
        rows[$ / 4][$ % 4],
        #end
    );
    return Ball(center, rows[D / 4][D % 4]);
}

// With `peaks`, the last two entries keep the greater value.
fn merge(a: vec4f, b: vec4f, peaks: bool) -> vec4f {
    return select(a + b, vec4f(a.xy + b.xy, max(a.zw, b.zw)), peaks);
}

// Sums the first `rows` rows over each team of neighbouring invocations, for its lane 0 to read.
// `peaks` holds for row 0. A tree keeps the digits of a long sum.
fn fold(local: u32, lane: u32, team: u32, rows: u32, peaks: bool) {
    for (var span = team; span > 1u; span = (span + 3u) / 4u) {
        workgroupBarrier();
        let quarter = (span + 3u) / 4u;
        if lane < quarter {
            #for ROWS
            if $u < rows {
                fold_row($u * WORKGROUP + local, quarter, span - lane, peaks && $u == 0u);
            }
            #end
        }
    }
}

fn fold_row(at: u32, quarter: u32, remaining: u32, peaks: bool) {
    var sum = merge(exchange[at], term(at, quarter, remaining), peaks);
    sum = merge(sum, term(at, 2u * quarter, remaining), peaks);
    exchange[at] = merge(sum, term(at, 3u * quarter, remaining), peaks);
}

fn term(at: u32, ahead: u32, remaining: u32) -> vec4f {
    if ahead < remaining {
        return exchange[at + ahead];
    }
    return vec4f();
}
