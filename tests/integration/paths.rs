//! Paths as each system has them. `scripts/check-platforms` runs these under Wine too.

use std::path::MAIN_SEPARATOR_STR;

use crate::common::*;

const QUICK: &str = "solve --balls 3 --container circle --starts 1";

#[test]
fn paths_may_have_spaces_the_systems_separator_and_any_scripts_letters() {
    let desk = Desk::new();
    let [table, instance, solution, picture] =
        ["мои шары/größen 球/a b.csv", "мои шары/σφαίρες.toml", "résultats 1/解 1.json", "résultats 1/كرات.svg"]
            .map(|path| path.replace('/', MAIN_SEPARATOR_STR));
    for path in [&table, &solution] {
        std::fs::create_dir_all(desk.path(path).parent().unwrap()).unwrap();
    }
    desk.write(&table, "radius\r\n1\r\n2\r\n");
    let beside = table.split_once(MAIN_SEPARATOR_STR).unwrap().1;
    desk.write(
        &instance,
        format!("dimension = 2\nballs = '{beside}'\ncontainer = {{ shape = 'ball', radius = 'free' }}"),
    );
    let run = |line: &str, paths: &[&std::ffi::OsStr]| desk.command(line).args(paths).output().unwrap();

    let whole = desk.path(&picture);
    let solved =
        run("solve --starts 1", &[instance.as_ref(), "-o".as_ref(), solution.as_ref(), "-o".as_ref(), whole.as_ref()]);
    assert!(solved.status.success(), "{solved:?}");
    assert_close(desk.json(&solution)["objective"].as_f64().unwrap(), 3.0, 1e-9);
    assert_says(&desk.read(&picture), "<svg");
    assert!(run("verify", &[solution.as_ref()]).status.success());

    let refused = run("solve --starts 1", &[instance.as_ref(), "-o".as_ref(), desk.path(&table).as_ref()]);
    assert_says(&String::from_utf8(refused.stderr).unwrap(), &format!("{table}: it is an input"));
}

#[test]
fn a_result_can_be_thrown_away() {
    let desk = Desk::new();
    desk.run(&format!("{QUICK} -o {}", if cfg!(windows) { "NUL" } else { "/dev/null" }), 0);
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 0);
}

#[test]
fn a_result_is_not_lost_while_another_program_has_its_file_open() {
    let desk = Desk::new();
    let reader = std::fs::File::open(desk.write("out.json", "earlier")).unwrap();
    let ran = desk.command(&format!("{QUICK} -o out.json")).env("TMP", desk.path("")).output().unwrap();
    drop(reader);
    if cfg!(windows) && !ran.status.success() {
        assert_eq!((ran.status.code(), &*desk.read("out.json")), (Some(3), "earlier"));
        assert_says(&String::from_utf8_lossy(&ran.stderr), "another program has it open");
        let mut names = std::fs::read_dir(desk.path("")).unwrap().map(|file| file.unwrap().file_name());
        let rescued = names.find(|name| name != "out.json").expect("the result is saved elsewhere");
        desk.run(&format!("verify {}", rescued.display()), 0);
    } else {
        desk.run("verify out.json", 0);
    }
}
