use rand::RngExt;

use super::contacts;
use super::correlation::pair_correlation;
use crate::model::instance::{Instance, Kind};
use crate::model::shape::{Form, Shape, Size};
use crate::model::solution::Packing;

fn square(side: f64, periodic: bool) -> Instance {
    let form = Form::Box { sides: vec![Size::Fixed(side); 2], periodic: vec![periodic; 2] };
    Instance { kinds: vec![Kind { radius: 1.0, ..Kind::default() }], ..Instance::bare(Shape::plain(form, 2)) }
}

fn packing(centers: &[f64], radii: &[f64]) -> Packing {
    Packing { centers: centers.to_vec(), radii: radii.to_vec(), kinds: vec![0; radii.len()], ..Packing::default() }
}

#[test]
fn a_small_ball_between_four_large_ones_rattles() {
    let balls = packing(&[-1.0, -1.0, -1.0, 1.0, 1.0, -1.0, 1.0, 1.0, 0.0, 0.0], &[1.0, 1.0, 1.0, 1.0, 0.4]);
    let found = contacts(&square(4.0, false), &balls, None).unwrap();
    assert_eq!((found.pairs.len(), found.walls, found.rattler_count()), (4, 8, 1));
    assert_eq!((found.per_ball, found.mean, found.mean_without_rattlers), (vec![4, 4, 4, 4, 0], 3.2, 4.0));
    assert_eq!(contacts(&square(4.0, false), &balls, Some(0.04)).unwrap().per_ball, [5, 5, 5, 5, 4]);
}

#[test]
fn a_ball_that_leans_on_a_rattler_rattles_too() {
    let found = contacts(&square(10.0, false), &packing(&[-4.0, -4.0, -2.0, -4.0], &[1.0; 2]), None).unwrap();
    assert_eq!((found.per_ball, found.rattlers), (vec![3, 2], vec![true; 2]));
}

#[test]
fn a_ball_touches_its_own_images_across_the_gap() {
    let instance = Instance { min_gap: 0.5, ..square(2.5, true) };
    let found = contacts(&instance, &packing(&[0.3, 0.1], &[1.0]), None).unwrap();
    assert_eq!((found.per_ball, found.rattlers), (vec![4], vec![false]));
}

#[test]
fn uncorrelated_points_have_a_flat_correlation_with_and_without_walls() {
    let mut rng = crate::random::stream(1, 0);
    let centers: Vec<f64> = (0..8000).map(|_| rng.random_range(-15.0..15.0)).collect();
    for periodic in [true, false] {
        for bin in pair_correlation(&square(30.0, periodic), &packing(&centers, &[0.5; 4000]), None, 4).unwrap() {
            assert!((bin.correlation.unwrap() - 1.0).abs() < 0.03, "{bin:?}");
        }
    }
}

#[test]
fn a_square_lattice_has_its_shells() {
    let bins = pair_correlation(&square(2.0, true), &packing(&[0.0; 2], &[1.0]), Some(4.4), 8).unwrap();
    assert_eq!(bins.iter().map(|bin| bin.count).collect::<Vec<_>>(), [0, 0, 0, 4, 0, 4, 0, 4]);
}

#[test]
fn a_ball_with_all_its_contacts_on_one_side_rattles() {
    let around = [0.0, 1.1, 2.2].into_iter().flat_map(|angle: f64| [2.0 * angle.cos(), 2.0 * angle.sin()]);
    let balls = packing(&around.chain([0.0; 2]).collect::<Vec<_>>(), &[1.0; 4]);
    let found = contacts(&square(20.0, false), &balls, None).unwrap();
    assert!(found.per_ball[3] == 3 && found.rattlers[3] && !found.is_stressed);
}

#[test]
fn a_column_balances_and_a_tent_does_not_although_each_of_its_balls_is_carried() {
    let vessel = Instance {
        goal: crate::model::goal::NAMED.iter().find(|goal| goal.has_gravity()).unwrap(),
        ..square(10.0, false)
    };
    let rest = |centers: &[f64]| super::rest(&vessel, &packing(centers, &[1.0; 3])).unwrap().unwrap();
    assert!(rest(&[0.0, -4.0, 0.0, -2.0, 0.0, 0.0]).balance.holds());
    // The top ball pushes the other two apart along the floor.
    let tent = rest(&[-1.6, -4.0, 1.6, -4.0, 0.0, -2.8]);
    assert!(tent.loose == 0 && tent.balance.unbalanced > 0.2, "{tent:?}");
}
