// The cost and the bounds of the sizes. The cost counts from the start, or it would swamp the energy's digits.

#if MEASURE
fn log_one_plus(x: f32) -> f32 {
    let z = x / (2.0 + x);
    let series = 2.0 * z * (1.0 + z * z * (1.0 / 3.0 + z * z * (1.0 / 5.0 + z * z / 7.0)));
    return select(log(1.0 + x), series, abs(x) < 0.25);
}

fn exp_minus_one(x: f32) -> f32 {
    let series = x * (1.0 + x / 2.0 * (1.0 + x / 3.0 * (1.0 + x / 4.0 * (1.0 + x / 5.0 * (1.0 + x / 6.0)))));
    return select(exp(x) - 1.0, series, abs(x) < 0.25);
}

fn relative_change(size: u32) -> f32 {
    return size_change(size) / size_constant(size, SIZE_START);
}

// Adds the gradient of `weight * ln(measure)`, and returns its rise, which is HUGE where there is no measure.
fn pull_measure(weight: f32) -> f32 {
    var logs: array<f32, SIZES>;
    #for SIZES
    if relative_change($u) <= -1.0 {
        return HUGE;
    }
    logs[$] = log_one_plus(relative_change($u));
    #end
    var rise = 0.0;
    var slopes: array<f32, SIZES>;
    for (var monomial = 0u; monomial < scene.monomials; monomial++) {
        let powers = scene.powers + monomial * SIZES;
        var exponent = 0.0;
        #for SIZES
        exponent += shape_real(powers + $u) * logs[$];
        #end
        // Each monomial's share of the measure at the start follows the sizes' constants.
        let share = size_constant(SIZES, monomial);
        let change = share * exp_minus_one(min(exponent, 40.0));
        rise += change;
        #for SIZES
        slopes[$] += (share + change) * shape_real(powers + $u);
        #end
    }
    if rise <= -1.0 {
        return HUGE;
    }
    #for SIZES
    by_size[$] += weight * slopes[$] / ((1.0 + rise) * (size_constant($u, SIZE_START) + size_change($u)));
    #end
    return weight * log_one_plus(rise);
}
#end

#if SIZES
// The gradient by one size's variable, with its bounds.
fn bound_size(size: u32, derivative: f32) -> f32 {
    let variable = work[searches[job].trial + size_variable(size)];
    let violation = variable - clamp(variable, size_constant(size, SIZE_FLOOR), size_constant(size, SIZE_CEILING));
    energy += 0.5 * violation * violation;
    return derivative * size_constant(size, SIZE_STEP) + violation;
}
#end

// Takes over the folded tally of a whole placement, and completes it with the sizes' own terms.
fn finish_sizes(local: u32) {
    energy = exchange[local].x;
    drive = exchange[local].y;
    peak_stress = exchange[local].z;
    #if SIZES
    let gradient = searches[job].trial_gradient + size_variable(0u);
    if searches[job].pressure <= 0.0 {
        #for SIZES
        work[gradient + $u] = 0.0;
        #end
        return;
    }
    #for SIZES
    by_size[$] = exchange[(1u + $u / 4u) * WORKGROUP + local][$ % 4];
    #end
    let weight = searches[job].pressure * scene.cost_weight;
    #if MEASURE
    drive += pull_measure(weight);
    #else
    drive += weight * size_change(0u);
    by_size[0] += weight;
    #end
    #for SIZES
    work[gradient + $u] = bound_size($u, by_size[$]);
    #end
    #end
}
