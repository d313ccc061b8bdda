//! Bacher's invariant. The shortest vectors of the best lattices are spread so evenly that products with a few base vectors
//! tell none apart. The counts of triangles among those at one angle to the base do.

use fearless_simd::{Level, dispatch};

use super::configuration::{Configuration, Point, mixed};

/// As many as a word has bits.
const LANES: usize = 64;

/// For each of some points, a hash of how many nearest neighbours it shares with each of its own.
pub(super) fn hashes(configuration: &Configuration, points: &[Point]) -> Vec<u32> {
    dispatch!(Level::new(), _ => hashes_inline(configuration, points))
}

/// Products modulo 2^16 are kept by an isometry too.
#[inline(always)]
fn products(block: &[[i16; LANES]], covector: impl Iterator<Item = i16>) -> [i16; LANES] {
    let mut sums = [0i16; LANES];
    for (entries, times) in block.iter().zip(covector) {
        for lane in 0..LANES {
            sums[lane] = sums[lane].wrapping_add(entries[lane].wrapping_mul(times));
        }
    }
    sums
}

#[inline(always)]
fn hashes_inline(configuration: &Configuration, points: &[Point]) -> Vec<u32> {
    let (form, count) = (&configuration.form, points.len());
    let (d, words) = (form.dimension(), count.div_ceil(LANES));
    let (mut vectors, mut covectors) = (vec![[0; LANES]; words * d], Vec::with_capacity(words * d));
    for (place, point) in points.iter().enumerate() {
        let entries = vectors[place / LANES * d..].iter_mut().zip(configuration.entries(*point));
        entries.for_each(|(entries, x)| entries[place % LANES] = x as i16);
    }
    for block in vectors.chunks_exact(d) {
        for row in &form.0 {
            covectors.push(products(block, row.iter().map(|x| *x as i16)));
        }
    }
    let (mut row, mut neighbors) = (vec![[0; LANES]; words], Vec::with_capacity(count * words));
    for place in 0..count {
        let covector = &covectors[place / LANES * d..][..d];
        for (sums, block) in row.iter_mut().zip(vectors.chunks_exact(d)) {
            *sums = products(block, covector.iter().map(|entries| entries[place % LANES]));
        }
        let all = row.as_flattened_mut();
        all[place] = i16::MIN;
        let nearest = all[..count].iter().fold(i16::MIN, |nearest, x| nearest.max(*x));
        all[count..].fill(!nearest);
        for sums in &row {
            neighbors.push((0..LANES).fold(0u64, |bits, lane| bits | u64::from(sums[lane] == nearest) << lane));
        }
    }
    let mut hashes = vec![0u32; count];
    for (hash, own) in hashes.iter_mut().zip(neighbors.chunks_exact(words)) {
        for (word, mut bits) in own.iter().copied().enumerate() {
            while bits != 0 {
                let others = &neighbors[(word * LANES + bits.trailing_zeros() as usize) * words..][..words];
                let shared: u32 = own.iter().zip(others).map(|(own, others)| (own & others).count_ones()).sum();
                (*hash, bits) = (hash.wrapping_add(mixed(!shared)), bits & (bits - 1));
            }
        }
    }
    hashes
}

#[test]
fn a_root_of_a_simplex_lattice_shares_as_many_neighbors_as_its_dimension_allows() {
    // A3 + A9 has more roots than a word has bits. One of An has 2 (n - 1) neighbours, and shares n - 2 with each.
    let root = |(i, j): (usize, usize)| (0..14).map(|axis| i64::from(axis == i) - i64::from(axis == j)).collect();
    let pairs = (0..14).flat_map(|j| (0..j).map(move |i| (i, j))).filter(|(i, j)| (*i < 4) == (*j < 4));
    let configuration = Configuration::new(super::Form(super::identity(14)), [&pairs.map(root).collect()]).unwrap();
    let expected = |n: u32, count: usize| vec![mixed(!(n - 2)).wrapping_mul(2 * (n - 1)); count];
    assert_eq!(hashes(&configuration, &Vec::from_iter(0..102)), [expected(3, 12), expected(9, 90)].concat());
}
