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
    return size_change(size) / searches[job].sizes[size].start;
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
    for (var monomial = 0u; monomial < MONOMIALS; monomial++) {
        let powers = scene.powers + monomial * SIZES;
        var exponent = 0.0;
        #for SIZES
        exponent += shape_real(powers + $u) * logs[$];
        #end
        let share = searches[job].shares[monomial];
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
    by_size[$] += weight * slopes[$] / ((1.0 + rise) * (searches[job].sizes[$].start + size_change($u)));
    #end
    return weight * log_one_plus(rise);
}
#end

#if SIZES
// How far a size on trial is from its start.
fn size_change(size: u32) -> f32 {
    return searches[job].sizes[size].step * searches[job].sizes[size].variable.trial;
}

// Gives a size's variable its gradient on trial, with the bounds.
fn bound_size(which: u32, derivative: f32) {
    let size = &searches[job].sizes[which];
    let violation = size.variable.trial - clamp(size.variable.trial, size.floor, size.ceiling);
    energy += 0.5 * violation * violation;
    size.variable.trial_slope = derivative * size.step + violation;
    add_products(size.variable);
}
#end

// Completes the tally of a whole placement with the sizes' own terms. Without pressure their gradient stays zero.
fn finish_sizes() {
    #if SIZES
    if searches[job].terms.pressure <= 0.0 {
        return;
    }
    let weight = searches[job].terms.pressure * scene.cost_weight;
    #if MEASURE
    drive += pull_measure(weight);
    #else
    drive += weight * size_change(0u);
    by_size[0] += weight;
    #end
    #for SIZES
    bound_size($u, by_size[$]);
    #end
    #end
}
