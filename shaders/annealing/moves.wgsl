// Swaps and jumps. Those of one cycle are all judged by the placement as it was before any of them.

// By rank, what a swap adds to the squared violations. Or by team of scouts, its best place.
var<workgroup> offers: array<atomic<u32>, TEAMS * SITES>;

// An offered place is its squared violations, with its site in the lowest bits.
const SITE_BITS = 0x7ffu;
const NO_OFFER = 0xffffffffu;

// The ranks are cut into runs, and each ball of every other run is paired with its like in the next.
var<private> run: u32;
var<private> shift: u32;
// The rank with which the ball in hand would swap, or its own; and the radius of that.
var<private> partner: u32;
var<private> partner_radius: f32;

var<private> first_jumper: u32;

// The radii are before the factor.
fn squared_violation(radii: f32, squared_distance: f32) -> f32 {
    let contact = radii * radius_factor() + plan.min_gap;
    let violation = max(0.5 * (contact - squared_distance / contact), 0.0);
    return violation * violation;
}

fn squared_distance(a: Vec, b: Vec) -> f32 {
    let apart = nearest_image(difference(a, b));
    return inner(apart, apart);
}

fn find_partner() {
    partner = select(own.rank - run, own.rank + run, (own.rank + shift) % (2u * run) < run);
    partner = select(own.rank, partner, partner < plan.balls);
    partner_radius = ball_of(partner).x;
}

// The two that swap keep their contact distance.
fn weigh_swap(other: Ball) {
    let rank = u32(other.radius);
    let radius = ball_of(rank).x;
    let squared = squared_distance(own.center, other.center);
    let rise = squared_violation(partner_radius + radius, squared) - squared_violation(own.radius + radius, squared);
    own.tally += select(rise, 0.0, rank == partner);
}

fn offer_swap(site: u32, tile: u32, count: u32) {
    find_partner();
    if tile == 0u {
        own.tally = wall_squares(own.center, partner_radius) - wall_squares(own.center, own.radius);
    }
    meet_neighbors(SWAPPING, site, tile, count);
    atomicStore(&offers[team * SITES + own.rank], bitcast<u32>(own.tally));
}

fn swap(cycle: u32) {
    run = 1u + key_of(1u, cycle) % plan.swap_reach;
    shift = key_of(2u, cycle) % (2u * run);
    sweep(SWAPPING);
    for (var turn = 0u; turn < TURNS; turn++) {
        if take(turn * TEAM + lane) {
            #if ON_CHIP
            #else
            find_partner();
            #end
            // Both add the same two numbers, and so agree.
            let rise = own.tally + bitcast<f32>(atomicLoad(&offers[team * SITES + partner]));
            if rise < 2.0 * replica.temperature * allowance(min(own.rank, partner)) && partner_radius != own.radius {
                assume_rank(partner);
                put_back(turn * TEAM + lane);
            }
        }
    }
}

fn scout_teams() -> u32 {
    return clamp(plan.balls / SCOUTS, 1u, plan.jumpers);
}

// The team that looks for a place for the ball in hand, or the count of teams and more if that does not jump.
fn own_scouts() -> u32 {
    return select(plan.balls, (own.rank + plan.jumpers - first_jumper) % plan.jumpers, own.rank < plan.jumpers);
}

// The rank for which the ball in hand weighs a place.
fn jumper() -> u32 {
    return select((first_jumper + own.rank % scout_teams()) % plan.jumpers, own.rank, own_scouts() < scout_teams());
}

// A jumper weighs its own place, and a scout a random one beside itself.
fn place_on_trial() -> Vec {
    let direction = Vec(
        #for D
        centered(own.rank, DIRECTION + $u),
        #end
    );
    let contact = (own.radius + ball_of(jumper()).x) * radius_factor() + plan.min_gap;
    let stretch = contact * SCOUTING * inverseSqrt(add_inner(1e-12, direction, direction));
    return nearest_image(add_scaled(own.center, select(stretch, 0.0, jumper() == own.rank), direction));
}

fn offer_place(site: u32, tile: u32, count: u32) {
    let rank = jumper();
    let radius = ball_of(rank).x;
    let place = place_on_trial();
    if tile == 0u {
        own.tally = wall_squares(place, radius);
    }
    // A scout's place is of no use if the jumper is about there already.
    let nearest = select(radius * radius_factor(), 0.0, rank == own.rank);
    for (var at = 0u; at < count; at++) {
        let other = shown_ball(at);
        let squared = squared_distance(place, other.center);
        let from_other = squared_violation(radius + ball_of(u32(other.radius)).x, squared);
        own.tally += select(from_other, select(0.0, HUGE, squared < nearest * nearest), other.radius == f32(rank));
    }
    if tile == TILES - 1u && rank != own.rank {
        atomicMin(&offers[team * SITES + own.rank % scout_teams()], (bitcast<u32>(own.tally) & ~SITE_BITS) | site);
    }
}

// Only scouts are read from the tiles, and those do not move.
fn land(tile: u32, count: u32) {
    if own_scouts() < scout_teams() {
        let offer = atomicLoad(&offers[team * SITES + own_scouts()]);
        let bar = own.tally + 2.0 * replica.temperature * allowance(own.rank);
        let place = (offer & SITE_BITS) - tile * TILE;
        if place < count && offer != NO_OFFER && bitcast<f32>(offer & ~SITE_BITS) < bar {
            own.center = shown_ball(place).center;
        }
    }
}

fn jump(cycle: u32) {
    first_jumper = key_of(1u, cycle) % plan.jumpers;
    for (var turn = 0u; turn < TURNS; turn++) {
        if turn * TEAM + lane < ball_count {
            atomicStore(&offers[team * SITES + turn * TEAM + lane], NO_OFFER);
        }
    }
    sweep(SCOUTING_PLACES);
    sweep(LANDING);
}
