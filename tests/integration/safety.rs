//! Nothing is lost to a bad path, a failed run, a signal, a full disk or a closed pipe.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::common::*;

const ENDLESS: &str = "solve --balls 60 --container circle --time 600 -o out.json";

/// A run that has saved its first result.
fn running(desk: &Desk, line: &str) -> Child {
    let mut child = desk.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("out.json holds the best so far")));
    child
}

fn send(signal: &str, child: &Child) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
}

#[test]
fn ctrl_c_and_sigterm_end_the_search_with_the_best_packing() {
    for signal in ["INT", "TERM"] {
        let desk = Desk::new();
        let child = running(&desk, ENDLESS);
        send(signal, &child);
        assert!(child.wait_with_output().unwrap().status.success());
        assert_eq!(desk.json("out.json")["run"]["stopped"], "interrupted");
        desk.run("verify out.json", 0);
    }
}

#[test]
fn a_second_signal_ends_the_process_whatever_it_is_doing() {
    use std::os::unix::process::ExitStatusExt;
    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        // Nobody reads this pipe, so a save never ends.
        let desk = Desk::new();
        Command::new("mkfifo").arg(desk.path("pipe.csv")).status().unwrap();
        let mut child = running(&desk, &format!("{ENDLESS} -o pipe.csv"));
        let mut signals = 0;
        while signals < 100_000 && child.try_wait().unwrap().is_none() {
            send(signal, &child);
            signals += 1;
        }
        child.kill().ok();
        assert!(signals > 1 && child.wait().unwrap().signal() == Some(number));
    }
}

#[test]
fn a_killed_run_leaves_a_packing_to_resume_from() {
    let desk = Desk::new();
    let mut child = running(&desk, ENDLESS);
    child.kill().and_then(|()| child.wait()).unwrap();
    desk.run("verify out.json", 0);
    let before = desk.json("out.json")["objective"].as_f64();
    desk.run("solve --balls 60 --container circle --from out.json --starts 1 -o out.json", 0);
    assert!(desk.json("out.json")["objective"].as_f64() <= before);
}

#[test]
fn a_bad_output_path_is_found_before_the_search() {
    assert_says(&Desk::new().run(&format!("{ENDLESS} -o nowhere/a.json"), 2).err, "no folder nowhere");
}

#[test]
fn no_output_replaces_an_input() {
    let desk = Desk::new();
    let inputs = [
        ("sizes.csv", "radius\n1\n2\n".to_owned()),
        ("room.stl", box_stl([0.0; 3], [9.0; 3])),
        ("balls.csv", "x,y,radius\n0,0,1\n3,0,1\n".into()),
        ("a.json", smallest(2, "ball", "sizes.csv".into()).to_string()),
    ];
    inputs.iter().for_each(|(name, text)| _ = desk.write(name, text));
    std::os::unix::fs::symlink(desk.path("sizes.csv"), desk.path("link.csv")).unwrap();
    for line in [
        "solve --balls sizes.csv --container circle -o ./sizes.csv",
        "solve --balls 2 --container room.stl -o room.stl",
        "solve --balls 2 --container circle:9 --fixed balls.csv -o balls.csv",
        "solve a.json -o a.json",
        "solve a.json -o link.csv",
        "export balls.csv -o balls.csv",
        "analyze balls.csv --correlation balls.csv",
    ] {
        assert_says(&desk.run(line, 2).err, "it is an input");
    }
    assert!(inputs.iter().all(|(name, text)| desk.read(name) == *text));
    desk.run("solve --balls 2 --container circle --from balls.csv --starts 1 -o balls.csv", 0);
}

#[test]
fn a_failed_run_leaves_the_earlier_result() {
    let desk = Desk::new();
    desk.write("out.json", "earlier");
    assert_says(&desk.run("solve --balls 8 --container circle:3 --starts 1 -o out.json", 1).err, "left as it was");
    assert_eq!(desk.read("out.json"), "earlier");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_ends_cleanly_and_the_result_is_rescued() {
    let desk = Desk::new();
    for line in ["solve --balls 5 --container circle", "lattice -d 3", "code -d 3 -n 5"] {
        let ran = desk.run(&format!("{line} --starts 1 -o /dev/full"), 3);
        let rescued = ran.err.split("saved as ").nth(1).unwrap().split(' ').next().unwrap();
        desk.run(&format!("verify {rescued}"), 0);
    }
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let (desk, (reader, writer)) = (Desk::new(), std::io::pipe().unwrap());
    drop(reader);
    let output =
        desk.command("solve --balls 5 --container circle --starts 1 -o out.json").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    desk.run("verify out.json", 0);
}

#[test]
fn a_killed_search_for_a_lattice_or_a_code_leaves_its_best() {
    for line in ["lattice -d 10", "code -d 3 -n 47 --seed 1", "code -d 5 --angle 60"] {
        let desk = Desk::new();
        let mut child = running(&desk, &format!("{line} --time 20 -o out.json"));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(desk.json("out.json")["run"]["stopped"], "running", "{line}");
        desk.run("verify out.json", 0);
    }
}
