//! Fields and jobs for every shape and mode, on which tests and `devices --check` hold an engine to the reference.

use rand::RngExt;

use super::field::{Cost, Field, Monomial, SizeVariable};
use super::job::{Growth, Job, Penalty, Placement};
use super::{Engine, Load, reference};
use crate::error::{Error, Result};
use crate::geometry::flatten::Frame;
use crate::geometry::kinds::{Class, KindRules};
use crate::model::instance::PairRule;
use crate::model::shape::Size::{Fixed, Free};
use crate::model::shape::{Form, Halfspace, Shape, Size};
use crate::random::stream;

pub(crate) struct Sample {
    pub name: String,
    pub field: Field,
    pub job: Job,
}

pub(crate) fn shape(form: Form, dimension: usize) -> Shape {
    Shape::plain(form, dimension)
}

pub(crate) fn cube(dimension: usize, side: Size, periodic: bool) -> Shape {
    shape(Form::Box { sides: vec![side; dimension], periodic: vec![periodic; dimension] }, dimension)
}

/// `count` balls with radii from `least` to 1, strewn over `spread` each way. The sizes are under pressure.
pub(crate) fn sample(
    name: &str,
    container: &Shape,
    zones: &[Shape],
    sizes: &[f64],
    balls: (usize, f64, f64),
) -> Sample {
    let (d, (count, least, spread)) = (container.center.len(), balls);
    let mut rng = stream(count as u64, d as u64);
    let field = Field {
        region: Frame::of(container, 1.0).region(container, zones, 3.0).expect("a sample has few zones"),
        min_gap: 0.0,
        wall_gap: 0.0,
        face_gap: 0.0,
        rules: Vec::new(),
        by_kind: Default::default(),
        sizes: sizes.iter().map(|&first| SizeVariable { first, floor: 0.01, ceiling: 1e6, leverage: 1.0 }).collect(),
        scales_radii: false,
        cost: Cost::Linear { slope: 0.2 },
    };
    let mut placement = Placement {
        centers: (0..count * d).map(|_| f64::from(rng.random_range(-spread..spread) as f32)).collect(),
        radii: (0..count).map(|_| f64::from(rng.random_range(least..=1.0) as f32)).collect(),
        kinds: (0..count as u32).collect(),
        sizes: sizes.to_vec(),
    };
    // The slope by a period depends on which image stands for a ball, and the engines take the one in the cell.
    field.region.wrap(&mut placement.centers, sizes);
    let job = Job { placement, pressure: if sizes.is_empty() { 0.0 } else { 0.5 }, ..Job::default() };
    Sample { name: format!("{name}, {count} balls in {d}D"), field, job }
}

/// Balls and cubes, walled and periodic, in several dimensions and at counts that fill no tile.
pub(crate) fn plain() -> Vec<Sample> {
    let mut samples = Vec::new();
    for d in [1, 2, 3, 4, 8, 32] {
        for (count, least) in [(1, 1.0), (7, 0.3), (37, 1.0), (131, 0.2)] {
            let spread = (count as f64).powf(1.0 / d as f64) * 1.2 / (d as f64).sqrt();
            let (balls, reach) = ((count, least, spread), spread * (d as f64 / 3.0).sqrt() + 0.75);
            samples.push(sample("ball", &shape(Form::Ball { radius: Free(0) }, d), &[], &[reach], balls));
            samples.push(sample("cube", &cube(d, Free(0), false), &[], &[2.0 * spread + 1.0], balls));
            samples.push(sample(
                "periodic cube",
                &cube(d, Free(0), true),
                &[],
                &[(2.0 * spread + 0.75).max(2.0)],
                balls,
            ));
        }
    }
    samples
}

/// Every form that may be a zone, about 4 from its origin to its wall.
pub(crate) fn forms() -> Vec<(&'static str, usize, Form)> {
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let halfspaces = corners.map(|normal| Halfspace { normal: normal.to_vec(), offset: Fixed(4.0) }).to_vec();
    let outline = vec![[-4.0, -4.0], [4.0, -4.0], [4.0, 0.5], [0.5, 0.0], [0.0, 4.0], [-4.0, 4.0]];
    let hole = vec![[-2.5, -2.5], [-2.0, -1.0], [-1.0, -2.0]];
    let profile = vec![[0.0, -4.0], [1.0, -4.0], [4.0, -1.0], [2.5, 1.0], [4.0, 4.0], [0.0, 3.0]];
    // A bipyramid whose top is pushed in, so that it is not convex.
    let rim = [[4.0, 0.0, 2.0], [0.0, 4.0, 2.0], [-4.0, 0.0, 2.0], [0.0, -4.0, 2.0]];
    let faces = |k: usize| [[rim[k], rim[(k + 1) % 4], [0.0, 0.0, 1.0]], [rim[(k + 1) % 4], rim[k], [0.0, 0.0, -5.0]]];
    vec![
        ("ball", 3, Form::Ball { radius: Fixed(4.0) }),
        ("box", 3, Form::Box { sides: vec![Fixed(8.0), Fixed(5.0), Fixed(7.0)], periodic: vec![false; 3] }),
        ("cylinder", 3, Form::Cylinder { radius: Fixed(4.0), height: Fixed(6.0), periodic: false }),
        ("flat cylinder", 2, Form::Cylinder { radius: Fixed(4.0), height: Fixed(6.0), periodic: false }),
        ("shell", 3, Form::Shell { radius: Fixed(4.5), inner_radius: Fixed(2.0) }),
        ("capsule", 3, Form::Capsule { radius: Fixed(3.0), height: Fixed(3.0) }),
        ("polytope", 3, Form::Polytope { halfspaces }),
        ("polygon", 2, Form::Polygon { rings: vec![outline, hole] }),
        ("revolved", 3, Form::Revolved { rings: vec![profile] }),
        ("mesh", 3, Form::Mesh { triangles: std::sync::Arc::new((0..4).flat_map(faces).collect::<Vec<_>>().into()) }),
    ]
}

/// Each form as a container with a free scale, and turned where it can be: as a part of an intersection, and as a zone.
pub(crate) fn shapes() -> Vec<Sample> {
    let mut samples = Vec::new();
    for (name, d, form) in forms() {
        let turns = form.traits().has_axis;
        let axis = turns.then(|| [0.5, -1.0, 0.75][..d].to_vec());
        let balls = (if d == 2 { 29 } else { 83 }, 0.4, 5.0);
        let scaled = Shape { scale: Free(0), ..shape(form.clone(), d) };
        samples.push(sample(name, &scaled, &[], &[1.125], balls));
        let moved = Shape { form, center: [0.5, -0.25, 0.75][..d].to_vec(), scale: Fixed(0.75), axis };
        let parts = vec![moved.clone(), shape(Form::Ball { radius: Fixed(3.0) }, d)];
        let both = Shape { scale: Free(0), ..shape(Form::Intersection { parts }, d) };
        samples.push(sample(&format!("{name} in an intersection"), &both, &[], &[1.5], balls));
        for periodic in [false, true] {
            let zones = std::slice::from_ref(&moved);
            samples.push(sample(&format!("{name} zone"), &cube(d, Fixed(8.0), periodic), zones, &[], balls));
        }
    }
    samples
}

/// Gaps, rules, padding, a factor, growing radii, a measure, gravity, bounds on sizes, thin cells and wide mixes.
pub(crate) fn modes() -> Vec<Sample> {
    let balls = (43, 0.4, 3.5);
    let mut gaps = sample("gaps and rules", &cube(3, Free(0), true), &[], &[7.0], balls);
    (gaps.field.min_gap, gaps.field.wall_gap, gaps.job.padding) = (0.25, 0.125, 0.0625);
    gaps.field.rules = vec![
        PairRule { balls: [0, 1], min_gap: 0.0, max_gap: Some(0.5) },
        PairRule { balls: [9, 2], min_gap: 6.0, max_gap: None },
        PairRule { balls: [2, 40], min_gap: 0.25, max_gap: Some(0.75) },
    ];
    let mut factor = sample("factor above its ceiling", &cube(3, Fixed(8.0), false), &[], &[1.25], balls);
    factor.field = Field { region: factor.field.region, scales_radii: true, ..gaps.field.clone() };
    (factor.field.cost, factor.field.sizes[0].ceiling) = (Cost::Linear { slope: -1.0 }, 1.125);
    let mut growth = sample("growth", &cube(2, Free(0), false), &[], &[8.0], balls);
    growth.job.pressure = 0.0;
    growth.job.growth = Some(Growth { limits: vec![0.75; 43], pulls: vec![0.0625; 43] });
    let can = shape(Form::Cylinder { radius: Free(0), height: Free(1), periodic: false }, 3);
    let mut measure = sample("surface of a can", &can, &[], &[4.0, 7.0], balls);
    let terms = [[2, 0], [1, 1]].map(|powers| Monomial { coefficient: 6.25, powers: powers.to_vec() });
    measure.field.cost = Cost::Measure { weight: 0.5, terms: terms.to_vec() };
    let capsule = shape(Form::Capsule { radius: Fixed(3.0), height: Free(0) }, 3);
    let thin = shape(Form::Box { sides: vec![Fixed(9.0), Free(0), Fixed(2.5)], periodic: vec![false, true, true] }, 3);
    let tube = shape(Form::Cylinder { radius: Fixed(4.0), height: Free(0), periodic: true }, 3);
    let tube = Shape { axis: Some(vec![1.0, 0.0, 0.0]), ..tube };
    let mut mix = sample("wide mix", &cube(3, Fixed(24.0), true), &[], &[], (2531, 0.5, 12.0));
    mix.job.placement.radii[..3].fill(8.0);
    let mut gravity = sample("gravity", &cube(3, Fixed(8.0), false), &[], &[], balls);
    (gravity.field.cost, gravity.job.pressure) = (Cost::Height, 0.0625);
    let mut kinds_and_factor = by_kind(2, 43);
    (kinds_and_factor.field.region, kinds_and_factor.job.placement.sizes) =
        (Frame::of(&cube(2, Fixed(8.0), true), 1.0).walls(&cube(2, Fixed(8.0), true)), vec![0.75]);
    (kinds_and_factor.field.scales_radii, kinds_and_factor.field.sizes[0].first) = (true, 0.75);
    let mut kinds_and_growth = by_kind(4, 43);
    (kinds_and_growth.job.pressure, kinds_and_growth.job.growth) = (0.0, growth.job.growth.clone());
    vec![
        by_kind(3, 43),
        kinds_and_factor,
        kinds_and_growth,
        gaps,
        gravity,
        factor,
        growth,
        measure,
        mix,
        sample("capsule", &capsule, &[], &[2.0], balls),
        sample("thin cell", &thin, &[], &[1.5], (19, 0.4, 4.0)),
        sample("periodic tube", &tube, &[], &[6.0], balls),
    ]
}

/// Three classes with regions and gaps of their own, which may overlap, in a periodic cell whose faces they must not graze.
pub(crate) fn by_kind(d: usize, count: usize) -> Sample {
    let side = (2.25 * (count as f64).powf(1.0 / d as f64)).round().max(6.0);
    let mut sample = sample("rules by kind", &cube(d, Free(0), true), &[], &[side], (count, 0.4, side / 2.0));
    let sphere = shape(Form::Ball { radius: Fixed(0.4 * side) }, d);
    let edges = forms()
        .into_iter()
        .rfind(|form| form.1 == d)
        .map_or_else(|| cube(d, Fixed(0.75 * side), false), |form| shape(form.2, d));
    let [first, second] = [sphere, edges].map(|region| Frame::of(&region, 1.0).walls(&region).walls);
    let ends = [0, first.len(), first.len() + second.len(), first.len() + second.len()];
    let gaps = [[0.0, 0.25, 0.0], [0.25, 2.5, 0.5], [0.0, 0.5, 0.125]];
    let classes = ends.windows(2).zip(gaps).map(|(ends, gaps)| Class { fences: ends[0]..ends[1], gaps: gaps.to_vec() });
    let class_of = (0..count.max(3)).map(|kind| (kind % 3) as u8).collect();
    sample.field.by_kind = KindRules { class_of, classes: classes.collect(), fences: [first, second].concat() };
    (sample.field.min_gap, sample.field.face_gap) = (-0.125, 0.1875);
    sample
}

pub(crate) fn all() -> Vec<Sample> {
    [plain(), shapes(), modes()].into_iter().flatten().collect()
}

/// Placements of so many balls that the batch kernel has several for each invocation, with and without masks.
pub(crate) fn crowds() -> Vec<Sample> {
    let mut ruled = sample("rules", &cube(3, Free(0), true), &[], &[16.0], (700, 0.4, 8.0));
    ruled.field.rules =
        [[0, 699], [650, 3]].map(|balls| PairRule { balls, min_gap: 0.25, max_gap: Some(0.5) }).to_vec();
    let mut growth = sample("growth", &cube(2, Fixed(28.0), false), &[], &[], (300, 0.4, 14.0));
    growth.job.growth = Some(Growth { limits: vec![1.5; 300], pulls: vec![0.25; 300] });
    let mut factor = sample("factor", &cube(2, Fixed(40.0), true), &[], &[0.25], (400, 0.4, 20.0));
    (factor.field.scales_radii, factor.field.cost, factor.job.pressure) = (true, Cost::Linear { slope: -1.0 }, 40.0);
    vec![ruled, by_kind(3, 600), growth, factor, sample("cube", &cube(8, Free(0), false), &[], &[4.0], (270, 0.4, 2.0))]
}

/// Equal balls in a ball of free radius.
pub(crate) fn equal_balls(d: usize, count: usize) -> Sample {
    let radius = (count as f64 / 0.8f64.powi(d as i32 - 1)).powf(1.0 / d as f64);
    sample("search", &shape(Form::Ball { radius: Free(0) }, d), &[], &[radius], (count, 1.0, 0.75 * radius))
}

/// Equal circles in a circle of free radius.
#[cfg(test)]
pub(crate) fn circles(count: usize) -> Sample {
    equal_balls(2, count)
}

/// The sample's job, with every centre moved a little in a different way each time.
#[cfg(test)]
pub(crate) fn shaken(sample: &Sample, count: u64) -> Vec<Job> {
    let shake = |start| {
        let (mut job, mut rng) = (sample.job.clone(), stream(1, start));
        job.placement.centers.iter_mut().for_each(|x| *x = f64::from(*x as f32 + rng.random_range(-1.0..1.0)));
        job
    };
    (0..count).map(shake).collect()
}

/// A spread of the samples, for a user's check of a device.
pub(crate) fn spread() -> Vec<Sample> {
    all().into_iter().step_by(11).chain(crowds().into_iter().take(1)).collect()
}

/// Holds an engine's workers for batches, or else for the grid, to the reference on that spread.
pub(crate) fn check(engine: &dyn Engine, is_batch: bool) -> Result<()> {
    spread().iter().try_for_each(|sample| {
        let field = std::sync::Arc::new(sample.field.clone());
        let mut worker =
            if is_batch { engine.workers(&field, sample.load())?.remove(0) } else { engine.grid_worker(&field)? };
        let found = worker.evaluate(std::slice::from_ref(&sample.job))?;
        sample.disagreement(&found[0]).map_or(Ok(()), |fault| Err(Error::Machine(fault)))
    })
}

impl Sample {
    /// The load of a search whose jobs are like this one.
    pub fn load(&self) -> Load {
        let radii = &self.job.placement.radii;
        let equal = radii.iter().all(|radius| *radius == radii[0]);
        Load {
            balls: radii.len(),
            equal,
            grows: self.job.growth.is_some(),
            long_axis: radii.len() % self.field.dimension(),
        }
    }

    /// Where an engine's penalty differs from the reference's by more than the rounding of f32.
    fn disagreement(&self, found: &Penalty) -> Option<String> {
        let expected = reference::penalty(&self.field, &self.job);
        let parts: [(&str, &[f64], &[f64]); 4] = [
            ("energy", &[found.energy], &[expected.energy]),
            ("centers", &found.gradient.centers, &expected.gradient.centers),
            ("radii", &found.gradient.radii, &expected.gradient.radii),
            ("sizes", &found.gradient.sizes, &expected.gradient.sizes),
        ];
        parts.into_iter().find_map(|(what, found, expected)| {
            if found.len() != expected.len() {
                return Some(format!("{}: {what} has {} entries, not {}", self.name, found.len(), expected.len()));
            }
            let size = expected.iter().fold(1.0, |size, x| x.abs().max(size));
            let is_close = |k: &usize| (found[*k] - expected[*k]).abs() <= 1e-4 * size;
            let k = (0..found.len()).find(|k| !is_close(k))?;
            Some(format!("{}: {what}[{k}] is {}, not {}", self.name, found[k], expected[k]))
        })
    }

    /// A slow job comes first, and then more quick ones than there are slots. It must come out last, as if it were alone.
    #[cfg(test)]
    pub fn assert_quick_jobs_overtake_a_slow_one(&self, worker: &mut dyn super::Worker) {
        let alone = super::pass_through(worker, std::slice::from_ref(&self.job), &|| false).unwrap().remove(0);
        let (quick, mut ended) = (shaken(self, worker.width() as u64 + 1), Vec::new());
        let count = 1 + quick.len();
        worker.submit(0, self.job.clone());
        for (ticket, mut job) in (1..).zip(quick) {
            job.until.steps = 2;
            worker.submit(ticket, job);
        }
        while ended.len() < count {
            worker.advance(&mut ended, &|| false).unwrap();
        }
        let (ticket, last) = &ended[count - 1];
        assert_eq!(*ticket, 0, "the slow job took {} steps", alone.outcome.steps);
        assert_eq!(last.placement, alone.placement);
    }

    #[cfg(test)]
    pub fn assert_agrees(&self, found: &Penalty) {
        assert_eq!(self.disagreement(found), None);
    }
}

#[test]
fn the_reference_gradient_agrees_with_finite_differences() {
    const STEP: f64 = 1e-6;
    for Sample { name, field, job } in all().into_iter().filter(|sample| sample.job.placement.len() < 100) {
        let mut gradient = reference::penalty(&field, &job).gradient;
        if job.pressure == 0.0 {
            gradient.sizes.clear();
        }
        type Part = fn(&mut Placement) -> &mut Vec<f64>;
        for part in [|p| &mut p.centers, |p| &mut p.radii, |p| &mut p.sizes] as [Part; 3] {
            let slopes = part(&mut gradient.clone()).clone();
            for (k, slope) in slopes.iter().enumerate().step_by(slopes.len() / 24 + 1) {
                let [below, above] = [-STEP, STEP].map(|step| {
                    let mut job = job.clone();
                    part(&mut job.placement)[k] += step;
                    reference::penalty(&field, &job).energy + job.drive(&field)
                });
                let difference = (above - below) / (2.0 * STEP);
                assert!(
                    (difference - slope).abs() < 1e-4 * (1.0 + slope.abs()),
                    "{name}: {slope} against {difference}"
                );
            }
        }
    }
}
