// Polygons, revolved profiles and meshes, as walls and as zones.

// The words of a faceted wall. Its centre and scale are lengths, and the three words before it are its axis.
const FACETED_SIGN = 0u;
const FACETED_REVOLVED = 1u;
const FACETED_SCALE = 2u;
const FACETED_CENTER = 5u;
const FACETED_SOLID = 14u;
const FACETED_TREE = 15u;
const FACETED_TREE_END = 16u;
const CLEARANCE_LOW = 17u;
const CLEARANCE_CELL = 20u;
const CLEARANCE_COUNTS = 21u;
const CLEARANCE_DISTANCES = 24u;

// A facet is three corners, then the normals of its corners, its edges and its face.
const FACET = 30u;
const FACE = 6u;
// A node is its box, the next node that is no descendant, and the start and end of its facets.
const FACET_NODE = 9u;

fn shape_point(at: u32) -> vec3f {
    return vec3f(shape_real(at), shape_real(at + 1u), shape_real(at + 2u));
}

fn facet_normal(facet: u32, feature: u32) -> vec3f {
    return shape_point(facet + 9u + 3u * feature);
}

// The vector from a facet's nearest point, and the feature on which that point lies.
struct Foot {
    away: vec3f,
    feature: u32,
}

fn edge_foot(facet: u32, corner: u32, p: vec3f) -> Foot {
    let next = select(corner + 1u, 0u, corner == 2u);
    let start = shape_point(facet + 3u * corner);
    let edge = shape_point(facet + 3u * next) - start;
    let along = dot(p - start, edge) / max(dot(edge, edge), 1e-30);
    let feature = select(select(3u + corner, next, along >= 1.0), corner, along <= 0.0);
    return Foot(p - start - edge * saturate(along), feature);
}

fn facet_foot(wall: u32, facet: u32, p: vec3f) -> Foot {
    #if TRIANGLES
    if shapes[wall + FACETED_SOLID] != 0u {
        let face = facet_normal(facet, FACE);
        var foot = Foot(face * dot(p - shape_point(facet), face), FACE);
        for (var corner = 0u; corner < 3u; corner++) {
            let start = shape_point(facet + 3u * corner);
            let edge = shape_point(facet + 3u * select(corner + 1u, 0u, corner == 2u)) - start;
            if dot(cross(edge, p - start), face) > 0.0 {
                let other = edge_foot(facet, corner, p);
                if foot.feature == FACE || dot(other.away, other.away) < dot(foot.away, foot.away) {
                    foot = other;
                }
            }
        }
        return foot;
    }
    #end
    return edge_foot(facet, 0u, p);
}

fn node_is_near(node: u32, p: vec3f, reach: f32) -> bool {
    let outside = p - clamp(p, shape_point(node), shape_point(node + 3u));
    return dot(outside, outside) <= reach * reach;
}

// The signed distance at the middle of the nearest cell of the clearance grid, and how far that middle is.
fn clearance_near(wall: u32, p: vec3f) -> vec2f {
    let cell = shape_real(wall + CLEARANCE_CELL);
    let counts = shape_point(wall + CLEARANCE_COUNTS);
    let within = p - shape_point(wall + CLEARANCE_LOW);
    let at = clamp(floor(within / cell), vec3f(), counts - 1.0);
    let known = shape_real(wall + CLEARANCE_DISTANCES + u32(at.x + counts.x * (at.y + counts.y * at.z)));
    // The margin covers rounding: facets are of about unit size.
    return vec2f(known, length(within - (at + 0.5) * cell) * 1.00001 + 1e-5);
}

// The gradient of the signed distance to the whole wall, and last that distance, which is at most `bound`.
fn nearest_facet(wall: u32, p: vec3f, bound: f32) -> vec4f {
    var reach = bound;
    var best = vec3f();
    var normal = 0u;
    var node = shapes[wall + FACETED_TREE];
    while node < shapes[wall + FACETED_TREE_END] {
        if !node_is_near(node, p, reach) {
            node = shapes[node + 6u];
            continue;
        }
        for (var facet = shapes[node + 7u]; facet < shapes[node + 8u]; facet += FACET) {
            let foot = facet_foot(wall, facet, p);
            if length(foot.away) < reach {
                reach = length(foot.away);
                best = foot.away;
                normal = facet + 9u + 3u * foot.feature;
            }
        }
        node += FACET_NODE;
    }
    let inward = shape_point(normal);
    let signed = reach * side_of(dot(best, inward));
    return select(vec4f(inward / max(length(inward), 1e-20), 0.0), vec4f(best / signed, signed), reach > 1e-20);
}

// A centre in the facets' own space.
struct Local {
    point: vec3f,
    // The unit vector away from the axis of a revolved wall.
    outward: vec3f,
    scale: f32,
}

fn localize(wall: u32, x: Vec) -> Local {
    var local: Local;
    local.scale = max(length_at(wall + FACETED_SCALE), 1e-12);
    #for D
    local.point[$] = (x[$] - length_at(wall + FACETED_CENTER + $u * LENGTH)) / local.scale;
    #end
    #if REVOLVED
    if shapes[wall + FACETED_REVOLVED] != 0u {
        let axis = shape_point(wall - 3u);
        let along = dot(local.point, axis);
        let lateral = local.point - along * axis;
        local.outward = lateral / max(length(lateral), 1e-20);
        local.point = vec3f(length(lateral), along, 0.0);
    }
    #end
    return local;
}

// `way` holds the gradient of a distance in the facets' space, and last that distance.
fn press_facet(wall: u32, local: Local, way: vec4f, need: f32) {
    let violation = need - way.w * local.scale;
    var normal = way.xyz;
    #if REVOLVED
    if shapes[wall + FACETED_REVOLVED] != 0u {
        normal = way.x * local.outward + way.y * shape_point(wall - 3u);
    }
    #end
    var away: Vec;
    #for D
    away[$] = normal[$];
    pull_length(wall + FACETED_CENTER + $u * LENGTH, violation * normal[$]);
    #end
    press_along(violation, away);
    pull_length(wall + FACETED_SCALE, -violation * (way.w - dot(way.xyz, local.point)));
}

// A ball in a corner feels every facet. A centre on the wrong side feels only the whole wall, which leads it back.
fn press_faceted(wall: u32, x: Vec, need: f32) {
    let local = localize(wall, x);
    let reach = need / local.scale;
    let sense = shape_real(wall + FACETED_SIGN);
    let known = clearance_near(wall, local.point);
    let least = sense * known.x - known.y;
    if least >= reach {
        return;
    }
    if least <= 0.0 {
        let way = sense * nearest_facet(wall, local.point, abs(known.x) + known.y);
        if way.w <= 0.0 {
            press_facet(wall, local, way, need);
            return;
        }
    }
    var node = shapes[wall + FACETED_TREE];
    while node < shapes[wall + FACETED_TREE_END] {
        if !node_is_near(node, local.point, reach) {
            node = shapes[node + 6u];
            continue;
        }
        for (var facet = shapes[node + 7u]; facet < shapes[node + 8u]; facet += FACET) {
            let away = facet_foot(wall, facet, local.point).away;
            let room = length(away);
            if room < reach {
                press_facet(wall, local, vec4f(away / max(room, 1e-20), room), need);
            }
        }
        node += FACET_NODE;
    }
}
