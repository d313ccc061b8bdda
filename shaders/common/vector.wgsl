// Points of D coordinates. Every index is a constant, so that they stay in registers.

alias Vec = array<f32, D>;

fn difference(a: Vec, b: Vec) -> Vec {
    return Vec(
        #for D
        a[$] - b[$],
        #end
    );
}

fn scaled(a: Vec, factor: f32) -> Vec {
    return Vec(
        #for D
        a[$] * factor,
        #end
    );
}

fn add_scaled(a: Vec, factor: f32, b: Vec) -> Vec {
    return Vec(
        #for D
        a[$] + factor * b[$],
        #end
    );
}

// `start + a · b`, as a chain of multiply-adds.
fn add_inner(start: f32, a: Vec, b: Vec) -> f32 {
    var sum = start;
    #for D
    sum += a[$] * b[$];
    #end
    return sum;
}

fn inner(a: Vec, b: Vec) -> f32 {
    return add_inner(-0.0, a, b);
}

fn component(a: Vec, axis: u32) -> f32 {
    var value = 0.0;
    #for D
    value = select(value, a[$], axis == $u);
    #end
    return value;
}

// A distance and its gradient.
struct Offset {
    distance: f32,
    direction: Vec,
}

// A zero vector has no direction.
fn offset_of(a: Vec) -> Offset {
    let norm = sqrt(inner(a, a));
    return Offset(norm, scaled(a, 1.0 / max(norm, 1e-20)));
}

fn side_of(x: f32) -> f32 {
    return select(1.0, -1.0, x < 0.0);
}

// What remains of `x` beyond `half` on either side of zero.
fn beyond(x: f32, half: f32) -> f32 {
    return x - clamp(x, -half, half);
}

// From the nearest point within `half` of the origin along an axis of length 1.
fn off_core(x: Vec, axis: Vec, half: f32) -> Vec {
    return add_scaled(x, -clamp(inner(x, axis), -half, half), axis);
}
