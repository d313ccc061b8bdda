use super::*;
use crate::engine::cpu::CellDescent;
use crate::geometry::vector::smallest;
use crate::model::instance::Instance;
use crate::random::{normal, stream};
use crate::start;

const METHODS: [Local; 3] = [Local::Lagrange, Local::InteriorPoint, Local::FeasibleDirections];

fn problem(text: &str) -> Problem {
    Problem::new(&Instance::from_toml(text).unwrap()).unwrap()
}

fn relaxed(problem: &Problem, mut placement: Placement, strains: &[f64]) -> Placement {
    for &strain in strains {
        let mut job = problem.job(placement, strain, 1e-3);
        CellDescent::new(&problem.field, false).run(&mut job, &|| false);
        placement = job.placement;
    }
    placement
}

#[test]
fn each_method_reaches_the_same_optimum_with_a_small_kkt_residual() {
    let texts = [
        "dimension = 2\nballs = [{radius = 1, count = 20}]\ncontainer = {shape = 'ball', radius = 'free'}",
        "dimension = 3\nballs = [{radius = 1, count = 6}, {radius = 1.4, count = 5}]\ncontainer = {shape = 'cube', side = 'free'}",
        "dimension = 2\nballs = [{radius = 1, count = 9}]\ncontainer = {shape = 'box', sides = ['free', 'free']}",
        "dimension = 2\ngoal = 'max-radii-sum'\nballs = [{radius = 1, count = 8}]\ncontainer = {shape = 'cube', side = 1}",
        "dimension = 2\ngoal = 'max-radius'\nballs = [{radius = 1, count = 11}]\n\
         container = {shape = 'polygon', outline = [[0, 0], [9, 0], [9, 4], [4, 4], [4, 9], [0, 9]]}",
    ];
    for text in texts {
        let (problem, mut rng) = (problem(text), stream(3, 0));
        let mut placement =
            relaxed(&problem, start::random::place(&problem, &problem.kinds, &mut rng), &[1e-2, 1e-3, 1e-4]);
        placement.centers.iter_mut().for_each(|x| *x += 1e-3 * normal(&mut rng));
        let objectives = METHODS.map(|method| polish(&problem, &placement, method, &|| false).unwrap().objective);
        assert!(objectives.iter().all(|found| (found / objectives[0] - 1.0).abs() < 1e-9), "{text}: {objectives:?}");

        for method in METHODS {
            let (mut set, mut z) =
                ActiveSet::new(&problem, &placement, problem.margin(&placement), reach(&problem, method));
            let multipliers = optimize(method, &mut set, &mut z, &|| false).unwrap();
            set.evaluate(&z);
            let stationarity = largest(set.lagrangian_gradient(1.0, &multipliers).iter().map(|x| x.abs()));
            let slackness = largest(multipliers.iter().zip(&set.values).map(|(y, value)| (y * value).abs()));
            let residuals = [stationarity, slackness, set.violation(), -smallest(multipliers)];
            assert!(residuals.iter().all(|residual| *residual < 1e-5), "{text}: {method:?} leaves {residuals:?}");
        }
    }
}

#[test]
fn from_one_tight_start_the_groups_end_as_low_as_the_interior_point_method() {
    // Circles, because 300 spheres have optima so close together that either method alone ends in several.
    let problem =
        problem("dimension = 2\nballs = [{radius = 1, count = 300}]\ncontainer = {shape = 'ball', radius = 'free'}");
    for seed in 1..=4 {
        let mut rng = stream(seed, 0);
        let polished = |start: &Placement, method| polish(&problem, start, method, &|| false).unwrap();
        // A softer start lies between several optima, and the methods may part there.
        let soft = relaxed(&problem, start::random::place(&problem, &problem.kinds, &mut rng), &[1e-2, 1e-3, 1e-4]);
        let mut tight = problem.placement(&polished(&soft, Local::InteriorPoint).packing);
        tight.shake(&mut rng, |_| 1e-4);
        tight.sizes[0] *= 1.0 + 1e-5;
        let found = [Local::Groups, Local::InteriorPoint].map(|method| polished(&tight, method).objective);
        // The groups may also slip out of a shallow optimum, into a better packing.
        assert!(found[0] / found[1] - 1.0 <= 1e-8, "seed {seed}: {found:?}");
    }
}

#[test]
fn feasible_directions_improves_five_thousand_variables() {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    let problem =
        problem("dimension = 2\nballs = [{radius = 1, count = 2500}]\ncontainer = {shape = 'ball', radius = 'free'}");
    let placement = relaxed(&problem, start::random::place(&problem, &problem.kinds, &mut stream(1, 0)), &[1e-2]);
    let before = padded::pack(&problem, &placement, 3e-3, &|| false).unwrap();
    // Only the method's own thread counts, so that this is a number of programs and no time.
    let (programs, own) = (AtomicU32::new(0), std::thread::current().id());
    let halt = || std::thread::current().id() == own && programs.fetch_add(1, Relaxed) >= 4;
    let after = polish(&problem, &problem.placement(&before.packing), Local::FeasibleDirections, &halt).unwrap();
    assert!(after.objective < before.objective * 0.9999, "from {} to {}", before.objective, after.objective);
}

#[test]
fn groups_free_a_bed_of_overlap_and_leave_sound_groups_alone() {
    let problem = problem(
        "dimension = 3\nballs = [{radius = 1, count = 6000}]\ncontainer = {shape = 'cube', side = 38, periodic = true}",
    );
    let mut placement = start::random::place(&problem, &problem.kinds, &mut stream(1, 0));
    assert!(groups::separate(&problem.field, &mut placement, 1e-2, &|| false) && check(&problem, &placement).is_some());

    let before = placement.clone();
    placement.center_mut(0)[0] += 0.4;
    assert!(check(&problem, &placement).is_none());
    assert!(groups::separate(&problem.field, &mut placement, 1e-2, &|| false) && check(&problem, &placement).is_some());
    let moved = (0..6000).filter(|&ball| placement.center(ball) != before.center(ball)).count();
    assert!((1..3000).contains(&moved), "{moved}");
}

#[test]
fn sweeps_over_the_groups_balance_the_forces_without_any_round() {
    let problem =
        problem("dimension = 2\nballs = [{radius = 1, count = 7000}]\ncontainer = {shape = 'cube', side = 'free'}");
    let mut placement = relaxed(&problem, start::random::place(&problem, &problem.kinds, &mut stream(1, 0)), &[1e-2]);
    placement.shake(&mut stream(2, 0), |_| 2e-3);
    let imbalance = |placement: &Placement| {
        let job = crate::engine::job::Job { placement: placement.clone(), ..Default::default() };
        crate::geometry::vector::norm(&crate::engine::reference::penalty(&problem.field, &job).gradient.centers)
    };
    let (before, mut program) =
        (imbalance(&placement), multipliers::Program::new(&problem.field, &placement, 0.0, |_| true));
    (0..3).for_each(|_| program.sweep(&|| false));
    program.store(&mut placement);
    assert!(imbalance(&placement) < 0.1 * before, "from {before} to {}", imbalance(&placement));
}
