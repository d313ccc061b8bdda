//! Shapes as phi-functions with gradients, neighbour search and volumes. Knows no search.

pub(crate) mod axis;
pub(crate) mod facets;
pub(crate) mod flatten;
pub(crate) mod kinds;
pub(crate) mod level;
pub(crate) mod limits;
pub(crate) mod neighbors;
pub(crate) mod objective;
pub(crate) mod open_top;
pub(crate) mod polytope;
pub(crate) mod region;
pub(crate) mod sampling;
pub(crate) mod sphere;
pub(crate) mod symmetry;
pub(crate) mod tree;
pub(crate) mod triangles;
pub(crate) mod vector;
pub(crate) mod volume;
pub(crate) mod wall;
pub(crate) mod zone;
