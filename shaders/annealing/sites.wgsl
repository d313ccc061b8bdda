// A team of invocations has one replica, and each of them a site per turn. Balls that swap exchange their ranks and
// leave the sites where they are. With one turn all stays on the chip from the start of a dispatch to its end.

@group(0) @binding(0) var<uniform> plan: Legs;
#if UNIFORM_SHAPES
@group(0) @binding(1) var<uniform> shapes: array<vec4u, UNIFORM_SHAPES>;
#else
@group(0) @binding(1) var<storage, read> shapes: array<u32>;
#end
// Per rank a radius and an inverse mass; per size a piston; per axis the box; per monomial its first share.
@group(0) @binding(2) var<storage, read> ensemble: array<f32>;
@group(0) @binding(3) var<storage, read> replicas: array<Replica>;
// Per replica the sizes and their speeds, each invocation's part of the value, and each word of all sites side by side.
@group(0) @binding(4) var<storage, read_write> states: array<f32>;
@group(0) @binding(5) var<storage, read_write> stored_masks: array<u32>;
@group(0) @binding(6) var<storage, read_write> values: array<f32>;
@group(0) @binding(7) var<storage, read_write> counters: array<atomic<u32>>;

const SITES = TEAM * TURNS;
const PISTONS_AT = 2u * SITES;
const BOUNDS_AT = PISTONS_AT + 4u * SIZES;
const SHARES_AT = BOUNDS_AT + 2u * D;
const PARTS_AT = 2u * SIZES;
const SITES_AT = PARTS_AT + TEAM;
const STATE_WORDS = SITES_AT + (2u * D + 2u) * SITES;

struct Site {
    center: Vec,
    speed: Vec,
    rank: u32,
    // What a move adds up over the tiles.
    tally: f32,
    radius: f32,
    inverse_mass: f32,
}

var<private> team: u32;
var<private> lane: u32;
var<private> index: u32;
var<private> replica: Replica;
// None for an invocation that only keeps the barriers company.
var<private> ball_count: u32;
var<private> own: Site;

#if ON_CHIP
var<workgroup> ranked_balls: array<vec2f, SITES>;
#end

fn shape_word(at: u32) -> u32 {
    #if UNIFORM_SHAPES
    return shapes[at / 4u][at % 4u];
    #else
    return shapes[at];
    #end
}

// All invocations call this first.
fn join_team(group: u32, local: u32) {
    team = min(local / TEAM, TEAMS - 1u);
    lane = local % TEAM;
    index = min(group * TEAMS + team, plan.replicas - 1u);
    replica = replicas[index];
    ball_count = select(0u, plan.balls, local < TEAMS * TEAM && group * TEAMS + team < plan.replicas);
    #if ON_CHIP
    if local < SITES {
        ranked_balls[local] = vec2f(ensemble[2u * local], ensemble[2u * local + 1u]);
    }
    workgroupBarrier();
    #end
}

// The radius before the factor, and the inverse mass.
fn ball_of(rank: u32) -> vec2f {
    #if ON_CHIP
    return ranked_balls[rank];
    #else
    return vec2f(ensemble[2u * rank], ensemble[2u * rank + 1u]);
    #end
}

fn assume_rank(rank: u32) {
    let ball = ball_of(rank);
    own.rank = rank;
    own.radius = ball.x;
    own.inverse_mass = ball.y;
}

fn site_word(site: u32, word: u32) -> u32 {
    return index * STATE_WORDS + SITES_AT + word * SITES + site;
}

fn load_site(site: u32) {
    #for D
    own.center[$] = states[site_word(site, $u)];
    own.speed[$] = states[site_word(site, D + $u)];
    #end
    assume_rank(u32(states[site_word(site, 2u * D)]));
    own.tally = states[site_word(site, 2u * D + 1u)];
}

fn store_site(site: u32) {
    #for D
    states[site_word(site, $u)] = own.center[$];
    states[site_word(site, D + $u)] = own.speed[$];
    #end
    states[site_word(site, 2u * D)] = f32(own.rank);
    states[site_word(site, 2u * D + 1u)] = own.tally;
}

// Makes a site the one in hand, if the replica has it.
fn take(site: u32) -> bool {
    #if ON_CHIP
    #else
    if site < ball_count {
        load_site(site);
    }
    #end
    return site < ball_count;
}

fn put_back(site: u32) {
    #if ON_CHIP
    #else
    store_site(site);
    #end
}

// The ball in hand as the walls and the rules see it.
fn trial_ball() -> Ball {
    return Ball(own.center, own.radius * radius_factor());
}

// Adds the walls and zones of a ball to `load`. `need` is the room that it asks of them.
fn press_all(center: Vec, need: f32) {
    let in_cell = nearest_image(center);
    press_solids(in_cell, need);
}

// The sum of the squared violations of the walls by a ball with this radius before the factor.
fn wall_squares(center: Vec, radius: f32) -> f32 {
    load = Load();
    press_all(center, radius * radius_factor() + plan.wall_gap);
    return load.stress;
}
