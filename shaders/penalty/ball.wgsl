// All terms of one ball beyond its pairs.

// The ball as its pairs see it.
fn with_gap(ball: Ball) -> Ball {
    return Ball(ball.center, ball.radius + scene.min_gap + searches[job].padding);
}

// Adds the walls, zones, rules and growth to `load`, and writes the ball's gradient and stress on trial.
fn finish_ball(ball: u32, own: Ball) {
    #if RULES
    obey_rules(ball, own);
    #end
    let in_cell = nearest_image(own.center);
    let need = own.radius + scene.wall_gap + searches[job].padding;
    press_walls(in_cell, need);
    #if ZONES
    press_zones(in_cell, need);
    #end

    let gradient = searches[job].trial_gradient;
    #for D
    work[gradient + ball * D + $u] = load.by_center[$];
    #end
    work[searches[job].trial_stress + ball] = load.stress;
    peak_stress = max(peak_stress, load.stress);
    #if SCALES_RADII
    by_size[0] += load.by_radius * trial_radius(ball);
    #end
    if searches[job].grows != 0u {
        // The limits follow the radii, and the pulls follow the limits.
        let limit = searches[job].radii + searches[job].balls + ball;
        let pull = values[limit + searches[job].balls];
        let radius = trial_radius(ball);
        let violation = radius - clamp(radius, 0.0, values[limit]);
        energy += 0.5 * violation * violation;
        drive -= pull * work[searches[job].trial + radius_variable(ball)];
        work[gradient + radius_variable(ball)] = load.by_radius * radius_factor() + violation - pull;
    }
}
