// A sweep lets each site meet the others, which pass through workgroup memory in tiles. Most replicas are one tile.

// What a sweep is for. It is a constant at each call, so the compiler keeps one case of each choice.
const LISTING = 0u;
const PUSHING = 1u;
const SWAPPING = 2u;
const SCOUTING_PLACES = 3u;
const LANDING = 4u;

const TILE = TILE_TURNS * TEAM;
const TILES = (TURNS + TILE_TURNS - 1u) / TILE_TURNS;
const WORDS = (TILE + 31u) / 32u;

var<workgroup> tiles: array<vec4f, BALL_ROWS * TEAMS * TILE>;
#if ON_CHIP
var<workgroup> masks: array<u32, WORDS * TEAMS * TEAM>;
#end

// In place of the radius a sweep for moves shows the rank.
fn shown_ball(place: u32) -> Ball {
    // The bound spares each read a check of its own.
    let at = min(team * TILE + place, TEAMS * TILE - 1u);
    return from_rows(BallRows(
        #for BALL_ROWS
        tiles[$u * TEAMS * TILE + at],
        #end
    ));
}

fn ball_in_view(place: u32) -> Ball {
    let shown = shown_ball(place);
    return Ball(shown.center, shown.radius * radius_factor());
}

fn show(purpose: u32, place: u32) {
    var ball = Ball(own.center, select(f32(own.rank), own.radius, purpose <= PUSHING));
    if purpose == LANDING {
        ball.center = place_on_trial();
    }
    let parts = to_rows(ball);
    #for BALL_ROWS
    tiles[$u * TEAMS * TILE + team * TILE + place] = parts[$];
    #end
}

fn mask_at(site: u32, tile: u32, word: u32) -> u32 {
    #if ON_CHIP
    return (word * TEAMS + team) * TEAM + site;
    #else
    return ((index * TILES + tile) * WORDS + word) * SITES + site;
    #end
}

// Sets a bit for each ball of a tile within the skin of the one in hand. A word's first ball has its highest bit.
fn list_neighbors(site: u32, tile: u32, count: u32) {
    let wide = Ball(own.center, own.radius * radius_factor() + plan.min_gap + SKIN);
    for (var first = 0u; first < count; first += 32u) {
        let tests = min(32u, TILE - first);
        var mask = 0u;
        for (var tested = 0u; tested < tests; tested += UNROLL) {
            #for UNROLL
            mask = (mask << 1u) | (bitcast<u32>(clearance(wide, ball_in_view(first + tested + $u))) >> 31u);
            #end
        }
        let absent = 32u - min(count - first, 32u);
        let itself = site - tile * TILE - first;
        mask = (((mask << (32u - tests)) >> absent) << absent) & ~select(0u, 0x80000000u >> (itself & 31u), itself < 32u);
        #if ON_CHIP
        masks[mask_at(site, tile, first / 32u)] = mask;
        #else
        stored_masks[mask_at(site, tile, first / 32u)] = mask;
        #end
    }
}

// One loop runs over all words, so that the invocations of a wave wait for each other only once.
fn meet_neighbors(purpose: u32, site: u32, tile: u32, count: u32) {
    var end = 0u;
    var mask = 0u;
    while mask != 0u || end < count {
        if mask == 0u {
            #if ON_CHIP
            mask = masks[mask_at(site, tile, end / 32u)];
            #else
            mask = stored_masks[mask_at(site, tile, end / 32u)];
            #end
            end += 32u;
        }
        if mask != 0u {
            let place = end - 1u - firstTrailingBit(mask);
            mask &= mask - 1u;
            if purpose == PUSHING {
                meet_pair(ball_in_view(place));
            } else {
                weigh_swap(shown_ball(place));
            }
        }
    }
}

fn meet_pair(other: Ball) {
    let direct = difference(own.center, other.center);
    let contact = own.radius * radius_factor() + plan.min_gap + other.radius;
    load = add_load(load, image_load(direct, nearest_image(direct), contact, 0.5));
}

// Speeds the ball in hand up by its pairs and rules in a tile, and with the last tile by its walls.
fn push_ball(site: u32, tile: u32, count: u32) {
    load = Load();
    meet_neighbors(PUSHING, site, tile, count);
    #if RULES
    obey_rules(site, tile * TILE, count);
    #end
    if tile == TILES - 1u {
        press_all(own.center, own.radius * radius_factor() + plan.wall_gap);
    }
    own.speed = add_scaled(own.speed, -plan.pull * own.inverse_mass, load.by_center);
    #if SCALES_RADII
    by_size[0] += load.by_radius * own.radius;
    #end
}

// All invocations call this. After it, any of them may read what the others have offered.
fn sweep(purpose: u32) {
    for (var tile = 0u; tile < TILES; tile++) {
        let count = min(plan.balls - min(tile * TILE, plan.balls), TILE);
        for (var turn = 0u; turn < TILE_TURNS; turn++) {
            if take(tile * TILE + turn * TEAM + lane) {
                show(purpose, turn * TEAM + lane);
            }
        }
        workgroupBarrier();
        if purpose == PUSHING {
            read_sizes();
        }
        for (var turn = 0u; turn < TURNS; turn++) {
            let site = turn * TEAM + lane;
            if take(site) {
                switch purpose {
                    case LISTING: { list_neighbors(site, tile, count); }
                    case PUSHING: { push_ball(site, tile, count); }
                    case SWAPPING: { offer_swap(site, tile, count); }
                    case SCOUTING_PLACES: { offer_place(site, tile, count); }
                    default: { land(tile, count); }
                }
                put_back(site);
            }
        }
        if purpose == PUSHING && tile == TILES - 1u && lane < ball_count {
            push_pistons();
        }
        workgroupBarrier();
    }
}
