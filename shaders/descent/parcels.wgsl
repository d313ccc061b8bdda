// Jobs on their way in and out. src/engine/gpu/packed.rs is the other side.
//
// In: the terms, four constants per size, the monomials' shares, the centres and the radii; with growth, the limits
// and the pulls; with rules by kind, the classes.
// Out: the report and the sizes; if they are wanted, the centres, the stress and the growth.

const IN_HEAD = TERMS_WORDS + 4u * SIZES + MONOMIALS;
const OUT_HEAD = REPORT_WORDS + SIZES;

fn parcel_real(at: u32) -> f32 {
    return bitcast<f32>(parcels[at]);
}

fn receive(at: u32) {
    let search = &searches[job];
    search.terms = read_terms(at);
    #for SIZES
    search.sizes[$].variable.point = 0.0;
    search.sizes[$].start = parcel_real(at + TERMS_WORDS + 4u * $u);
    search.sizes[$].step = parcel_real(at + TERMS_WORDS + 4u * $u + 1u);
    search.sizes[$].floor = parcel_real(at + TERMS_WORDS + 4u * $u + 2u);
    search.sizes[$].ceiling = parcel_real(at + TERMS_WORDS + 4u * $u + 3u);
    #end
    #for MONOMIALS
    search.shares[$] = parcel_real(at + TERMS_WORDS + 4u * SIZES + $u);
    #end
    search.cue.arriving_balls = search.terms.balls;
    search.cue.arrival = at + IN_HEAD;
    restart();
}

fn unpack_ball(ball: u32, cue: Cue) {
    #for D
    mine.variables[$].point = parcel_real(cue.arrival + ball * D + $u);
    #end
    let radius = cue.arrival + cue.arriving_balls * D + ball;
    mine.radius = parcel_real(radius);
    #if GROWS
    mine.variables[D].point = 0.0;
    mine.limit = parcel_real(radius + cue.arriving_balls);
    mine.pull = parcel_real(radius + 2u * cue.arriving_balls);
    #end
    #if KINDS
    mine.class_index = parcel_real(radius + (1u + 2u * (VARIABLES - D)) * cue.arriving_balls);
    #end
}

// How many balls go back with the job that has ended.
fn wanted_balls() -> u32 {
    let search = &searches[job];
    let is_refused = search.status == ABANDONED || search.value > search.terms.cutoff + blur();
    let stay = search.terms.returns == RETURNS_LATER || (search.terms.returns == RETURNS_IF_BELOW_CUTOFF && is_refused);
    return select(search.terms.balls, 0u, stay);
}

fn parcel_words(balls: u32) -> u32 {
    return OUT_HEAD + balls * (VARIABLES + 1u);
}

fn shown(v: Variable, shows_slopes: u32) -> u32 {
    return bitcast<u32>(select(v.point, v.slope, shows_slopes != 0u));
}

fn send(at: u32, balls: u32) {
    let search = &searches[job];
    write_report(at, Report(search.terms.ticket, search.status, search.steps, balls, search.energy, search.stress));
    search.cue.leaving_balls = balls;
    search.cue.shows_slopes = u32(search.terms.returns == RETURNS_SLOPES);
    search.cue.departure = at + OUT_HEAD;
    #for SIZES
    parcels[at + REPORT_WORDS + $u] = shown(search.sizes[$].variable, search.cue.shows_slopes);
    #end
    search.status = VACANT;
}

fn pack_ball(ball: u32, cue: Cue) {
    #for D
    parcels[cue.departure + ball * D + $u] = shown(mine.variables[$], cue.shows_slopes);
    #end
    let stress = cue.departure + cue.leaving_balls * D + ball;
    parcels[stress] = bitcast<u32>(mine.stress);
    #if GROWS
    parcels[stress + cue.leaving_balls] = shown(mine.variables[D], cue.shows_slopes);
    #end
}
