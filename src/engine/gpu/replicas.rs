//! How the annealing kernel deals its invocations out to replicas, and how a replica lies in storage.

use crate::engine::annealing::Ensemble;
use crate::engine::field::Field;
use crate::engine::gpu::geometry::{MOST_INVOCATIONS, MOST_TEAMS, Traits, WORKGROUP_BYTES, ball_rows};
use crate::engine::job::Placement;

/// Simple walls of up to so many words are read from a uniform buffer, which a GPU keeps in its scalar registers.
const MOST_UNIFORM_WORDS: usize = 512;

#[derive(Debug, Clone, Copy)]
pub(in crate::engine::gpu) struct ReplicaLayout {
    /// Invocations per replica, replicas per workgroup, and all its invocations.
    pub team: usize,
    pub teams: usize,
    pub workgroup: usize,
    /// Balls per invocation, and how many of those are in one tile.
    pub turns: usize,
    pub tile_turns: usize,
    pub is_on_chip: bool,
    /// The vectors of four in the uniform buffer of the shapes, or 0 if those are in storage.
    pub uniform_shapes: usize,
    dimension: usize,
    sizes: usize,
}

impl ReplicaLayout {
    pub fn new(field: &Field, shape_words: usize, balls: usize, traits: Traits) -> Self {
        let (dimension, sizes, ball_bytes) = (field.dimension(), field.sizes.len(), 16 * ball_rows(field));
        let is_simple = field.rules.is_empty() && field.region.zones.is_empty() && !field.region.has_facets();
        let uniform_shapes = if is_simple && shape_words <= MOST_UNIFORM_WORDS { shape_words.div_ceil(4) } else { 0 };
        let layout = |team: usize, teams: usize, turns: usize, tile_turns: usize, is_on_chip: bool| {
            let workgroup = (team * teams).next_multiple_of(traits.wave);
            Self { team, teams, workgroup, turns, tile_turns, is_on_chip, uniform_shapes, dimension, sizes }
        };
        let fits = |it: &Self| {
            let on_chip = if it.is_on_chip { 8 * it.team + 4 * it.team.div_ceil(32) * it.team * it.teams } else { 0 };
            let per_team = ball_bytes * it.team * it.tile_turns + 4 * it.sites() + 8 * sizes;
            it.workgroup <= MOST_INVOCATIONS && on_chip + it.teams * per_team + 64 <= WORKGROUP_BYTES
        };
        let team = balls.max(sizes).next_multiple_of(8);
        let on_chip = (1..=MOST_TEAMS).map(|teams| layout(team, teams, 1, 1, true)).filter(fits);
        // A workgroup of one wave would leave most devices short of invocations.
        let waste = |it: &Self| 16 * it.workgroup.max(64) / (it.teams * team);
        let in_tiles = |widest: usize| {
            let turns = balls.div_ceil(widest).max(1);
            let team = balls.div_ceil(turns).max(1).next_multiple_of(32);
            (1..=turns).map(move |tiles| layout(team, 1, turns, turns.div_ceil(tiles), false))
        };
        let in_tiles = || (1..=MOST_INVOCATIONS / 32).rev().flat_map(|waves| in_tiles(32 * waves)).find(fits);
        on_chip.min_by_key(waste).or_else(in_tiles).unwrap_or_else(|| layout(32, 1, balls.div_ceil(32), 1, false))
    }

    pub fn sites(&self) -> usize {
        self.team * self.turns
    }

    /// The invocations that one replica takes in a step, idle ones too.
    pub fn lanes(&self) -> f64 {
        (self.workgroup * self.turns) as f64 / self.teams as f64
    }

    /// Of one replica.
    pub fn state_words(&self) -> usize {
        self.site_word(0, 2 * self.dimension + 2)
    }

    pub fn mask_words(&self) -> usize {
        let per_site = self.turns.div_ceil(self.tile_turns) * (self.team * self.tile_turns).div_ceil(32);
        if self.is_on_chip { 0 } else { per_site * self.sites() }
    }

    fn site_word(&self, site: usize, word: usize) -> usize {
        2 * self.sizes + self.team + word * self.sites() + site
    }

    /// A placement at rest.
    pub fn encode(&self, placement: &Placement) -> Vec<f32> {
        let mut state = vec![0.0; self.state_words()];
        state.iter_mut().zip(&placement.sizes).for_each(|(word, size)| *word = *size as f32);
        for (site, center) in placement.centers.chunks(self.dimension).enumerate() {
            center.iter().enumerate().for_each(|(axis, x)| state[self.site_word(site, axis)] = *x as f32);
            state[self.site_word(site, 2 * self.dimension)] = site as f32;
        }
        state
    }

    /// `None` unless each rank is at one site.
    pub fn decode(&self, state: &[f32], ensemble: &Ensemble) -> Option<Placement> {
        let (d, balls) = (self.dimension, ensemble.radii.len());
        let mut sites = vec![None; balls];
        for site in 0..balls {
            *sites.get_mut(state[self.site_word(site, 2 * d)] as usize)? = Some(site);
        }
        let center = |site| (0..d).map(move |axis| f64::from(state[self.site_word(site, axis)]));
        let centers = sites.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flat_map(center).collect();
        let sizes = state[..self.sizes].iter().map(|size| f64::from(*size)).collect();
        Some(ensemble.placement(centers, sizes))
    }
}
