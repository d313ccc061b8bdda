// No standard says which invocations share a subgroup. This counts those whose octet is not as sums.wgsl needs it.

@group(0) @binding(0) var<storage, read_write> misplaced: atomic<u32>;

@compute @workgroup_size(96)
fn probe(@builtin(local_invocation_index) local: u32) {
    let partners = vec3u(subgroupShuffleXor(local, 1u), subgroupShuffleXor(local, 2u), subgroupShuffleXor(local, 4u));
    if any(partners != (vec3u(local) ^ vec3u(1u, 2u, 4u))) {
        atomicAdd(&misplaced, 1u);
    }
}
