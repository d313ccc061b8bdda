// The buffers that both kernels of descent bind. Each adds its searches and its `plan`.

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var<storage, read> shapes: array<u32>;
// Each ball has a seat. The next four hold one entry of all seats side by side, so that neighbours read one line.
@group(0) @binding(2) var<storage, read_write> rows: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> past_steps: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> past_changes: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> indices: array<u32>;
// Jobs as they come from the host and as they go back.
@group(0) @binding(6) var<storage, read_write> parcels: array<u32>;
@group(0) @binding(7) var<storage, read_write> counters: array<atomic<u32>>;

// The search for which this invocation works.
var<private> job: u32;

fn entry(which: u32, seat: u32) -> u32 {
    return which * plan.seats + seat;
}

fn shape_word(at: u32) -> u32 {
    return shapes[at];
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
