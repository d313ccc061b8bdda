//! Marked points about a centre. An isometry of a figure keeps the centre, and takes each point to one with the same mark.

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mark {
    /// It must be equal.
    pub class: u32,
    /// It must agree as closely as a length.
    pub size: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Figure {
    pub dimension: usize,
    coordinates: Vec<f64>,
    pub(super) marks: Vec<Mark>,
}

impl Figure {
    pub fn empty(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.marks.len()
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.coordinates[index * self.dimension..][..self.dimension]
    }

    /// Whether two points have the same mark.
    pub fn are_alike(&self, points: [usize; 2], tolerance: f64) -> bool {
        let [a, b] = points.map(|point| self.marks[point]);
        a.class == b.class && (a.size - b.size).abs() <= tolerance
    }

    pub fn add(&mut self, point: &[f64], mark: Mark) {
        self.coordinates.extend(&point[..self.dimension]);
        self.marks.push(mark);
    }

    /// Adds the image that is nearest to the centre, or all that are so within a tolerance.
    pub fn add_nearest(&mut self, point: &[f64], mark: Mark, periods: &[f64], tolerance: f64) {
        let first = self.len();
        self.add(point, mark);
        for (axis, period) in periods.iter().enumerate().filter(|(_, period)| **period > 0.0) {
            let x = point[axis] - period * (point[axis] / period).round();
            for index in first..self.len() {
                self.coordinates[index * self.dimension + axis] = x;
                if period / 2.0 - x.abs() < tolerance {
                    let mut image = self.point(index).to_vec();
                    image[axis] -= period.copysign(x);
                    self.add(&image, mark);
                }
            }
        }
    }
}
