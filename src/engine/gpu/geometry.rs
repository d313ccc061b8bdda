//! How the kernels use their workgroups: who has which ball, and what lies in workgroup memory.

use super::layout::SUMMED;
use crate::engine::field::{Cost, Field};

/// What every adapter offers. Using no more also keeps several workgroups on each compute unit.
pub(super) const WORKGROUP_BYTES: usize = 16 << 10;
pub(super) const MOST_INVOCATIONS: usize = 256;
/// The part of the memory for tiles of balls. The rest is for the sums and the searches.
const TILE_BYTES: usize = 9 << 10;
pub(super) const MOST_TEAMS: usize = 8;
/// Each takes twelve registers.
const MOST_VARIABLES_ON_CHIP: usize = 5;
/// In more dimensions, most balls of a placement that is small enough for a batch are neighbours.
const MOST_DIMENSIONS_WITH_MASKS: usize = 5;

/// What a device's shaders are fitted to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Traits {
    /// So many invocations run together, and a workgroup is a multiple of it.
    pub wave: usize,
    pub has_subgroups: bool,
}

impl Traits {
    /// For a device whose subgroups have at least this size. Below 32 that is rarely the size that a kernel gets.
    pub fn plain(subgroup: usize) -> Self {
        Self { wave: if subgroup >= 64 { 64 } else { 32 }, has_subgroups: false }
    }
}

/// What the jobs of one batch kernel have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct JobClass {
    /// The most balls.
    pub room: usize,
    pub grows: bool,
    pub flies: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Geometry {
    pub workgroup: usize,
    /// Per ball.
    pub variables: usize,
    /// Vectors of four that hold a ball, its state without the past, and the sums of a step.
    pub ball_rows: usize,
    pub state_rows: usize,
    pub sum_rows: usize,
    /// How many rows of the sums pass through workgroup memory at once, where there are no subgroups.
    pub pass_rows: usize,
    pub has_subgroups: bool,
}

impl Geometry {
    /// The kernel keeps `other_bytes` of workgroup memory for itself.
    fn new(field: &Field, grows: bool, traits: Traits, workgroup: usize, other_bytes: usize) -> Self {
        let (variables, sum_rows) = (field.dimension() + usize::from(grows), (SUMMED + field.sizes.len()).div_ceil(4));
        let free = WORKGROUP_BYTES.saturating_sub(other_bytes + 2 * sum_rows * workgroup);
        Self {
            workgroup,
            variables,
            ball_rows: ball_rows(field),
            state_rows: variables + 1 + usize::from(grows) + usize::from(!field.by_kind.is_empty()),
            sum_rows,
            pass_rows: (free / (16 * (workgroup + 8))).min(sum_rows).min(8),
            has_subgroups: traits.has_subgroups,
        }
    }

    pub fn for_grid(field: &Field, grows: bool, traits: Traits) -> Self {
        Self::new(field, grows, traits, MOST_INVOCATIONS, 4 * MOST_INVOCATIONS)
    }
}

/// How the invocations of a workgroup are dealt out to placements.
#[derive(Debug, Clone, Copy)]
pub(super) struct Teams {
    pub geometry: Geometry,
    /// Invocations per placement: a multiple of eight.
    pub size: usize,
    pub per_workgroup: usize,
    /// Balls per invocation, and how many of those are in one tile.
    pub turns: usize,
    pub tile_turns: usize,
    pub is_on_chip: bool,
    pub has_masks: bool,
}

impl Teams {
    pub fn new(field: &Field, kind: JobClass, traits: Traits) -> Self {
        let widest = (TILE_BYTES / (16 * ball_rows(field)) / traits.wave * traits.wave).min(MOST_INVOCATIONS);
        let fitting = |widest| Some(Self::within(field, kind, traits, widest)).filter(|own| own.geometry.pass_rows > 0);
        (1..=widest / traits.wave)
            .rev()
            .find_map(|waves| fitting(waves * traits.wave))
            .unwrap_or_else(|| Self::within(field, kind, Traits { wave: 32, ..traits }, 32))
    }

    fn within(field: &Field, kind: JobClass, traits: Traits, widest: usize) -> Self {
        let turns = kind.room.div_ceil(widest).max(1);
        let size = kind.room.max(1).div_ceil(turns).next_multiple_of(if turns > 1 { traits.wave } else { 8 });
        // A workgroup of one wave would leave most devices short of invocations.
        let workgroup = |teams: usize| (teams * size).next_multiple_of(traits.wave).max(widest.min(64));
        let most = if turns > 1 { 1 } else { (widest / size).min(MOST_TEAMS) };
        let waste = |teams: &usize| 16 * workgroup(*teams) / (teams * size);
        let per_workgroup = (1..=most).min_by_key(waste).unwrap_or(1);
        let turn_bytes = 16 * ball_rows(field) * size * per_workgroup;
        let tile_turns = turns.div_ceil(turns.div_ceil((TILE_BYTES / turn_bytes).max(1)));
        let variables = field.dimension() + usize::from(kind.grows);
        let is_on_chip = turns == 1 && variables <= MOST_VARIABLES_ON_CHIP;
        let set_aside_bytes = if is_on_chip { 48 * variables + 32 } else { 0 };
        let other_bytes = tile_turns * turn_bytes + per_workgroup * (search_bytes(field) + set_aside_bytes) + 16;
        let geometry = Geometry::new(field, kind.grows, traits, workgroup(per_workgroup), other_bytes);
        let has_masks = turns > 1 && field.dimension() <= MOST_DIMENSIONS_WITH_MASKS;
        Self { geometry, size, per_workgroup, turns, tile_turns, is_on_chip, has_masks }
    }

    pub fn tiles(&self) -> usize {
        self.turns.div_ceil(self.tile_turns)
    }

    /// Per placement.
    pub fn seats(&self) -> usize {
        self.turns * self.size
    }

    /// The entries of `rows` per seat: the state, the load between tiles, and what the masks were made for.
    pub fn rows(&self) -> usize {
        let balls = usize::from(!self.is_on_chip) + 2 * usize::from(self.has_masks);
        self.geometry.state_rows + balls * self.geometry.ball_rows
    }

    /// The entries of `indices` per seat.
    pub fn indices(&self) -> usize {
        if self.has_masks { self.tiles() * (1 + self.tile_turns * self.size / 32) } else { 0 }
    }
}

pub(super) fn ball_rows(field: &Field) -> usize {
    (field.dimension() + 1 + usize::from(!field.by_kind.is_empty())).div_ceil(4)
}

pub(super) fn monomials(field: &Field) -> usize {
    match &field.cost {
        Cost::Measure { terms, .. } if !field.sizes.is_empty() => terms.len(),
        Cost::Measure { .. } | Cost::Linear { .. } | Cost::Height => 0,
    }
}

/// The size of the shaders' `Search`, which the host never reads. A test holds it to naga's layout.
pub(super) fn search_bytes(field: &Field) -> usize {
    let sizes = if field.sizes.is_empty() { 0 } else { 4 + 64 * field.sizes.len() };
    (296 + size_of::<super::layout::Terms>() + sizes + 4 * monomials(field)).next_multiple_of(16)
}
