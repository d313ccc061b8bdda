// Solids that no ball may enter, each with its true distance from outside.

// A zone is its centre, its kind and the place of its solid.
const ZONE = D + 2u;
// A node is its box, the next node that is no descendant, and the start and end of its zones.
const ZONE_NODE = 2u * D + 3u;

#if ROUND_ZONES
// The radius, the inner radius, the half height and the axis.
fn round_offset(solid: u32, x: Vec) -> Offset {
    let core = offset_of(off_core(x, shape_vector(solid + 3u), shape_real(solid + 2u)));
    let outside = core.distance - shape_real(solid);
    let hollow = shape_real(solid + 1u) - core.distance;
    return Offset(max(outside, hollow), scaled(core.direction, side_of(outside - hollow)));
}
#end

#if BOX_ZONES
// The half sides.
fn box_offset(solid: u32, x: Vec) -> Offset {
    var away: Vec;
    var greatest = -HUGE;
    var axis = 0u;
    #for D
    away[$] = beyond(x[$], shape_real(solid + $u));
    axis = select(axis, $u, abs(x[$]) - shape_real(solid + $u) > greatest);
    greatest = max(greatest, abs(x[$]) - shape_real(solid + $u));
    #end
    if greatest > 0.0 {
        return offset_of(away);
    }
    #for D
    away[$] = select(0.0, side_of(x[$]), axis == $u);
    #end
    return Offset(greatest, away);
}
#end

#if CYLINDER_ZONES
// The radius, the half height and the axis.
fn cylinder_offset(solid: u32, x: Vec) -> Offset {
    let axis = shape_vector(solid + 2u);
    let along = inner(x, axis);
    let across = offset_of(add_scaled(x, -along, axis));
    let excess = vec2f(across.distance - shape_real(solid), abs(along) - shape_real(solid + 1u));
    var room = max(excess.x, excess.y);
    var mixture = select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), excess.y > excess.x);
    if min(excess.x, excess.y) > 0.0 {
        room = length(excess);
        mixture = excess / room;
    }
    return Offset(room, add_scaled(scaled(across.direction, mixture.x), mixture.y * side_of(along), axis));
}
#end

fn press_zone(zone: u32, x: Vec, need: f32) {
    let local = difference(x, shape_vector(zone));
    let solid = shapes[zone + D + 1u];
    var way = Offset(HUGE, Vec());
    switch shapes[zone + D] {
        #if ROUND_ZONES
        case ROUND_ZONE: { way = round_offset(solid, local); }
        #end
        #if BOX_ZONES
        case BOX_ZONE: { way = box_offset(solid, local); }
        #end
        #if CYLINDER_ZONES
        case CYLINDER_ZONE: { way = cylinder_offset(solid, local); }
        #end
        #if POLYTOPE_ZONES
        case POLYTOPE_ZONE: { way = polytope_offset(solid, local, need); }
        #end
        #if FACETED_ZONES
        case FACETED_ZONE: { press_faceted(solid, local, need); }
        #end
        default: {}
    }
    if way.distance < need {
        press_along(need - way.distance, way.direction);
    }
}

fn press_zones(x: Vec, need: f32) {
    var node = scene.zone_tree;
    while node < scene.zone_tree_end {
        let outside = Vec(
            #for D
            x[$] - clamp(x[$], shape_real(node + $u), shape_real(node + D + $u)),
            #end
        );
        if inner(outside, outside) > need * max(need, 0.0) {
            node = shapes[node + 2u * D];
            continue;
        }
        for (var zone = shapes[node + 2u * D + 1u]; zone < shapes[node + 2u * D + 2u]; zone += ZONE) {
            press_zone(zone, x, need);
        }
        node += ZONE_NODE;
    }
}
