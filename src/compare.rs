//! Whether two files hold the same lattice, code or packing, up to isometry and scale.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::analysis::backbone::{Backbone, Similarity, TOLERANCE};
use crate::analysis::contacts;
use crate::answer::comparison::Comparison;
use crate::code::Code;
use crate::engine::Halt;
use crate::error::Result;
use crate::geometry::symmetry::Allowance;
use crate::geometry::vector::sort_by_number;
use crate::io::analysis::check_balls;
use crate::io::foreign::{Foreign, Room, is_foreign};
use crate::io::{Context, refuse};
use crate::lattice;
use crate::model::budget::Budget;
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::shape::Shape;
use crate::model::solution::{Solution, Stop};
use crate::run::clock::Clock;
use crate::run::detached;
use crate::stored::Stored;

const USUAL_SECONDS: f64 = 60.0;

/// How two files are read and compared.
#[derive(Debug, Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompareSettings {
    /// Read text files as bases of lattices. They always are if the other file is a lattice's.
    #[arg(long)]
    pub lattice: bool,
    /// Read text files as Gram matrices. Files ending in .gp always are, and those in .fplll never.
    #[arg(long)]
    pub gram: bool,
    /// Read text files as spherical codes. Rows of length 1 always are.
    #[arg(long, conflicts_with_all = ["lattice", "gram"])]
    pub code: bool,
    /// How far lengths may differ, as a share of the largest radius: 1e-5 by default. For lattices it is a share of the length.
    /// Those with whole Gram matrices are compared exactly without it, and others to 1e-7.
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Wall-clock limit, after which the question stays open. The default is a minute.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time: Option<f64>,
}

/// Seeks an isometry that takes what one file holds to what the other does, after a change of scale.
///
/// # Errors
/// A file that cannot be read, files of different kinds, and settings that are out of range.
pub fn compare(
    a: impl AsRef<Path>,
    b: impl AsRef<Path>,
    settings: &CompareSettings,
    monitor: &mut dyn Monitor,
) -> Result<Comparison> {
    Budget { time: settings.time, ..Budget::default() }.check()?;
    if let Some(tolerance) = settings.tolerance.filter(|tolerance| !(1e-12..=0.1).contains(tolerance)) {
        return refuse(format!("tolerance: expected a share from 1e-12 to 0.1, found {tolerance}"));
    }
    let clock = Arc::new(Clock::start(settings.time.or(Some(USUAL_SECONDS))));
    let (paths, settings, own) = ([a.as_ref(), b.as_ref()].map(Path::to_owned), settings.clone(), clock.clone());
    let work = move || {
        let mut notes = Vec::new();
        settings
            .compare(paths.each_ref().map(|path| &**path), &mut notes, &|| own.is_over())
            .map(|found| (found, notes))
    };
    let gives_up = || {
        if monitor.progress(&clock.progress()) {
            clock.stop(Stop::Interrupted);
        }
        clock.is_over()
    };
    let (found, notes) = detached::wait_for(work, gives_up)?.unwrap_or_default();
    notes.iter().for_each(|note| monitor.note(note));
    Ok(match clock.reason().filter(|_| found.same.is_none()) {
        Some(stop) => Comparison::undecided(lattice::Unreached::Halted.reason(stop == Stop::Interrupted)),
        None => found,
    })
}

impl CompareSettings {
    fn compare(&self, paths: [&Path; 2], notes: &mut Vec<String>, halt: Halt<'_>) -> Result<Comparison> {
        let kinds = paths.map(Stored::in_file);
        // Bare rows are what the other file is.
        let own_kinds = Vec::from_iter((0..2).filter(|it| !is_foreign(paths[*it])).map(|it| kinds[it]));
        if let [own, other] = own_kinds[..]
            && own != other
        {
            return refuse(
                format!("one file holds a {own:?} and the other a {other:?}, which cannot be the same").to_lowercase(),
            );
        }
        if self.lattice || self.gram || kinds.contains(&Stored::Lattice) {
            let read = |it: usize| lattice::read(paths[it], self.gram && kinds[it] != Stored::Lattice);
            let (own, other) = (read(0)?, read(1)?);
            notes.extend([&own, &other].into_iter().filter_map(|it| it.note.clone()));
            return Ok(own.compare(&other, self.tolerance, halt));
        }
        let is_code = self.code || kinds.contains(&Stored::Code);
        let read = |path: &Path| {
            let found = match is_foreign(path) {
                _ if is_code => Code::load(path)?.solution(),
                true => Foreign::open(path, Room::Own, false),
                false => Solution::load(path),
            }?;
            match found.packing.copy_count() {
                ..=1 => check_balls(&found.instance, &found.packing).map(|()| found),
                _ => refuse("it has several containers, and only one can be compared"),
            }
            .within(path.display())
        };
        let found = self.compare_balls([read(paths[0])?, read(paths[1])?], halt)?;
        // Codes lie on the unit sphere.
        Ok(if is_code { Comparison { scale: found.scale.and(Some(1.0)), shift: None, ..found } } else { found })
    }

    /// All balls are tried first, and then those that are not rattlers.
    fn compare_balls(&self, both: [Solution; 2], halt: Halt<'_>) -> Result<Comparison> {
        let [own, other] =
            both.each_ref().map(|it| format!("{} in {} dimensions", it.packing.radii.len(), it.instance.dimension));
        if own != other {
            return Ok(Comparison::different(format!("one has {own}, and the other {other}")));
        }
        let is_open = both.iter().any(|it| it.instance.container.is_all_space());
        let whole = |it: &Solution| {
            let bare = Instance::bare(Shape::all_space(it.instance.dimension));
            Backbone::whole(if is_open { &bare } else { &it.instance }, &it.packing, self.tolerance)
        };
        let (allowance, mut aside) = (Allowance::until(halt), "");
        let mut found = whole(&both[0])?.similarity(&whole(&both[1])?, &allowance);
        if matches!(found, Ok(None)) && !is_open && self.have_one_stock(&both) {
            let held = |Solution { instance, packing, .. }: &Solution| {
                let contacts = contacts(instance, packing, None)?;
                // Where most balls rattle, the rest do not stand for the packing.
                let is_held = (1..=packing.radii.len() / 2).contains(&contacts.rattler_count());
                is_held.then(|| Backbone::of(instance, packing, &contacts)).transpose()
            };
            if let Some((own, other)) = held(&both[0])?.zip(held(&both[1])?) {
                (found, aside) = (own.similarity(&other, &allowance), ", but for where the rattlers lie");
            }
        }
        Ok(match found {
            Ok(Some(Similarity { scale, matrix, shift })) => Comparison {
                scale: Some(scale),
                matrix: Some(matrix.row_iter().map(|row| row.iter().map(|x| (*x).into()).collect()).collect()),
                shift: Some(shift),
                ..Comparison::same(format!("a row x of the first goes to scale * x * matrix + shift{aside}"))
            },
            Ok(None) => Comparison::different("no isometry takes one to the other".into()),
            Err(_) => Comparison::undecided("they have too many periodic axes"),
        })
    }

    /// Whether their radii are the same up to scale.
    fn have_one_stock(&self, both: &[Solution; 2]) -> bool {
        let [own, other] = both.each_ref().map(|it| {
            let mut radii = it.packing.radii.clone();
            sort_by_number(&mut radii, |radius| -radius);
            Vec::from_iter(radii.iter().map(|radius| radius / radii[0]))
        });
        own.iter().zip(other).all(|(own, other)| (own - other).abs() <= self.tolerance.unwrap_or(TOLERANCE[0]))
    }
}
