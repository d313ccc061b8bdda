use super::*;
#[test]
fn bench() {
    let engine = engine();
    let cpu = || {
        let s = std::fs::read_to_string("/proc/self/stat").unwrap();
        let w: Vec<_> = s.split(' ').collect();
        (w[13].parse::<f64>().unwrap() + w[14].parse::<f64>().unwrap()) / 100.0
    };
    for (mut sample, count, grid) in [
        (circles(10), 256, false),
        (circles(30), 256, false),
        (circles(100), 64, false),
        (bed(200, 0.7), 16, false),
        (bed(1000, 0.7), 2, false),
        (bed(1000, 0.7), 2, true),
        (bed(20000, 0.7), 1, true),
    ] {
        let mut worker = if grid { grid_worker(&engine, &sample) } else { batch_worker(&engine, &sample) };
        sample.job.until.steps = 40;
        let jobs = shaken(&sample, count);
        let t = cpu();
        worker.evaluate(&jobs[..1]).unwrap();
        let t1 = cpu();
        let steps: u32 = descended(&mut *worker, &jobs).iter().map(|job| job.outcome.steps).sum();
        eprintln!(
            "{} grid {grid}: compile {:.2} s, {:.1} cpu-us/step",
            sample.name,
            t1 - t,
            (cpu() - t1) * 1e6 / steps as f64
        );
    }
}
