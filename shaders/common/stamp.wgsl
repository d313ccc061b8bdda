// Every invocation ends with this. The host counts the stamps, since a driver may drop work without an error.
fn stamp(local: u32) {
    // Once lavapipe has used up an invocation's trips, each later loop ends after one. No compiler knows this count.
    let wanted = min(arrayLength(&counters), 3u);
    var trips = 0u;
    while trips < wanted {
        trips++;
    }
    if trips != wanted {
        atomicStore(&counters[CUT_SHORT], 1u);
    }
    if local == 0u {
        atomicAdd(&counters[STAMPS], 1u);
    }
}
