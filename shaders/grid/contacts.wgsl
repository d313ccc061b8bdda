// The contacts of a tumble. A ball keeps the springs of those that it meets itself, so both balls of one level have a copy.
//
// A spring is two rows: its normal and overlap, and its shear and partner. Each ball has a mask of the springs that it holds.

// The ball in hand, the sums on it, and the masks of its springs before this step and in it.
var<private> holder: u32;
var<private> force: vec3f;
var<private> torque: vec3f;
var<private> held: u32;
var<private> renewed: u32;

// The walls that it touches, the deepest first: their normals and overlaps, and whether they have friction.
var<private> touched: array<vec4f, MOST_WALLS>;
var<private> rough: array<f32, MOST_WALLS>;
var<private> roughness: f32;

fn spring_entry(spring: u32, row: u32) -> u32 {
    return entry(SPRING_ROWS + 2u * spring + row, holder);
}

// The force on the ball in hand, at a stiffness of 1. `partner` is -1 for a wall.
fn rub(partner: f32, normal: vec3f, overlap: f32, velocity: vec3f, spin: vec3f, friction: f32) -> vec3f {
    var spring = firstTrailingBit(~(held | renewed));
    var shear = vec3f();
    var likeness = SAME_CONTACT;
    for (var left = held & ~renewed; left != 0u; left &= left - 1u) {
        let past = rows[spring_entry(firstTrailingBit(left), 1u)];
        if past.w == partner {
            let along = dot(rows[spring_entry(firstTrailingBit(left), 0u)].xyz, normal);
            if along > likeness {
                spring = firstTrailingBit(left);
                shear = past.xyz;
                likeness = along;
            }
        }
    }
    let opening = dot(normal, velocity);
    let push = max(overlap - DAMPING * opening, 0.0);
    let slip = velocity - opening * normal + cross(normal, spin);
    shear += slip - dot(shear, normal) * normal;
    let strain = shear + DAMPING * slip;
    let grip = min(friction * push * inverseSqrt(max(dot(strain, strain), 1e-30)) / SHEARING, 1.0);
    // A contact for which no spring is left has no past in the next step.
    if spring < MOST_SPRINGS {
        renewed |= 1u << spring;
        rows[spring_entry(spring, 0u)] = vec4f(normal, overlap);
        rows[spring_entry(spring, 1u)] = vec4f(shear * grip, partner);
    }
    return push * normal - SHEARING * grip * strain;
}

fn meet_ball(own: Ball, other: Ball, places: vec2u, is_own_level: bool) {
    let partner = indices[entry(SORTED, places.y)];
    let theirs = fetch_grain(partner);
    if mine.mobility + theirs.mobility == 0.0 {
        return;
    }
    let contact = contact_distance(widened(trial_ball(), scene.min_gap), other) + min(mine.cushion, theirs.cushion);
    let direct = difference(own.center, other.center);
    let nearest = nearest_image(direct);
    var image = nearest;
    // Only in a thin periodic cell is there a second image in contact.
    for (var turn = 0u; turn < MOST_SPRINGS; turn++) {
        var apart = mine.anchor - theirs.anchor;
        #if PERIODIC
        apart -= in_space(periods) * round(in_space(difference(direct, image)) * in_space(inverse_periods));
        #end
        apart += mine.offset - theirs.offset;
        let distance = max(length(apart), 1e-10);
        if distance < contact && (places.x != places.y || turn > 0u) {
            let normal = apart / distance;
            let unit = rub(f32(partner), normal, contact - distance, mine.velocity - theirs.velocity, mine.spin + theirs.spin, plan.friction);
            let action = unit * min(mine.stiffness, theirs.stiffness);
            let twist = cross(action, normal);
            force += action;
            torque += twist;
            if !is_own_level {
                for (var axis = 0u; axis < 3u; axis++) {
                    add_fixed(reaction_sums(places.y) + 2u * axis, -action[axis]);
                    add_fixed(reaction_sums(places.y) + 2u * axis + 6u, twist[axis]);
                }
            }
        }
        #if PERIODIC
        if next_image(&image, nearest, contact + mine.cushion) {
            continue;
        }
        #end
        break;
    }
}

// Whether a wall's nearest point lies behind the plane of another, as that of a neighbouring facet does.
fn is_hidden(wall: vec4f, by: vec4f) -> bool {
    let reach = mine.radius * radius_factor() + mine.cushion;
    return by.w > 0.0 && by.w < reach && (reach - wall.w) * dot(wall.xyz, by.xyz) >= reach * (1.0 - HIDDEN) - by.w;
}

fn touch_wall(violation: f32, away: Vec) {
    if violation <= 0.0 {
        return;
    }
    var wall = vec4f(in_space(away), violation);
    var its_roughness = roughness;
    #for MOST_WALLS
    if wall.w > touched[$].w {
        let other = touched[$];
        let other_roughness = rough[$];
        touched[$] = wall;
        rough[$] = its_roughness;
        wall = other;
        its_roughness = other_roughness;
    }
    wall.w = select(wall.w, 0.0, is_hidden(wall, touched[$]));
    #end
}

fn rub_walls() {
    let own = trial_ball();
    let in_cell = nearest_image(own.center);
    roughness = plan.wall_friction;
    press_solids(in_cell, true_radius(own) + scene.wall_gap + padding);
    roughness = 0.0;
    press_unseen(in_cell, own);
    // What the centre has lost to rounding.
    let rest = mine.offset - (in_space(own.center) - mine.anchor);
    for (var wall = 0u; wall < MOST_WALLS && touched[0].w > 0.0; wall++) {
        let normal = touched[0].xyz;
        let action = mine.stiffness * rub(-1.0, normal, max(touched[0].w - dot(rest, normal), 0.0), mine.velocity, mine.spin, rough[0]);
        force += action;
        torque += cross(action, normal);
        // The next comes to the front, so that every index is a constant.
        #for MOST_WALLS
        touched[$] = touched[min($u + 1u, MOST_WALLS - 1u)];
        rough[$] = rough[min($u + 1u, MOST_WALLS - 1u)];
        #end
        touched[MOST_WALLS - 1u].w = 0.0;
    }
}

@compute @workgroup_size(WORKGROUP)
fn rub_grains(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    let place = id.x;
    if place < plan.seats {
        read_search();
        holder = indices[entry(SORTED, place)];
        fetch_points(holder);
        padding = mine.cushion;
        held = u32(rows[entry(TORQUE_ROW, holder)].w);
        // The sorted centres are rounded, so they only screen.
        meet_neighbors(widened(with_gap(sorted_ball(place)), mine.cushion), place);
        if mine.mobility > 0.0 {
            rub_walls();
        }
        rows[entry(FORCE_ROW, holder)] = vec4f(force, 1.0);
        rows[entry(TORQUE_ROW, holder)] = vec4f(torque, f32(renewed));
    }
    stamp(local);
}
