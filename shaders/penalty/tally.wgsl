// What one invocation sums over its balls in a descent.

var<private> drive: f32;
var<private> peak_stress: f32;

fn clear_tally() {
    adopt_tally(Sums());
}

// Takes what all balls on trial share into registers.
fn read_search() {
    padding = searches[job].terms.padding;
    #for SIZES
    sizes[$] = searches[job].sizes[$].start + size_change($u);
    #end
    follow_sizes();
}

// The tally and the products of L-BFGS, as terms of a sum.
fn tally() -> Sums {
    var sums: Sums;
    sums[0] = along_steps;
    sums[1] = along_changes;
    sums[2] = newest;
    sums[PEAK_ROW] = vec4f(peak_stress, energy, drive, 0.0);
    #for SIZES
    sums[(SUMMED + $u) / 4u][(SUMMED + $u) % 4u] = by_size[$];
    #end
    return sums;
}

fn adopt_tally(sums: Sums) {
    along_steps = sums[0];
    along_changes = sums[1];
    newest = sums[2];
    peak_stress = sums[PEAK_ROW].x;
    energy = sums[PEAK_ROW].y;
    drive = sums[PEAK_ROW].z;
    #for SIZES
    by_size[$] = sums[(SUMMED + $u) / 4u][(SUMMED + $u) % 4u];
    #end
}
