//! What a check found, in words.

use std::fmt;

use super::number::Margin;
use crate::analysis::balance::Balance;

/// The constraint that a margin belongs to. Balls, zones and rules count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Pair([usize; 2]),
    OwnImage(usize),
    Wall(usize),
    Cell(usize),
    Zone { ball: usize, zone: usize },
    LeastGap(usize, [usize; 2]),
    GreatestGap(usize, [usize; 2]),
    KindGap(usize, [usize; 2]),
    Region(usize),
    Face(usize),
}

/// How many constraints of one family fail, and the one that is worst or closest to failing.
#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    pub faults: usize,
    /// Whether the counting was cut short.
    pub is_partial: bool,
    pub worst: Option<(Margin, Subject)>,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, margin: Margin, subject: Subject) {
        self.faults += usize::from(!margin.holds);
        self.consider(margin, subject);
    }

    /// Ties go to the lower subject, so that the number of threads changes nothing.
    #[inline]
    fn consider(&mut self, margin: Margin, subject: Subject) {
        let is_worse = |(worst, other): (Margin, Subject)| {
            let order = margin.holds.cmp(&worst.holds).then(margin.amount.total_cmp(&worst.amount));
            order.then_with(|| subject.cmp(&other)).is_lt()
        };
        if self.worst.is_none_or(is_worse) {
            self.worst = Some((margin, subject));
        }
    }

    /// For a tally of pairs among some balls, which have these numbers in the whole packing.
    pub fn renumbered(mut self, numbers: &[usize]) -> Self {
        match &mut self.worst {
            Some((_, Subject::Pair(pair))) => *pair = pair.map(|ball| numbers[ball]),
            Some((_, Subject::OwnImage(ball))) => *ball = numbers[*ball],
            _ => {}
        }
        self
    }

    /// For a tally of the pairs that one of the instance's `gaps` concerns.
    pub fn of_rule(self, rule: usize) -> Self {
        let named = |subject| match subject {
            Subject::Pair(pair) => Subject::KindGap(rule, pair),
            Subject::OwnImage(ball) => Subject::KindGap(rule, [ball; 2]),
            other => other,
        };
        Self { worst: self.worst.map(|(margin, subject)| (margin, named(subject))), ..self }
    }

    pub fn join(mut self, other: Self) -> Self {
        other.worst.into_iter().for_each(|(margin, subject)| self.consider(margin, subject));
        Self { faults: self.faults + other.faults, is_partial: self.is_partial || other.is_partial, ..self }
    }
}

/// The verdict on a packing. It prints as a few lines that name the worst fault of each kind.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub(super) balls: usize,
    pub(super) faults: Vec<String>,
    tightest: Vec<String>,
    /// What the user should know, although it breaks no constraint.
    pub(crate) notes: Vec<String>,
    /// Of a settled bed.
    pub(crate) balance: Option<Balance>,
    pub(super) crosses_wall: bool,
}

impl Report {
    /// Whether every constraint holds in exact arithmetic.
    pub fn is_valid(&self) -> bool {
        self.faults.is_empty()
    }

    /// One sentence for each kind of fault.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }

    /// `family` names what was counted, in the plural.
    pub(super) fn record(&mut self, tally: Tally, family: &str) {
        let Some((Margin { holds, amount }, subject)) = tally.worst else { return };
        if holds {
            let line = tight(subject).filter(|_| amount.is_finite());
            return self.tightest.extend(line.map(|line| format!("{line}, with {:.2e} to spare", amount.abs())));
        }
        self.crosses_wall |= matches!(subject, Subject::Wall(_));
        let count = match (tally.faults, tally.is_partial) {
            (1, _) => String::new(),
            (faults, false) => format!(" (the worst of {faults} {family})"),
            (faults, true) => format!(" (among more than {faults} {family})"),
        };
        self.faults.push(format!("{} by {:.2e}{count}", fault(subject), amount.abs()));
    }
}

fn fault(subject: Subject) -> String {
    match subject {
        Subject::Pair([i, j]) => format!("balls {i} and {j} are too close"),
        Subject::OwnImage(ball) => format!("ball {ball} is too close to its own periodic image"),
        Subject::Wall(ball) => format!("ball {ball} crosses the wall"),
        Subject::Cell(ball) => format!("the centre of ball {ball} lies outside the periodic cell"),
        Subject::Zone { ball, zone } => format!("ball {ball} enters zone {zone}"),
        Subject::LeastGap(rule, [i, j]) => format!("balls {i} and {j} miss the min_gap of pairs[{rule}]"),
        Subject::GreatestGap(rule, [i, j]) => format!("balls {i} and {j} exceed the max_gap of pairs[{rule}]"),
        Subject::KindGap(rule, [i, j]) => format!("balls {i} and {j} miss the min_gap of gaps[{rule}]"),
        Subject::Region(ball) => format!("ball {ball} leaves the region of its kind"),
        Subject::Face(ball) => format!("ball {ball} grazes a periodic face, and misses the face_gap"),
    }
}

fn tight(subject: Subject) -> Option<String> {
    Some(match subject {
        Subject::Pair([i, j]) => format!("closest pair: balls {i} and {j}"),
        Subject::Wall(ball) => format!("closest to the wall: ball {ball}"),
        Subject::Zone { ball, zone } => format!("closest to a zone: ball {ball} at zone {zone}"),
        Subject::LeastGap(rule, _) | Subject::GreatestGap(rule, _) => format!("tightest rule: pairs[{rule}]"),
        Subject::KindGap(rule, [i, j]) => format!("closest under gaps[{rule}]: balls {i} and {j}"),
        Subject::Region(ball) => format!("closest to the edge of its region: ball {ball}"),
        Subject::Face(ball) => format!("closest to grazing a periodic face: ball {ball}"),
        Subject::OwnImage(_) | Subject::Cell(_) => return None,
    })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_valid() {
            let balls = if self.balls == 1 { "1 ball meets".into() } else { format!("{} balls meet", self.balls) };
            write!(f, "valid: {balls} every constraint at zero tolerance")?;
            self.tightest.iter().try_for_each(|line| write!(f, "\n{line}"))?;
        } else {
            write!(f, "invalid: {}", self.faults.join("\ninvalid: "))?;
        }
        self.balance.iter().try_for_each(|balance| write!(f, "\nbalance: {balance}"))?;
        self.notes.iter().try_for_each(|note| write!(f, "\nnote: {note}"))
    }
}
