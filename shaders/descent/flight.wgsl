// Steps with inertia, friction and heat, in place of those of L-BFGS. `Flight` in src/engine/job.rs defines them.

#if FLIES
// O'Neill's PCG permutation, as a hash.
fn scramble(key: u32) -> u32 {
    let state = key * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

// Even, with a variance of 1.
fn noise_at(key: u32) -> f32 {
    return (f32(scramble(key) >> 8u) / 8388608.0 - 1.0) * 1.7320508;
}

fn is_flying() -> bool {
    return searches[job].terms.pull > 0.0;
}

fn flown(v: Variable, mobility: f32, kick: f32) -> f32 {
    let terms = &searches[job].terms;
    let way = terms.inertia * v.steps.x / mobility - terms.pull * mobility * v.slope + kick;
    return v.point + mobility * clamp(way, -terms.longest_move, terms.longest_move);
}

fn fly(ball: u32) {
    let search = &searches[job];
    if is_flying() {
        let mobility = pow((max(mine.radius / search.terms.small_radius, 1.0) + 1.0) / 2.0, (1.0 - f32(D)) / 2.0);
        let kick = search.terms.heat * select(search.terms.kick, 1.0, search.steps == 1u);
        let key = scramble(search.terms.seed ^ scramble(ball));
        #for D
        mine.variables[$].trial = flown(mine.variables[$], mobility, kick * noise_at(key + $u));
        #end
    }
}

// As `decide`. Every trial is taken.
fn steer() {
    let search = &searches[job];
    search.value = energy + drive;
    search.energy = energy;
    search.stress = peak_stress;
    let is_met = is_moderate(energy) && (peak_stress <= search.terms.until_stress || energy <= search.terms.until_energy);
    let is_over = is_met || search.steps >= search.terms.until_steps || plan.is_halted != 0u;
    search.status = select(RUNNING, FINISHED, is_over);
    search.cue.takes_trial = 1u;
    search.cue.moves = u32(!is_over);
    search.terms.heat *= select(search.terms.cooling, 1.0, search.steps == 1u);
    search.terms.seed = scramble(search.terms.seed + search.steps);
    #for SIZES
    search.sizes[$].variable = taken(search.sizes[$].variable);
    search.sizes[$].variable.trial = flown(search.sizes[$].variable, 1.0, 0.0);
    #end
}
#end
