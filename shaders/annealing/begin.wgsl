// The start of a stage: a replica that is not its own parent is copied or drawn. No parent is written to.

// A centre that lies half a radius deep in the container, as far as a few tries find one.
fn draw_center(rank: u32) -> Vec {
    var x: Vec;
    for (var turn = 0u; turn < DRAWS + LEADS; turn++) {
        if turn < DRAWS {
            key = key_of(replica.seed, ~turn);
            #for D
            x[$] = ensemble[BOUNDS_AT + $u] + ensemble[BOUNDS_AT + D + $u] * (centered(rank, $u) + 0.5);
            #end
        }
        load = Load();
        press_all(x, 0.5 * ball_of(rank).x);
        if load.stress < 1e-6 {
            break;
        }
        // Newton's step, which is exact for one wall.
        x = add_scaled(x, -load.stress / max(inner(load.by_center, load.by_center), 0.25 * load.stress), load.by_center);
    }
    return x;
}

fn draw_replica() {
    #for SIZES
    sizes[$] = ensemble[PISTONS_AT + 4u * $u + 3u];
    #end
    follow_sizes();
    if has_piston() {
        piston.now = ensemble[PISTONS_AT + 4u * lane + 3u];
        store_piston();
    }
    for (var site = lane; site < ball_count; site += TEAM) {
        own.center = draw_center(site);
        own.rank = site;
        store_site(site);
    }
}

@compute @workgroup_size(WORKGROUP)
fn begin(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    join_team(group.x, local);
    if ball_count > 0u && replica.parent == DRAWN {
        draw_replica();
    } else if ball_count > 0u && replica.parent != index {
        for (var word = lane; word < STATE_WORDS; word += TEAM) {
            states[index * STATE_WORDS + word] = states[replica.parent * STATE_WORDS + word];
        }
    }
    stamp(local);
}
