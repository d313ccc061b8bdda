// The gradient by the strain of a lattice and the moves of its balls, one workgroup to a task.
// src/lattice/step/mod.rs defines the penalty, and src/lattice/step/penalty.rs is the twin of this piece.

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
// Tiles of WIDTH pairs: a row per axis, a row of overlaps, and a row of ends as `i + 256 * j`.
@group(0) @binding(1) var<storage, read> pairs: array<f32>;
// Each invocation reads and writes only its own entries of these vectors, so they need no barrier.
@group(0) @binding(2) var<storage, read_write> vectors: array<f32>;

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

var<workgroup> point: array<f32, ROOM>;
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
    sum += point[row * D + $u] * w[$];
#end
    return sum;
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
        let shift = task.mobility * (point[(D + both / 256u) * D + $u] - point[(D + both % 256u) * D + $u]);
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

// The gradient at TRIAL, into NEXT.
fn evaluate(task: Task) {
    for (var k = lane; k < ROOM; k += WIDTH) {
        point[k] = vectors[at(TRIAL, k)];
        vectors[at(NEXT, k)] = 0.0;
    }
    workgroupBarrier();
    var stress = array<f32, ENTRIES>();
    for (var index = 0u; index < task.tiles; index++) {
        load_pair(task, (task.first_tile + index) * (D + 2u) * WIDTH + lane);
        workgroupBarrier();
        for (var pair = 0u; pair < WIDTH; pair += UNROLL) {
#for UNROLL
            add_stress(pair + $u, &stress);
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
            vectors[at(NEXT, k)] += 2.0 * task.mobility * force;
        }
#end
        workgroupBarrier();
    }
#for ENTRIES
    {
        let entry = lane + $u * WIDTH;
        if max(entry / D, entry % D) < task.dimension {
            let squeeze = f32(entry / D == entry % D) - task.pressure * point[entry];
            vectors[at(NEXT, entry)] = f32(BALLS) * squeeze - stress[$];
        }
    }
#end
#if SEVERAL
    for (var k = first_move(); k < (D + BALLS) * D; k += WIDTH) {
        tile[k - D * D] = vectors[at(NEXT, k)];
    }
    workgroupBarrier();
    for (var k = first_move(); k < (D + BALLS) * D; k += WIDTH) {
        var force: array<f32, D>;
#for D
        force[$] = tile[(k / D - D) * D + $u];
#end
        vectors[at(NEXT, k)] += task.pressure * strain_row(k % D, force);
    }
#end
    workgroupBarrier();
}
