// Sums over invocations. Each eight neighbours add up their terms as a tree, and one invocation adds up such octets.

alias Sums = array<vec4f, SUM_ROWS>;

// The first entry of this row keeps the greatest term instead.
const PEAK_ROW = 3u;
const OCTETS = WORKGROUP / 8u;

var<workgroup> octets: array<vec4f, SUM_ROWS * OCTETS>;

fn merge(a: vec4f, b: vec4f, row: u32) -> vec4f {
    return vec4f(select(a.x + b.x, max(a.x, b.x), row == PEAK_ROW), a.yzw + b.yzw);
}

#if SUBGROUPS
// The host has made sure that an octet lies within a subgroup, in order.
fn add_octet(term: vec4f, row: u32) -> vec4f {
    let two = merge(term, subgroupShuffleXor(term, 1u), row);
    let four = merge(two, subgroupShuffleXor(two, 2u), row);
    return merge(four, subgroupShuffleXor(four, 4u), row);
}

// All invocations call this. After it, any of them may read the octets.
fn share_terms(local: u32, own: Sums) {
    let sums = Sums(
        #for SUM_ROWS
        add_octet(own[$], $u),
        #end
    );
    if local % 8u == 0u {
        #for SUM_ROWS
        octets[$u * OCTETS + local / 8u] = sums[$];
        #end
    }
    workgroupBarrier();
}
#else
// An odd distance between the members of an octet spreads them over the memory's banks.
const SPACING = OCTETS | 1u;

var<workgroup> terms: array<vec4f, PASS_ROWS * 8u * SPACING>;

fn add_four(at: u32, row: u32) -> vec4f {
    let first = merge(terms[at], terms[at + SPACING], row);
    return merge(first, merge(terms[at + 2u * SPACING], terms[at + 3u * SPACING], row), row);
}

fn add_octets(local: u32, first_row: u32) {
    workgroupBarrier();
    let row = first_row + local / OCTETS;
    if row < min(first_row + PASS_ROWS, SUM_ROWS) {
        let at = local / OCTETS * 8u * SPACING + local % OCTETS;
        octets[first_row * OCTETS + local] = merge(add_four(at, row), add_four(at + 4u * SPACING, row), row);
    }
    workgroupBarrier();
}

// All invocations call this. After it, any of them may read the octets.
fn share_terms(local: u32, own: Sums) {
    #for SUM_ROWS
    terms[($u % PASS_ROWS * 8u + local % 8u) * SPACING + local / 8u] = own[$];
    if ($u + 1u) % PASS_ROWS == 0u || $u + 1u == SUM_ROWS {
        add_octets(local, $u - $u % PASS_ROWS);
    }
    #end
}
#end

fn sum_of_octets(first: u32, count: u32) -> Sums {
    var sums: Sums;
    for (var octet = 0u; octet < count; octet++) {
        #for SUM_ROWS
        sums[$] = merge(sums[$], octets[$u * OCTETS + first + octet], $u);
        #end
    }
    return sums;
}
