// The pairs' phi-functions, with their periodic images, and the rules for single pairs.

// Only a cell far too thin for any packing has more images of one pair in contact.
const MOST_IMAGES = 1024u;

fn nearest_image(apart: Vec) -> Vec {
    #if PERIODIC
    return Vec(
        #for D
        apart[$] - periods[$] * round(apart[$] * inverse_periods[$]),
        #end
    );
    #else
    return apart;
    #end
}

// Negative if the balls overlap, with their halos. The radius of `own` includes the gap.
fn clearance(own: Ball, other: Ball) -> f32 {
    let apart = nearest_image(difference(own.center, other.center));
    let contact = own.radius + other.radius;
    return add_inner(-contact * contact, apart, apart);
}

// Passes a force across the cell on to the periods. It acts between points `apart`, an image of `direct`.
fn pull_periods(direct: Vec, apart: Vec, force: Vec, share: f32) {
    #if FREE_PERIODS
    #for D
    pull_length(scene.periods + $u * LENGTH, share * force[$] * round((direct[$] - apart[$]) * inverse_periods[$]));
    #end
    #end
}

fn image_load(direct: Vec, apart: Vec, contact: f32, share: f32) -> Load {
    let inverse = 1.0 / contact;
    let violation = max(-0.5 * inverse * add_inner(-contact * contact, apart, apart), 0.0);
    let force = scaled(apart, violation * inverse);
    energy += share * 0.5 * violation * violation;
    pull_periods(direct, apart, force, share);
    return Load(scaled(force, -1.0), violation * (1.0 - violation * inverse), violation * violation);
}

// The load on `own` from every image of `other`. `share` of their energy goes to this invocation's tally.
fn pair_load(own: Ball, other: Ball, is_itself: bool, share: f32) -> Load {
    let direct = difference(own.center, other.center);
    let nearest = nearest_image(direct);
    let contact = max(contact_distance(own, other), LEAST_CONTACT);
    var sum: Load;
    if !is_itself {
        sum = image_load(direct, nearest, contact, share);
    }
    #if PERIODIC
    var thinness = 0.0;
    #for D
    thinness = max(thinness, inverse_periods[$]);
    #end
    if 2.0 * contact * thinness > 1.0 {
        var apart = nearest;
        for (var image = 0u; image < MOST_IMAGES && next_image(&apart, nearest, contact); image++) {
            sum = add_load(sum, image_load(direct, apart, contact, share));
        }
    }
    #end
    return sum;
}

#if PERIODIC
// Moves on to the next image in contact, like an odometer. Each axis zigzags outwards from the nearest image,
// so that it can carry as soon as it leaves contact.
fn next_image(apart: ptr<function, Vec>, nearest: Vec, contact: f32) -> bool {
    #for D
    if periods[$] > 0.0 {
        let towards_zero = -side_of(nearest[$]);
        let turn = round(((*apart)[$] - nearest[$]) * inverse_periods[$]) * towards_zero;
        (*apart)[$] = nearest[$] + select(-turn, 1.0 - turn, turn <= 0.0) * towards_zero * periods[$];
        if inner(*apart, *apart) < contact * contact {
            return true;
        }
        (*apart)[$] = nearest[$];
    }
    #end
    return false;
}
#end

#if RULES
// The rules between the ball in hand and the `count` balls from `first` on, which the kernel has in view.
// A rule is listed under both its balls, as the other ball, the least gap and the greatest.
fn obey_rules(ball: u32, first: u32, count: u32) {
    if ball >= scene.ruled_balls {
        return;
    }
    let own = trial_ball();
    for (var rule = shapes[scene.rules + ball]; rule < shapes[scene.rules + ball + 1u]; rule += 3u) {
        if shapes[rule] - first >= count {
            continue;
        }
        let other = ball_in_view(shapes[rule] - first);
        let direct = difference(own.center, other.center);
        let apart = nearest_image(direct);
        let way = offset_of(apart);
        let gap = way.distance - true_radius(own) - true_radius(other);
        let excess = gap - shape_real(rule + 2u) + padding;
        let push = select(max(shape_real(rule + 1u) + padding - gap, 0.0), -excess, excess > 0.0);
        energy += 0.25 * push * push;
        pull_periods(direct, apart, scaled(way.direction, push), 0.5);
        load = add_load(load, Load(scaled(way.direction, -push), push, push * push));
    }
}
#end
