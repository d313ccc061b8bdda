//! Points on a sphere, and what makes a packing problem a spherical code.

/// Vectors of length 1.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Directions {
    pub dimension: usize,
    /// One row per vector.
    pub coordinates: Vec<f64>,
}

impl Directions {
    pub fn empty(dimension: usize) -> Self {
        Self { dimension, coordinates: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / self.dimension
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimension)
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.coordinates[index * self.dimension..][..self.dimension]
    }

    pub fn chosen(&self, indices: impl IntoIterator<Item = usize>) -> Self {
        Self { coordinates: indices.into_iter().flat_map(|index| self.row(index)).copied().collect(), ..*self }
    }
}

/// Keeps unit balls at the wall of the smallest ball, so that the directions of their centres are a spherical code.
#[derive(Debug, Clone, Default)]
pub(crate) struct OnSphere {
    /// Shells of lattices from which starts are cut. Their dimension may be higher.
    pub shells: std::sync::Arc<[Directions]>,
    /// A code to go on from. Its count may differ, and its dimension may be lower.
    pub given: Option<Directions>,
}
