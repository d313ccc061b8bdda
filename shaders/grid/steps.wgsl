// L-BFGS on one large placement. The two decisions each take one workgroup.

// Leaves the sum of the stored terms for invocation 0 to read.
fn fold_terms(local: u32, terms: u32, rows: u32, peaks: bool) {
    #for ROWS
    if $u < rows {
        var sum = vec4f();
        for (var term = local; term < terms; term += WORKGROUP) {
            sum = merge(sum, records[grid.terms + term * ROWS + $u], peaks && $u == 0u);
        }
        exchange[$u * WORKGROUP + local] = sum;
    }
    #end
    fold(local, local, WORKGROUP, rows, peaks);
}

@compute @workgroup_size(WORKGROUP)
fn advance_variables(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    if job_is_running() {
        let longest_move = advance(id.x, grid.ball_groups * WORKGROUP);
        if longest_move > searches[job].cap {
            raise(LONGEST_MOVE, longest_move);
        }
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn judge_trial(@builtin(local_invocation_index) local: u32) {
    fold_terms(local, grid.ball_groups + grid.large_groups, TALLY_ROWS, true);
    if local == 0u && job_is_running() {
        exchange[0].w = bitcast<f32>(atomicExchange(&counters[LONGEST_MOVE], 0u));
        judge(0u);
    }
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn learn_variables(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    learn(local, group.x * WORKGROUP + local, grid.ball_groups * WORKGROUP, job_is_running());
    store_term(local, group.x, PRODUCT_ROWS, false);
    stamp(local);
}

@compute @workgroup_size(WORKGROUP)
fn turn_search(@builtin(local_invocation_index) local: u32) {
    fold_terms(local, grid.ball_groups, PRODUCT_ROWS, false);
    if local == 0u && job_is_running() {
        turn(0u);
        atomicStore(&counters[UNFINISHED], u32(job_is_running()));
    }
    stamp(local);
}
