//! The distinct optima of a multistart.

use phipack::{Code, Solution};
use serde_json::json;

use crate::common::*;

fn listed(solution: &Solution) -> Vec<(f64, u64)> {
    solution.optima().iter().map(|(optimum, hits)| (optimum.objective().unwrap(), *hits)).collect()
}

#[test]
fn two_seeds_list_the_same_best_optima_and_none_twice() {
    // Six circles ring the wall or a seventh place. Thirteen have two best packings too (Kravitz 1967).
    let root = 2.0 + 5f64.sqrt();
    for (count, keep, best) in
        [(6, 10, &[3.0, 3.0][..]), (13, 3, &[root, root, 4.249616973]), (20, 2, &[5.122320737, 5.178581469])]
    {
        for seed in [1, 2] {
            let found = solved(&smallest(2, "ball", equal(count)), json!({"keep": keep, "starts": 600, "seed": seed}));
            let optima = listed(&found);
            assert_eq!(optima.len(), best.len(), "{count}: {optima:?}");
            optima.iter().zip(best).for_each(|(optimum, best)| assert_close(optimum.0, *best, 1e-9));
            assert!(optima.iter().map(|it| it.1).sum::<u64>() <= 600 && optima.iter().all(|it| it.1 > 0));
            assert!(found.optima().iter().all(|(optimum, _)| phipack::verify(optimum).is_valid()));
        }
    }
}

#[test]
fn a_landscape_that_is_barely_sampled_has_many_unseen_optima() {
    let unseen = |count| solved(&smallest(2, "ball", graded(count)), json!({"keep": 500, "starts": 60})).unseen();
    assert!(unseen(3).unwrap() < 1.0 && unseen(14).unwrap() > 100.0);
}

#[test]
fn shards_merge_to_the_census_of_the_whole_run() {
    let (desk, line) =
        (Desk::new(), "solve --balls 13 --container circle --keep 3 --starts 200 --seed 1 --backend cpu");
    for more in ["-o whole.json", "--shard 1/2 -o a.json", "--shard 2/2 -o b.json"] {
        desk.run(&format!("{line} {more}"), 0);
    }
    desk.run("merge a.json b.json a.json -o both.json", 0);
    desk.run("verify both.json", 0);
    let [whole, both] = ["whole.json", "both.json"].map(|name| {
        let mut hits = Vec::from_iter(listed(&Solution::load(desk.path(name)).unwrap()).iter().map(|it| it.1));
        hits.sort_unstable();
        hits
    });
    assert_eq!((whole.len(), &whole), (3, &both));
}

#[test]
fn verify_checks_every_optimum() {
    let desk = Desk::new();
    desk.write("a.json", std::fs::read(project("tests/formats/solution-1-census.json")).unwrap());
    desk.run("verify a.json", 0);
    assert_eq!(listed(&Solution::load(desk.path("a.json")).unwrap()).iter().map(|it| it.1).sum::<u64>(), 40);
    let mut file = desk.json("a.json");
    file["optima"][1]["centers"][0] = file["optima"][1]["centers"][1].clone();
    desk.write("b.json", file.to_string());
    desk.run("verify b.json", 1);
}

#[test]
fn a_code_has_a_census_too() {
    let desk = Desk::new();
    desk.run("code -d 3 -n 13 --keep 4 --starts 200 --seed 1 --backend cpu -o a.json", 0);
    desk.run("verify a.json", 0);
    let cosines = Vec::from_iter(Code::load(desk.path("a.json")).unwrap().optima().iter().map(|it| it.0.cosine()));
    assert_close(cosines[0], 0.542636486830, 1e-10);
    assert!(cosines.len() > 1 && cosines.windows(2).all(|pair| pair[1] > pair[0] + 1e-9), "{cosines:?}");
    assert!(!Code::load(project("tests/formats/code-1-census.json")).unwrap().optima().is_empty());
}

#[test]
fn a_goal_without_an_optimum_has_no_census() {
    assert_says(&Desk::new().run("solve --balls 5 --container square:9 --keep 3", 2).err, "a census is of optima");
}
