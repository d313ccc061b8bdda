//! What the rest of the code needs to know of each method. It asks here, and never compares a method with another.

use crate::model::goal::Approach;
use crate::model::settings::{Global, Init, Local};

/// What a start does, when it has no population.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Procedure {
    /// A chain of basin hopping.
    Chain,
    Neighborhoods,
    ExtremePoints,
    /// One large random bed in a fixed container.
    Bed,
    /// Random sequential addition.
    Addition,
    Growing,
    Subsets,
    Compression,
    Sedimentation,
    /// A search among the packings with a named group.
    Orbits,
}

/// The hops of a chain.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Hops {
    /// It ends with its first minimum.
    None,
    Jumps,
    AllMoves,
}

/// What a start does with a population.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Populations {
    None,
    /// The engine draws starts and quenches them.
    Quenched,
    /// A wide device anneals some of the time, since hopping gains little from its width.
    BesideHops,
    /// Annealing finds the funnels, and hops go on from its survivors.
    Leading,
}

impl Global {
    pub(super) fn hops(self) -> Hops {
        match self {
            Self::Multistart | Self::Neighborhoods | Self::ExtremePoints => Hops::None,
            Self::Jump => Hops::Jumps,
            Self::Hopping | Self::Annealing | Self::Growing | Self::Subsets => Hops::AllMoves,
        }
    }

    /// The most that it does with populations.
    pub(super) fn populations(self) -> Populations {
        match self {
            Self::Multistart => Populations::Quenched,
            Self::Hopping => Populations::BesideHops,
            Self::Annealing => Populations::Leading,
            Self::Jump | Self::Neighborhoods | Self::ExtremePoints | Self::Growing | Self::Subsets => Populations::None,
        }
    }

    /// The only start that it works with.
    pub(super) fn own_init(self) -> Option<Init> {
        match self {
            Self::Neighborhoods => Some(Init::Greedy),
            Self::Multistart | Self::Hopping | Self::Jump | Self::Annealing => None,
            Self::ExtremePoints | Self::Growing | Self::Subsets => None,
        }
    }

    /// Whether it needs nothing of its balls but their directions.
    pub(crate) fn serves_codes(self) -> bool {
        match self {
            Self::Multistart | Self::Hopping | Self::Annealing => true,
            Self::Jump | Self::Neighborhoods | Self::ExtremePoints | Self::Growing | Self::Subsets => false,
        }
    }
}

impl Procedure {
    pub(super) fn of(approach: Approach, global: Global, is_bed: bool, no_relax: bool) -> Self {
        let (placing, choosing) = match global {
            Global::Multistart if is_bed => (Self::Bed, Self::Growing),
            Global::Multistart | Global::Hopping | Global::Jump | Global::Annealing | Global::Growing => {
                (Self::Chain, Self::Growing)
            }
            Global::Neighborhoods => (Self::Neighborhoods, Self::Growing),
            Global::ExtremePoints => (Self::ExtremePoints, Self::Growing),
            Global::Subsets => (Self::Chain, Self::Subsets),
        };
        match approach {
            Approach::Optimize | Approach::Fit | Approach::Distribute => placing,
            Approach::Choose if no_relax => Self::Addition,
            Approach::Choose => choosing,
            Approach::Compress => Self::Compression,
            Approach::Sink => Self::Sedimentation,
        }
    }

    /// Whether a start makes one large bed, and no search among minima.
    pub(super) fn makes_a_bed(self) -> bool {
        match self {
            Self::Bed | Self::Compression | Self::Sedimentation => true,
            Self::Chain
            | Self::Neighborhoods
            | Self::ExtremePoints
            | Self::Addition
            | Self::Growing
            | Self::Subsets
            | Self::Orbits => false,
        }
    }
}

impl Init {
    /// Whether its balls lie on a lattice, or on a shell of one.
    pub(crate) fn is_crystal(self) -> bool {
        match self {
            Self::Lattice => true,
            Self::Random | Self::Greedy | Self::Restore | Self::Symmetric => false,
        }
    }

    /// Whether it puts the large balls in one place, and the small ones in another.
    pub(crate) fn sorts_sizes(self) -> bool {
        match self {
            Self::Greedy => true,
            Self::Random | Self::Lattice | Self::Restore | Self::Symmetric => false,
        }
    }

    /// Whether its centres are drawn evenly, as those of a random bed are and as an engine draws them.
    pub(crate) fn is_uniform(self) -> bool {
        match self {
            Self::Random => true,
            Self::Lattice | Self::Greedy | Self::Restore | Self::Symmetric => false,
        }
    }

    /// Whether it costs the host as much as many hops.
    pub(crate) fn is_costly(self) -> bool {
        match self {
            Self::Greedy | Self::Symmetric => true,
            Self::Random | Self::Lattice | Self::Restore => false,
        }
    }

    /// Whether the list of the balls must be known before any is placed.
    pub(super) fn needs_all_balls(self) -> bool {
        match self {
            Self::Symmetric => true,
            Self::Random | Self::Lattice | Self::Greedy | Self::Restore => false,
        }
    }
}

impl Local {
    /// Whether it works on one group of balls at a time, at a cost that is linear in the balls.
    pub(crate) fn is_decomposed(self) -> bool {
        match self {
            Self::Groups => true,
            Self::Lagrange | Self::InteriorPoint | Self::FeasibleDirections => false,
        }
    }
}
