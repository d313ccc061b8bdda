//! The settings of a search for a code, and the question that they ask.

use std::path::{Path, PathBuf};

use super::limits::check_count;
use super::result::{Code, format};
use crate::answer::Observer;
use crate::error::Result;
use crate::io::limits::check_dimension;
use crate::io::{atomic, refuse};
use crate::model::budget::{Budget, settings_with_budget};
use crate::model::settings::{Global, Settings, name_of};
use crate::model::sphere::Directions;

/// The default budget of a search for the most points.
const SECONDS_FOR_ANGLE: f64 = 10.0;

settings_with_budget! {
    /// What to search for, how long, and where. `dimension` with `points` or `angle` is needed, or `from`.
    pub struct CodeSettings {
        /// The dimension of the space, from 2 to 32.
        #[arg(long, short, value_name = "D", required_unless_present = "from")]
        pub dimension: Option<usize>,
        /// Put this many points as far apart as possible, from 2 to 4096.
        #[arg(long, short = 'n', value_name = "N", required_unless_present_any = ["angle", "from"])]
        pub points: Option<usize>,
        /// Seek the most points that are at least this far apart. 60 gives the kissing number.
        #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
        pub angle: Option<f64>,
        /// Go on from this code, as JSON or text. It may have more or fewer points, or a lower dimension.
        #[arg(long, value_name = "FILE")]
        pub from: Option<PathBuf>,
        /// Stop at the first code with this angle. With --angle: with this many points.
        #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
        pub target: Option<f64>,
        /// The global method that searches: annealing, hopping or multistart.
        #[arg(long, value_enum, value_name = "NAME", hide_possible_values = true)]
        pub global: Option<Global>,
        /// Keep a census of the K best distinct optima, with how often each was reached.
        #[arg(long, value_name = "K")]
        pub keep: Option<usize>,
        /// Search only among codes with this symmetry: Cn or Dn, or in three dimensions any of Schoenflies' names.
        #[arg(long, value_name = "GROUP")]
        pub symmetry: Option<String>,
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Aim {
    Points(usize),
    Angle(f64),
}

/// Settings that have passed every check.
pub(super) struct CodeQuestion {
    pub dimension: usize,
    pub aim: Aim,
    pub given: Option<Directions>,
    /// The methods, the census and the group.
    pub settings: Settings,
    /// It has a seed.
    pub budget: Budget,
}

impl CodeSettings {
    pub(super) fn question(&self, observer: &mut dyn Observer<Code>) -> Result<CodeQuestion> {
        let mut budget = self.budget();
        budget.check()?;
        budget.seed = Some(budget.seed_or_random());
        let given = self.from.as_deref().map(Code::load).transpose()?.map(|code| code.file.directions());
        let Some(dimension) = self.dimension.or(given.as_ref().map(|given| given.dimension)) else {
            return refuse("dimension: is needed, unless a code is given to start from");
        };
        check_dimension(dimension)?;
        if let Some(given) = given.as_ref().filter(|given| given.dimension > dimension) {
            return refuse(format!("dimension: is {dimension}, but the given code has {}", given.dimension));
        }
        if let Some(global) = self.global.filter(|it| !it.serves_codes()) {
            return refuse(format!(
                "global: a code takes annealing, hopping or multistart, and not {}",
                name_of(global)
            ));
        }
        let aim = self.aim(given.as_ref())?;
        if self.angle.is_some() && (self.keep.is_some() || self.symmetry.is_some()) {
            return refuse("keep and symmetry: they are for a given count of points, and --angle changes that");
        } else if self.symmetry.is_some() && given.is_some() {
            return refuse("symmetry: it builds its own starts, so it goes on from no code");
        }
        if budget.is_endless() {
            let seconds = match aim {
                Aim::Points(count) => (((count * dimension) as f64).sqrt() / 3.0).ceil(),
                Aim::Angle(_) => SECONDS_FOR_ANGLE,
            };
            observer.note_default_time(seconds);
            budget.time = Some(seconds);
        }
        let settings =
            Settings { global: self.global, keep: self.keep, symmetry: self.symmetry.clone(), ..Settings::default() };
        Ok(CodeQuestion { dimension, aim, given, settings, budget })
    }

    fn aim(&self, given: Option<&Directions>) -> Result<Aim> {
        let aim = match (self.points, self.angle, given) {
            (Some(_), Some(_), _) => return refuse("points and angle: one is sought for the other, so give only one"),
            (None, Some(angle), _) => Aim::Angle(check_angle("angle", angle)?),
            (Some(count), None, _) => Aim::Points(check_count("points", count as f64)?),
            (None, None, Some(given)) => Aim::Points(given.len()),
            (None, None, None) => return refuse("points or angle: one of them is needed"),
        };
        match (aim, self.target) {
            (Aim::Points(_), Some(target)) => check_angle("target", target).map(|_| aim),
            (Aim::Angle(_), Some(target)) => check_count("target", target).map(|_| aim),
            (_, None) => Ok(aim),
        }
    }
}

fn check_angle(key: &str, angle: f64) -> Result<f64> {
    match angle > 0.0 && angle <= 180.0 {
        true => Ok(angle),
        false => refuse(format!("{key}: expected degrees above 0 and at most 180, found {angle}")),
    }
}

/// Refuses, before any search, a path to which its result could not be saved.
pub(crate) fn check_output(settings: &CodeSettings, path: &Path) -> Result<()> {
    let given = || settings.from.as_deref().filter(|from| from.is_file()).and_then(|from| Code::load(from).ok());
    format(path, settings.dimension.or_else(|| given().map(|code| code.dimension())))?;
    atomic::check(path)
}
