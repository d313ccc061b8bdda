//! Points on a sphere.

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
