//! A packing to go on from, matched to the balls, the units and the container of an instance.

use std::path::Path;

use serde_json::Value;

use super::{instance::read_off, refuse};
use crate::error::Result;
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Solution};

pub(crate) struct Start {
    dimension: usize,
    packing: Packing,
    container: Value,
}

impl From<&Solution> for Start {
    fn from(solution: &Solution) -> Self {
        Self {
            dimension: solution.instance.dimension,
            packing: solution.packing.clone(),
            container: solution.container_value(),
        }
    }
}

impl Start {
    pub fn load(path: &Path) -> Result<Self> {
        Ok(Self::from(&Solution::load(path)?))
    }

    pub fn matched_to(self, instance: &Instance) -> Result<Packing> {
        if self.dimension != instance.dimension || self.packing.kinds != instance.ball_kinds() {
            return refuse("it holds other balls than the instance");
        }
        Ok(Packing { sizes: read_off(&instance.source["container"], &self.container)?, ..self.packing })
    }
}
