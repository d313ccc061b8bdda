//! The choice of a start, a local and a global method. In each table the first row that applies decides.

use super::factors::{Factors, MANY_BALLS};
use crate::model::settings::{Global, Init, Local};

/// Dense patterns are built in up to so many dimensions.
const PATTERNED: usize = 8;
/// Annealing may fail to make a random bed so many times as dense as one that has just jammed.
const DOUBTFUL_CROWDING: f64 = 1.005;
/// The most variables for which a sparse factorisation is chosen, by dimension from 1. Its fill grows with the dimension.
const FACTORISED: [usize; 4] = [12_000, 12_000, 3000, 1500];
/// The most variables of a code that are factorised above three dimensions.
const DENSE_CODE: usize = 400;
/// A run of fewer seconds than the first has no time to factorise more variables than the second.
const HURRIED: (f64, usize) = (2.0, 1000);
/// With more balls to choose from, the tree over their counts is too wide to beat growing.
const FEW_TO_CHOOSE: usize = 60;

/// When a row applies, what it chooses, and why.
type Rule<T> = (fn(&Factors) -> bool, T, &'static str);

#[rustfmt::skip]
pub(super) const STARTS: &[Rule<&[Init]>] = {
    use Init::{Greedy, Lattice, Random, Restore, Symmetric};
    &[
        (|f| f.has_named_group, &[Symmetric], "a group is named"),
        (|f| f.keeps_census && f.count <= MANY_BALLS, &[Random], "a census counts where chance leads"),
        (|f| f.goal.is_on_sphere() && f.dimension <= 3, &[Random, Symmetric], "good codes in space are often symmetric"),
        (|f| f.goal.is_on_sphere() && f.dimension > PATTERNED, &[Lattice, Symmetric, Symmetric, Symmetric, Random, Symmetric], "with many axes, descents find no symmetry by themselves"),
        (|f| f.goal.is_on_sphere(), &[Lattice, Symmetric, Random, Symmetric], "good codes are often symmetric, or parts of a lattice's shell"),
        (|f| f.goal.is_loaded_bed(), &[Random], "the goal is a random bed"),
        (|f| f.is_bed() && f.needs_order(), &[Lattice, Random], "no random bed is this dense"),
        (|f| f.is_bed() && f.equal && f.crowding > DOUBTFUL_CROWDING, &[Random, Lattice], "a random bed may not reach this density"),
        (|f| f.is_bed(), &[Random], "a large fit stands for a random bed"),
        (|f| f.goal.prefers_disorder() && f.equal && !f.is_intricate && f.dimension <= PATTERNED && !f.needs_order(), &[Random, Random, Lattice], "a fit is disordered unless that fails"),
        (|f| f.goal.varies_each_radius(), &[Random, Random, Lattice], "the radii find their own sizes"),
        (|f| f.equal && f.count > MANY_BALLS && f.dimension <= PATTERNED && (!f.goal.prefers_disorder() || f.needs_order()), &[Lattice], "many equal balls pack best with a lattice core"),
        (|f| f.count > MANY_BALLS, &[Random], "placing so many balls one by one gains too little"),
        (|f| f.equal && f.is_intricate, &[Restore, Random, Lattice], "balls get caught in an intricate container"),
        (|f| f.is_symmetric && f.dimension <= PATTERNED, &[Lattice, Random, Symmetric], "the best packings of equal balls are often patterns, or symmetric"),
        (|f| f.equal && f.dimension <= PATTERNED, &[Lattice, Random], "the best packings of equal balls are often patterns with defects"),
        (|f| f.equal || f.has_rules, &[Random], "no pattern and no order of placing suits"),
        (|f| f.is_intricate, &[Greedy, Restore], "the large balls must find the wide rooms"),
        (|_| true, &[Random, Greedy], "unequal balls follow no pattern"),
    ]
};

#[rustfmt::skip]
pub(super) const LOCALS: &[Rule<Local>] = &[
    (|f| f.is_bed() || f.fills_with_beds(), Local::Groups, "its cost is linear in the balls"),
    (|f| f.goal.is_on_sphere() && f.dimension > 3 && f.variables() > DENSE_CODE, Local::Groups, "nearly all points of a code are neighbours, so its factorisation is dense"),
    (|f| f.variables() > FACTORISED[f.dimension.min(4) - 1], Local::Groups, "too many variables for a sparse factorisation"),
    (|f| f.variables() > HURRIED.1 && f.seconds.is_some_and(|time| time < HURRIED.0), Local::Groups, "too little time for a sparse factorisation"),
    (|_| true, Local::InteriorPoint, "it reaches 1e-12 in the least time"),
];

#[rustfmt::skip]
pub(super) const GLOBALS: &[Rule<Global>] = &[
    (|f| f.has_named_group, Global::Hopping, "orbits are seated anew, and only one ball of each has variables"),
    (|f| f.keeps_census, Global::Multistart, "only independent starts tell how much a census has missed"),
    (|f| f.goal.chooses_balls() && !f.equal && f.stock.is_some_and(|stock| stock <= FEW_TO_CHOOSE), Global::Subsets, "there are few balls to choose from"),
    (|f| f.goal.chooses_balls(), Global::Growing, "the count of balls is what is sought"),
    (|f| f.goal.is_loaded_bed(), Global::Multistart, "the goal is one bed, and no search among many"),
    (|f| f.is_bed(), Global::Multistart, "one descent, annealed if it jams, is all that a bed needs"),
    (|f| f.is_glassy() && f.suits_annealing(), Global::Annealing, "a population that swaps while it cools finds the best seats"),
    (|f| !f.equal && f.count > MANY_BALLS && f.dimension > 2 && f.suits_annealing(), Global::Annealing, "so many unequal balls are a glass, which single moves hardly improve"),
    (|f| f.equal, Global::Hopping, "chains of shakes and moves to vacancies beat independent descents"),
    (|_| true, Global::Hopping, "swaps of similar balls and jumps gain the most in a given time"),
];

pub(super) fn decide<T: Copy>(table: &[Rule<T>], factors: &Factors, asked: Option<T>) -> (T, &'static str) {
    let (_, choice, reason) = table.iter().find(|row| row.0(factors)).unwrap_or(&table[table.len() - 1]);
    asked.map_or((*choice, reason), |asked| (asked, "it was asked for"))
}
