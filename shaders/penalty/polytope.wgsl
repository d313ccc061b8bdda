// The true distance from a convex polytope, by Goldfarb and Idnani's dual method.

// A face is its normal, then its offset.
const POLYTOPE_FACE = D + 1u;

// The faces on which the nearest point lies so far, in up to D slots. An empty slot is all zeros.
var<private> held_faces: array<u32, D>;
var<private> held_weights: array<f32, D>;
// The basis that is dual to their normals. Updating it takes the place of solving equations.
var<private> duals: array<Vec, D>;

struct Excess {
    face: u32,
    amount: f32,
}

fn worst_face(solid: u32, x: Vec) -> Excess {
    var worst = Excess(0u, -HUGE);
    for (var face = solid + 1u; face < shapes[solid]; face += POLYTOPE_FACE) {
        let amount = add_inner(-shape_real(face + D), shape_vector(face), x);
        if amount > worst.amount {
            worst = Excess(face, amount);
        }
    }
    return worst;
}

// Makes each dual vector orthogonal to `normal` by moving it along `along`, where `normal · along` is 1.
fn project_duals(normal: Vec, along: Vec) {
    for (var slot = 0u; slot < D; slot++) {
        duals[slot] = add_scaled(duals[slot], -inner(duals[slot], normal), along);
    }
}

// Moves the nearest point onto one more face, and lets go of those whose weight falls to zero on the way.
fn hold_face(worst: Excess, away: ptr<function, Vec>) -> bool {
    let normal = shape_vector(worst.face);
    var excess = worst.amount;
    var weight = 0.0;
    for (var released = 0u; released <= D; released++) {
        var across = normal;
        var stride = HUGE;
        var blocking = D;
        var empty = D;
        for (var slot = 0u; slot < D; slot++) {
            if held_faces[slot] == worst.face {
                return false;
            }
            let share = inner(duals[slot], normal);
            across = add_scaled(across, -share, shape_vector(held_faces[slot]));
            empty = select(empty, slot, held_faces[slot] == 0u);
            if share > 1e-6 && held_weights[slot] < stride * share {
                stride = held_weights[slot] / share;
                blocking = slot;
            }
        }
        let rate = inner(across, across);
        let arrives = empty < D && rate > 1e-10 && excess <= stride * rate;
        if arrives {
            stride = excess / rate;
        } else if blocking == D {
            return false;
        }
        for (var slot = 0u; slot < D; slot++) {
            held_weights[slot] -= stride * inner(duals[slot], normal);
        }
        weight += stride;
        excess -= stride * rate;
        *away = add_scaled(*away, stride, across);
        if arrives {
            across = scaled(across, 1.0 / rate);
            project_duals(normal, across);
            fill_slot(empty, worst.face, weight, across);
            return true;
        }
        let leaving = duals[blocking];
        project_duals(leaving, scaled(leaving, 1.0 / inner(leaving, leaving)));
        fill_slot(blocking, 0u, 0.0, Vec());
    }
    return false;
}

fn fill_slot(slot: u32, face: u32, weight: f32, dual: Vec) {
    held_faces[slot] = face;
    held_weights[slot] = weight;
    duals[slot] = dual;
}

// The solid is the end of its faces, then those. From `need` on, the distance is only a lower bound.
fn polytope_offset(solid: u32, x: Vec, need: f32) -> Offset {
    var worst = worst_face(solid, x);
    if worst.amount <= 0.0 || worst.amount >= need {
        return Offset(worst.amount, shape_vector(worst.face));
    }
    for (var slot = 0u; slot < D; slot++) {
        fill_slot(slot, 0u, 0.0, Vec());
    }
    let tolerance = 3e-7 * (worst.amount + sqrt(inner(x, x)));
    var away: Vec;
    for (var turns = 4u * ((shapes[solid] - solid) / POLYTOPE_FACE + D); turns > 0u; turns--) {
        if !hold_face(worst, &away) {
            break;
        }
        worst = worst_face(solid, difference(x, away));
        if worst.amount <= tolerance {
            break;
        }
    }
    return offset_of(away);
}
