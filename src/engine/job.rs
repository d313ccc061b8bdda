//! What an engine is asked to do with one placement, and what it reports.

/// Balls and sizes in the solver's units. Balls may overlap.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Placement {
    /// One row of coordinates per ball. Periodic ones need not lie in the cell.
    pub centers: Vec<f64>,
    /// Before the field's factor, if it has one.
    pub radii: Vec<f64>,
    pub sizes: Vec<f64>,
}

impl Placement {
    pub fn len(&self) -> usize {
        self.radii.len()
    }

    pub fn center(&self, ball: usize) -> &[f64] {
        let d = self.centers.len() / self.len();
        &self.centers[ball * d..][..d]
    }

    /// Takes a ball out, and puts the last one in its place.
    pub fn remove(&mut self, ball: usize) {
        let d = self.centers.len() / self.len();
        let last = self.centers.len() - d;
        self.centers.copy_within(last.., ball * d);
        self.centers.truncate(last);
        self.radii.swap_remove(ball);
    }

    pub fn center_mut(&mut self, ball: usize) -> &mut [f64] {
        let d = self.centers.len() / self.len();
        &mut self.centers[ball * d..][..d]
    }
}

/// Makes each radius a variable between 0 and its limit, which a constant force pulls up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Growth {
    pub limits: Vec<f64>,
    pub pulls: Vec<f64>,
}

/// One descent.
#[derive(Debug, Clone, Default)]
pub(crate) struct Job {
    pub placement: Placement,
    /// The weight of the sizes' cost. At 0 the sizes are held fixed.
    pub pressure: f64,
    /// Only with a pressure of 0.
    pub growth: Option<Growth>,
    /// Extra room that every pair, wall and rule asks for.
    pub padding: f64,
    pub until: Until,
    pub outcome: Outcome,
}

/// A descent ends at the first of these, or when f32 can no longer find a way down.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Until {
    /// This many evaluations of the penalty.
    pub steps: u32,
    /// The gradient's length, in the optimiser's variables, is at most this.
    pub gradient: f64,
    /// No ball's stress is above this.
    pub stress: f64,
    /// The value is above this, by more than [`HOPE`] times its fall over the last [`WINDOW`] steps.
    pub cutoff: f64,
}

/// The cutoff is tested once in this many steps.
pub(crate) const WINDOW: u32 = 16;
pub(crate) const HOPE: f64 = 5.0;

impl Default for Until {
    fn default() -> Self {
        Self { steps: 1000, gradient: 0.0, stress: -1.0, cutoff: f64::INFINITY }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Outcome {
    /// Half the sum of the squared violations.
    pub energy: f64,
    /// Per ball, the sum of the squared violations of its pairs, walls and rules.
    pub stress: Vec<f32>,
    pub steps: u32,
    /// Whether the cutoff ended the descent.
    pub abandoned: bool,
}

/// The penalty at a placement.
#[derive(Debug, Clone, Default)]
pub(crate) struct Penalty {
    /// Half the sum of the squared violations.
    pub energy: f64,
    /// The gradient of the whole value. Its radii are empty without growth, and its sizes are 0 without pressure.
    pub gradient: Placement,
}

impl Job {
    /// The part of the value that is not energy: the cost of the sizes, less the pull on the radii.
    pub fn drive(&self, field: &super::field::Field) -> f64 {
        match &self.growth {
            Some(growth) => -crate::geometry::vector::dot(&growth.pulls, &self.placement.radii),
            None if self.pressure > 0.0 => self.pressure * field.cost.at(&self.placement.sizes),
            None => 0.0,
        }
    }
}
