// The random numbers of annealing: the twin of src/engine/annealing/noise.rs.

// Of this replica in this cycle.
var<private> key: u32;

fn hash(value: u32) -> u32 {
    var x = (value ^ (value >> 16u)) * FIRST_MIXER;
    x = (x ^ (x >> 15u)) * SECOND_MIXER;
    return x ^ (x >> 16u);
}

fn key_of(seed: u32, cycle: u32) -> u32 {
    return hash(seed ^ hash(plan.seed + cycle * SPREAD));
}

// Even between -0.5 and 0.5.
fn centered(rank: u32, channel: u32) -> f32 {
    return f32(bitcast<i32>(hash(key + (rank * CHANNELS + channel) * SPREAD))) * UNIT;
}

// The rise of the energy, in temperatures, that a ball's move may cause.
fn allowance(rank: u32) -> f32 {
    return f32(0x3f800000i - bitcast<i32>(centered(rank, CHANCE) + 0.5)) * LOG_PER_BIT;
}
