//! Balls that fall, spin and rub, in two or three dimensions: the contacts of Cundall and Strack (1979).
//!
//! A step moves each ball by its velocity, and then adds the forces to that. A contact begins at a *cushion* beyond the
//! true one, so a bed whose overlaps stay within their cushions is at rest and free of overlap at once.
//!
//! With `n` the normal towards the ball, `v` its velocity less its partner's and `w` the sum of their spins:
//!
//! - the push is `overlap - DAMPING * v · n`, if that is positive.
//! - the slip is `v - w × n`. It adds to the shear, and both are projected across `n`.
//! - the rub is `-SHEARING * (shear + DAMPING * slip)`. Beyond the friction times the push, it and the shear are scaled back.
//! - the force is the sum of both, times the lesser stiffness of the two balls.

pub(crate) type Triple = [f32; 3];

/// The square of the time step. It is stable among six or eight contacts whose stiffness is the ball's mass.
pub(crate) const PULL: f32 = 0.18;
pub(crate) const DAMPING: f32 = 0.6;
/// The stiffness across a contact over that along it, at which both swing in one time.
pub(crate) const SHEARING: f32 = 2.0 / 7.0;
/// The moment of inertia of a solid ball.
pub(crate) const INERTIA: f32 = 0.4;
/// A contact is the one that it was before if it has the same partner, and the product of the normals is above this.
pub(crate) const SAME_CONTACT: f32 = 0.9;
/// The partner of a contact with a wall, a zone, a fence or a face.
pub(crate) const WALL: u32 = u32::MAX;
/// A ball feels so many walls at once.
pub(crate) const MOST_WALLS: usize = 4;
/// Facets that meet at a point of contact push once: a wall is passed over if its nearest point lies behind the plane of a
/// nearer one, or less than this share of the radius before that.
pub(crate) const HIDDEN: f64 = 1e-5;

#[derive(Debug, Clone, Default)]
pub(crate) struct Tumble {
    pub friction: f64,
    /// Fences and faces have none.
    pub wall_friction: f64,
    /// The share of each velocity and spin that a step takes.
    pub drag: f64,
    /// Along each axis, per step.
    pub top_speed: f64,
    pub grains: Vec<Grain>,
    /// The contacts that overlap, each once.
    pub springs: Vec<Spring>,
}

/// What a ball has besides its centre. A plane has no third coordinate, and its spins have only that.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Grain {
    pub velocity: Triple,
    /// The angular velocity times the radius.
    pub spin: Triple,
    /// A contact has the lesser cushion of its balls.
    pub cushion: f32,
    pub weight: f32,
    pub stiffness: f32,
    /// One over the mass. It is 0 for a ball that is held still.
    pub mobility: f32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Spring {
    pub ball: u32,
    pub partner: u32,
    pub normal: Triple,
    pub shear: Triple,
    /// Of the cushions.
    pub overlap: f32,
}

impl Spring {
    /// The same contact as the partner has it.
    pub fn reversed(self) -> Self {
        let (normal, shear) = (self.normal.map(|x| -x), self.shear.map(|x| -x));
        Self { ball: self.partner, partner: self.ball, normal, shear, ..self }
    }

    pub fn renumbered(self, number: impl Fn(u32) -> u32) -> Self {
        Self {
            ball: number(self.ball),
            partner: if self.partner == WALL { WALL } else { number(self.partner) },
            ..self
        }
    }

    pub fn ends(&self) -> impl Iterator<Item = usize> + use<> {
        [self.ball, self.partner].into_iter().filter(|end| *end != WALL).map(|end| end as usize)
    }
}

pub(crate) fn inner(a: Triple, b: Triple) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
