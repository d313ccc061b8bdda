// L-BFGS on the strain of a lattice and the moves of its balls, one workgroup to a task.
// src/lattice/step/mod.rs defines the penalty, and src/lattice/step/cpu.rs is the twin of this kernel.

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
// Tiles of WIDTH pairs: a row per axis, a row of overlaps, and a row of ends as `i + 256 * j`.
@group(0) @binding(1) var<storage, read> pairs: array<f32>;
// Each invocation reads and writes only its own entries of these vectors, so they need no barrier.
@group(0) @binding(2) var<storage, read_write> vectors: array<f32>;
// Per task: the variables, whether it converged, and a stamp.
@group(0) @binding(3) var<storage, read_write> results: array<f32>;

const ROOM = SHARE * WIDTH;
const X = 0u;
const GRADIENT = 1u;
const DIRECTION = 2u;
const TRIAL = 3u;
const NEXT = 4u;
const STEPS = WORKING_VECTORS;
const CHANGES = STEPS + MEMORY;

var<workgroup> point: array<f32, ROOM>;
var<workgroup> tile: array<f32, WIDTH * D>;
var<workgroup> overlaps: array<f32, WIDTH>;
var<workgroup> ends: array<u32, WIDTH>;
var<workgroup> partial: array<f32, WIDTH>;
var<workgroup> total: f32;

var<private> lane: u32;
var<private> home: u32;

fn at(vector: u32, k: u32) -> u32 {
    return home + vector * ROOM + k;
}

// `into = keep * base + factor * other`.
fn combine(into: u32, keep: f32, base: u32, factor: f32, other: u32) {
    for (var k = lane; k < ROOM; k += WIDTH) {
        vectors[at(into, k)] = keep * vectors[at(base, k)] + factor * vectors[at(other, k)];
    }
}

fn product(a: u32, b: u32) -> f32 {
    var sum = 0.0;
    for (var k = lane; k < ROOM; k += WIDTH) {
        sum += vectors[at(a, k)] * vectors[at(b, k)];
    }
    partial[lane] = sum;
    workgroupBarrier();
    if lane < WIDTH / UNROLL {
        sum = 0.0;
#for UNROLL
        sum += partial[lane + $u * (WIDTH / UNROLL)];
#end
        partial[lane] = sum;
    }
    workgroupBarrier();
    if lane == 0u {
        sum = 0.0;
#for UNROLL
        sum += partial[$u];
#end
        total = sum;
    }
    return workgroupUniformLoad(&total);
}

const_assert WIDTH == UNROLL * UNROLL;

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

// The history is a ring: `count` entries that end before the slot `next`.
struct History {
    next: u32,
    count: u32,
    scale: f32,
}

// Per slot, the product of its step and its change of the gradient.
var<private> products: array<f32, MEMORY>;

fn choose_direction(history: History) {
    combine(DIRECTION, -1.0, GRADIENT, 0.0, GRADIENT);
    var shares: array<f32, MEMORY>;
    for (var age = 1u; age <= history.count; age++) {
        let slot = (history.next + MEMORY - age) % MEMORY;
        shares[slot] = product(STEPS + slot, DIRECTION) / products[slot];
        combine(DIRECTION, 1.0, DIRECTION, -shares[slot], CHANGES + slot);
    }
    combine(DIRECTION, history.scale, DIRECTION, 0.0, GRADIENT);
    for (var age = history.count; age > 0u; age--) {
        let slot = (history.next + MEMORY - age) % MEMORY;
        let share = shares[slot] - product(CHANGES + slot, DIRECTION) / products[slot];
        combine(DIRECTION, 1.0, DIRECTION, share, STEPS + slot);
    }
}

fn remember(history: History) -> History {
    let slot = history.next;
    combine(STEPS + slot, 1.0, TRIAL, -1.0, X);
    combine(CHANGES + slot, 1.0, NEXT, -1.0, GRADIENT);
    let bend = product(STEPS + slot, CHANGES + slot);
    products[slot] = bend;
    if bend > 0.0 {
        let scale = bend / product(CHANGES + slot, CHANGES + slot);
        return History((slot + 1u) % MEMORY, min(history.count + 1u, MEMORY), scale);
    }
    return History(slot, 0u, history.scale * 4.0);
}

@compute @workgroup_size(WIDTH)
fn descend(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let task = tasks[group.x];
    lane = index;
    home = group.x * (CHANGES + MEMORY) * ROOM;
    var history = History(0u, 0u, task.first_step);
    var converged = false;
    var slope = 0.0;
    var stride = 0.0;
    var edge = 1.0;
    // The buffer begins as zeros, so the first trial is the origin.
    for (var step = 0u; step < task.steps; step++) {
        combine(TRIAL, 1.0, X, stride, DIRECTION);
        evaluate(task);
        if step > 0u {
            let turned = product(NEXT, DIRECTION);
            if turned > -OVERSHOOT * slope {
                stride *= max(slope / (slope - turned), 0.1);
                continue;
            }
            history = remember(history);
        }
        combine(X, 1.0, TRIAL, 0.0, TRIAL);
        combine(GRADIENT, 1.0, NEXT, 0.0, NEXT);
        if stride == edge {
            break;
        }
        converged = product(GRADIENT, GRADIENT) <= task.tolerance * task.tolerance;
        if converged {
            break;
        }
        choose_direction(history);
        slope = product(GRADIENT, DIRECTION);
        let size = sqrt(product(DIRECTION, DIRECTION));
        let outward = product(X, DIRECTION) / size;
        let room = max(task.reach * task.reach - product(X, X), 0.0);
        edge = (sqrt(outward * outward + room) - outward) / size;
        if !(slope < 0.0 && edge > 0.0) {
            break;
        }
        stride = min(edge, 1.0);
    }

    let result = group.x * (ROOM + 2u);
    for (var k = lane; k < ROOM; k += WIDTH) {
        results[result + k] = vectors[at(X, k)];
    }
    // A driver that has cut loops short cuts this one too, and the stamp comes out wrong.
    var stamp = 0.0;
    for (var axis = 0u; axis < task.dimension; axis++) {
        stamp += sign(tasks[group.x].first_step + f32(axis));
    }
    if lane == 0u {
        results[result + ROOM] = f32(converged);
        results[result + ROOM + 1u] = stamp;
    }
}
