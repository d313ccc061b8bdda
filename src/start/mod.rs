//! First placements, and the holes in a placement.

pub(crate) mod addition;
pub(crate) mod confine;
pub(crate) mod crowd;
pub(crate) mod even;
pub(crate) mod greedy;
pub(crate) mod lattice;
pub(crate) mod random;
pub(crate) mod recount;
pub(crate) mod restore;
pub(crate) mod sphere;
pub(crate) mod symmetric;
pub(crate) mod vacancy;
