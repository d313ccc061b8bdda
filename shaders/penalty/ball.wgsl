// All terms of one ball beyond its pairs and rules.

// Adds the walls, zones, gravity and growth to `load`, and gives the ball in hand its gradient and stress on trial.
fn finish_ball() {
    let own = trial_ball();
    let in_cell = nearest_image(own.center);
    press_solids(in_cell, true_radius(own) + scene.wall_gap + padding);
    press_unseen(in_cell, own);
    #for D
    mine.variables[$].trial_slope = 0.0;
    #end
    mine.trial_stress = 0.0;
    #if GRAVITY
    var weight = searches[job].terms.pressure;
    #for D
    weight *= mine.radius;
    #end
    drive += weight * (mine.variables[D - 1u].trial - mine.first_height);
    mine.variables[D - 1u].trial_slope = weight;
    #end
    #if GROWS
    let violation = trial_radius() - clamp(trial_radius(), 0.0, mine.limit);
    energy += 0.5 * violation * violation;
    drive -= mine.pull * mine.variables[D].trial;
    mine.variables[D].trial_slope = violation - mine.pull;
    #end
    bear(load);
}

// Adds a load to the gradient and the stress of the ball in hand.
fn bear(more: Load) {
    #for D
    mine.variables[$].trial_slope += more.by_center[$];
    #end
    mine.trial_stress += more.stress;
    peak_stress = max(peak_stress, mine.trial_stress);
    #if SCALES_RADII
    by_size[0] += more.by_radius * trial_radius();
    #end
    #if GROWS
    mine.variables[D].trial_slope += more.by_radius * radius_factor();
    #end
}
