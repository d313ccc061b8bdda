// The gradient by the strain of a lattice and the moves of its balls. A task's pairs are split into parts, with a
// workgroup each, so that a single task in many dimensions fills a device.
// src/engine/strain.rs defines the penalty, and src/engine/cpu/strain/penalty.rs is the twin of this piece.

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
// Tiles of WIDTH pairs: a row per axis, a row of overlaps, and a row of ends as `i + 256 * j`.
@group(0) @binding(1) var<storage, read> pairs: array<f32>;
// Per part: its task, and its share of the gradient.
@group(0) @binding(2) var<storage, read> owners: array<u32>;
@group(0) @binding(3) var<storage, read_write> shares: array<f32>;
// In the dispatch that writes these vectors, an invocation reads and writes only its own entries.
@group(0) @binding(4) var<storage, read_write> vectors: array<f32>;

const ROOM = SHARE * WIDTH;
const X = 0u;
const GRADIENT = 1u;
const DIRECTION = 2u;
const TRIAL = 3u;
const NEXT = 4u;
// Four of each, the newest first.
const STEPS = 5u;
const CHANGES = 9u;
const_assert CHANGES + 4u == VECTORS;

// The strain on trial. The moves of many balls would not fit beside it, so they stay in storage.
var<workgroup> strain: array<f32, D * D>;
var<workgroup> tile: array<f32, WIDTH * D>;
var<workgroup> overlaps: array<f32, WIDTH>;
var<workgroup> ends: array<u32, WIDTH>;

var<private> lane: u32;
var<private> home: u32;

fn at(vector: u32, k: u32) -> u32 {
    return home + vector * ROOM + k;
}

fn strain_row(row: u32, w: array<f32, D>) -> f32 {
    var sum = 0.0;
#for D
    sum += strain[row * D + $u] * w[$];
#end
    return sum;
}

fn move_of(ball: u32, axis: u32) -> f32 {
    return vectors[at(TRIAL, (D + ball) * D + axis)];
}

// Puts one pair of a tile, as the variables have moved it, into workgroup memory.
fn load_pair(task: Task, first: u32) {
    var w: array<f32, D>;
    var overlap = pairs[first + D * WIDTH];
#for D
    w[$] = pairs[first + $u * WIDTH];
#end
#if SEVERAL
    let both = u32(pairs[first + (D + 1u) * WIDTH]);
    ends[lane] = both;
#for D
    {
        let shift = task.mobility * (move_of(both / 256u, $u) - move_of(both % 256u, $u));
        let moved = w[$] + task.pressure * shift;
        overlap -= (w[$] + moved) * shift;
        w[$] = moved;
    }
#end
#end
#for D
    overlap -= w[$] * strain_row($u, w);
    tile[lane * D + $u] = w[$];
#end
    overlaps[lane] = overlap;
}

// Adds a pair's share to the entries of the stress that this invocation holds.
fn add_stress(pair: u32, stress: ptr<function, array<f32, ENTRIES>>) {
    let overlap = overlaps[pair];
    if overlap > 0.0 {
#for ENTRIES
        {
            let entry = min(lane + $u * WIDTH, D * D - 1u);
            (*stress)[$] += overlap * (tile[pair * D + entry / D] * tile[pair * D + entry % D]);
        }
#end
    }
}

// The first variable from the balls' moves on that this invocation holds.
fn first_move() -> u32 {
    return D * D + (lane + WIDTH - D * D % WIDTH) % WIDTH;
}

fn show_trial(room: u32) {
    for (var k = lane; k < min(room, D * D); k += WIDTH) {
        strain[k] = vectors[at(TRIAL, k)];
    }
    workgroupBarrier();
}

// One part's share of the stress, and of the forces on the balls, at TRIAL.
@compute @workgroup_size(WIDTH)
fn press(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let task = tasks[owners[group.x]];
    let is_running = parked[owners[group.x]].has_ended == 0u;
    let share = group.x * ROOM;
    lane = index;
    home = owners[group.x] * VECTORS * ROOM;
    show_trial(select(0u, ROOM, is_running));
#if SEVERAL
    for (var k = first_move(); k < (D + BALLS) * D; k += WIDTH) {
        shares[share + k] = 0.0;
    }
#end
    var stress = array<f32, ENTRIES>();
    for (var next = group.x - task.first_part; next < task.tiles; next += task.parts) {
        if is_running {
            load_pair(task, (task.first_tile + next) * (D + 2u) * WIDTH + lane);
        }
        workgroupBarrier();
        if is_running {
            add_tile(share, &stress);
        }
        workgroupBarrier();
    }
#for ENTRIES
    if lane + $u * WIDTH < D * D {
        shares[share + lane + $u * WIDTH] = stress[$];
    }
#end
    stamp(index);
}

fn add_tile(share: u32, stress: ptr<function, array<f32, ENTRIES>>) {
    for (var pair = 0u; pair < WIDTH; pair += UNROLL) {
#for UNROLL
        add_stress(pair + $u, stress);
#end
    }
#if SEVERAL
    for (var k = first_move(); k < (D + BALLS) * D; k += WIDTH) {
        let ball = k / D - D;
        var force = 0.0;
        for (var pair = 0u; pair < WIDTH; pair++) {
            let side = f32(ends[pair] % 256u == ball) - f32(ends[pair] / 256u == ball);
            force += side * max(overlaps[pair], 0.0) * tile[pair * D + k % D];
        }
        shares[share + k] += force;
    }
#end
}

// Makes the gradient at TRIAL from the parts' shares, into NEXT. A task that has ended passes a `room` of 0.
fn gather_gradient(task: Task, room: u32) {
    for (var k = lane; k < min(room, (D + BALLS) * D); k += WIDTH) {
        var sum = 0.0;
        for (var part = task.first_part; part < task.first_part + task.parts; part++) {
            sum += shares[part * ROOM + k];
        }
        if k >= D * D {
            vectors[at(NEXT, k)] = 2.0 * task.mobility * sum;
            tile[k - D * D] = 2.0 * task.mobility * sum;
        } else if max(k / D, k % D) < task.dimension {
            let squeeze = f32(k / D == k % D) - task.pressure * vectors[at(TRIAL, k)];
            vectors[at(NEXT, k)] = f32(BALLS) * squeeze - sum;
        }
    }
#if SEVERAL
    show_trial(room);
    for (var k = first_move(); k < min(room, (D + BALLS) * D); k += WIDTH) {
        var force: array<f32, D>;
#for D
        force[$] = tile[(k / D - D) * D + $u];
#end
        vectors[at(NEXT, k)] += task.pressure * strain_row(k % D, force);
    }
#end
}
