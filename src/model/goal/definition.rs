//! The questions that every goal answers.
//!
//! None of these types can be compared with `==`. Code asks a question here or matches on all answers, so the compiler
//! lists each place that a new answer concerns.

/// What a run is to achieve.
#[derive(Debug)]
pub(crate) struct Goal {
    /// As an instance names it.
    pub name: &'static str,
    /// As the plan describes it.
    pub summary: &'static str,
    pub varies: Varies,
    /// What counts as better.
    pub objective: Objective,
    pub approach: Approach,
    pub ends: Ends,
    /// What the verifier asks of the balls of an answer. It also finds the objective again.
    pub counts: Counts,
    pub radii: Radii,
}

/// What a descent varies besides the centres.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Varies {
    /// The container's free sizes.
    Sizes,
    /// The radius of a ball at whose wall the centres must stay.
    Sphere,
    /// One factor of all radii.
    Factor,
    /// One factor of all radii that ends at 1, where the balls fit. It is the paper's homothety of the container.
    FactorUpToOne,
    /// Each radius.
    Radii,
    /// Nothing: gravity pulls the centres down.
    Heights,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Objective {
    /// The one free size, or the measure of a container with several.
    Size,
    /// The least angle between two centres, in degrees.
    Angle,
    /// The common factor of the radii.
    Factor,
    /// Of the placed balls.
    Volume,
    RadiiSum,
    /// Of the balls' centre of volume.
    Height,
    /// Of the container. Among equal counts, less in the last copy is better.
    Copies,
}

/// What a start does.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Approach {
    /// It looks for the best of many minima.
    Optimize,
    /// It looks for any packing. That stands for a random bed, so it is ordered only where nothing else fits.
    Fit,
    /// It chooses its balls as it places them.
    Choose,
    /// It compresses one random bed.
    Compress,
    /// It lets one random bed sink.
    Sink,
    /// It deals the balls out to copies of the container, and packs each by a run of its own.
    Distribute,
}

/// When a run is done before its budget is spent or its target met.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Ends {
    Never,
    /// With the first packing that holds every ball of the instance.
    WithAllBalls,
    /// When a start has made its packing, unless there is a count of starts or a target to go on for.
    WithFirstStart,
}

/// How many balls of each kind an answer holds.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Counts {
    AsGiven,
    AtMost,
    /// As given, over all copies of the container. Balls in different copies do not meet.
    InCopies,
}

/// What radii the balls of an answer have.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Radii {
    AsGiven,
    TimesOneFactor,
    AtMost,
}

impl Goal {
    /// An objective in an order where lower is better.
    pub fn rank(&self, objective: f64) -> f64 {
        match self.objective {
            Objective::Size | Objective::Height | Objective::Copies => objective,
            Objective::Angle | Objective::Factor | Objective::Volume | Objective::RadiiSum => -objective,
        }
    }

    /// Whether it looks for the best of many minima.
    pub fn seeks_an_optimum(&self) -> bool {
        match self.approach {
            Approach::Optimize => true,
            Approach::Fit | Approach::Choose | Approach::Compress | Approach::Sink | Approach::Distribute => false,
        }
    }

    pub fn has_free_sizes(&self) -> bool {
        match self.varies {
            Varies::Sizes | Varies::Sphere => true,
            Varies::Factor | Varies::FactorUpToOne | Varies::Radii | Varies::Heights => false,
        }
    }

    pub fn is_on_sphere(&self) -> bool {
        match self.varies {
            Varies::Sphere => true,
            Varies::Sizes | Varies::Factor | Varies::FactorUpToOne | Varies::Radii | Varies::Heights => false,
        }
    }

    /// Whether a minimum is of use only if its factor has reached 1.
    pub fn must_fit(&self) -> bool {
        match self.varies {
            Varies::FactorUpToOne => true,
            Varies::Sizes | Varies::Sphere | Varies::Factor | Varies::Radii | Varies::Heights => false,
        }
    }

    pub fn varies_each_radius(&self) -> bool {
        match self.varies {
            Varies::Radii => true,
            Varies::Sizes | Varies::Sphere | Varies::Factor | Varies::FactorUpToOne | Varies::Heights => false,
        }
    }

    pub fn has_gravity(&self) -> bool {
        match self.varies {
            Varies::Heights => true,
            Varies::Sizes | Varies::Sphere | Varies::Factor | Varies::FactorUpToOne | Varies::Radii => false,
        }
    }

    pub fn chooses_balls(&self) -> bool {
        match self.counts {
            Counts::AtMost => true,
            Counts::AsGiven | Counts::InCopies => false,
        }
    }

    pub fn has_copies(&self) -> bool {
        match self.counts {
            Counts::InCopies => true,
            Counts::AsGiven | Counts::AtMost => false,
        }
    }

    pub fn keeps_radii(&self) -> bool {
        match self.radii {
            Radii::AsGiven => true,
            Radii::TimesOneFactor | Radii::AtMost => false,
        }
    }

    pub fn prefers_disorder(&self) -> bool {
        match self.approach {
            Approach::Fit => true,
            Approach::Optimize | Approach::Choose | Approach::Compress | Approach::Sink | Approach::Distribute => false,
        }
    }

    /// Whether the answer is one random bed whose contacts bear a load.
    pub fn is_loaded_bed(&self) -> bool {
        match self.approach {
            Approach::Compress | Approach::Sink => true,
            Approach::Optimize | Approach::Fit | Approach::Choose | Approach::Distribute => false,
        }
    }
}
