//! Voronoi's algorithm (1908): the domains of the perfect forms tile the cone of all forms, and finitely many are distinct.
//!
//! Where all can be known, the form with the simplest domain is opened first, and elsewhere the densest. One whose facets are
//! too many gives some at random, and gets another turn with more effort when all others have had theirs.

mod perfect;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::findings::Findings;
use super::forms::chain::{Chain, is_among};
use super::halt::{Halt, Reach, Unreached, unless_halted};
use super::start::Construction;
use crate::model::notes::Topic;
use crate::model::solution::Stop;
use crate::random::{Rng, stream};
use crate::sync::lock;
use perfect::Perfect;

/// Up to this dimension the walk meets all forms at once. So every search makes it, in at most this share of its time.
pub(super) const LAST_QUICK_DIMENSION: usize = 7;
const SHARE: f64 = 0.5;
/// In a form's first turn: the facets of a description, and those that are drawn in place of all. Each later turn doubles both,
/// up to the last count of times.
const EFFORT: (usize, usize, u32) = (100_000, 40, 3);
/// Above the dimensions that can be walked whole, a turn takes at most so many neighbours, and the walk climbs sooner.
const CLIMBING: (usize, usize) = (8, 24);
/// The numbers that all forms may hold: a few hundred megabytes.
const MOST_NUMBERS: usize = 30 << 20;

struct Walk<'a> {
    findings: &'a Findings<'a>,
    dimension: usize,
    forms: Vec<(Perfect, Chain)>,
    /// Their places, by their hashes.
    known: HashMap<u64, Vec<usize>>,
    /// The turns that a form has had, how urgent it is, and its place.
    open: BinaryHeap<(Reverse<u32>, u64, usize)>,
    /// The index of the start that the next form counts as, and that of the last.
    starts: std::ops::RangeInclusive<u64>,
}

/// Walks until all perfect forms are known or the run ends. Each counts as a start, but as part of `start` if there is one.
pub(super) fn run(findings: &Findings<'_>, dimension: usize, start: Option<u64>) {
    let run = findings.run;
    let (halt, rng) = (
        &|| run.clock.is_over() || (start.is_some() && run.share_used() > SHARE),
        &mut stream(run.seed, run.upcoming_start()),
    );
    let (forms, known, open) = Default::default();
    let starts = 0..=run.budget.starts.map_or(u64::MAX, |starts| starts - 1);
    let mut walk = Walk { findings, dimension, forms, known, open, starts };
    let ended = Perfect::first(dimension, &|| false).and_then(|first| walk.enter(first, start, &|| false));
    let ended = ended.and_then(|()| walk.open_all(start, rng, halt));
    let (count, census) = (walk.forms.len(), &mut lock(&findings.census));
    (census.perfect_forms, census.is_complete) = (Some(count as u64), Some(ended.is_ok()));
    match ended {
        Ok(()) => {
            run.note(Topic::Proof, format!("These are all perfect forms, {count} of them, so no lattice is denser."))
        }
        Err(Unreached::Beyond(reason)) => run.note(Topic::Search, format!("The walk has ended, since {reason}.")),
        Err(Unreached::Halted) => {}
    }
    if start.is_none() && ended != Err(Unreached::Halted) {
        run.clock.stop(Stop::Finished);
    }
}

impl Walk<'_> {
    fn open_all(&mut self, start: Option<u64>, rng: &mut Rng, halt: Halt<'_>) -> Reach<()> {
        let mut gaps = Ok(());
        while let Some((Reverse(turns), urgency, place)) = self.open.pop() {
            self.findings.run.enter(format!("{} perfect forms, {} to open", self.forms.len(), self.open.len() + 1));
            let (neighbors, is_whole) = self.neighbors(place, turns, rng, halt);
            unless_halted(halt)?;
            if !is_whole {
                self.open.push((Reverse(turns + 1), urgency, place));
            }
            let compared = self.forms.len();
            for neighbor in neighbors {
                match neighbor {
                    Ok(form) if self.knows(&form, compared, halt)? => {}
                    Ok(form) => self.enter(form, start, halt)?,
                    Err(unreached) => gaps = Err(unreached),
                }
            }
            if self.forms.len() * self.dimension.pow(3) > MOST_NUMBERS {
                return Err(Unreached::Beyond("its forms would fill the memory"));
            } else if turns > 4 * EFFORT.2 {
                return Err(Unreached::Beyond("the domains that are left have too many facets"));
            }
        }
        gaps
    }

    /// Those that are not known yet, and whether all facets were tried.
    fn neighbors(&self, place: usize, turns: u32, rng: &mut Rng, halt: Halt<'_>) -> (Vec<Reach<Perfect>>, bool) {
        let ((form, chain), effort, seed) = (&self.forms[place], 1 << turns.min(EFFORT.2), rng.random());
        let most = if self.dimension > CLIMBING.0 { CLIMBING.1 * effort } else { usize::MAX };
        let listed = form.facets(chain, (EFFORT.0 * effort).min(most.saturating_mul(30)), rng, halt);
        let is_whole = listed.as_ref().is_ok_and(|facets| facets.len() <= most);
        let facets: Vec<_> = match listed {
            Ok(facets) if is_whole => facets.into_iter().map(Some).collect(),
            Ok(facets) => facets.sample(rng, most).cloned().map(Some).collect(),
            Err(_) => vec![None; (EFFORT.1 * effort).min(most)],
        };
        let cross = |(index, facet): (usize, Option<_>)| {
            let facet = facet.map_or_else(|| form.random_facet(&mut stream(seed, index as u64), halt), Ok)?;
            let neighbor = form.neighbor(&facet, halt)?;
            Ok((!self.knows(&neighbor, 0, halt)?).then_some(neighbor))
        };
        (facets.into_par_iter().enumerate().map(cross).filter_map(Reach::transpose).collect(), is_whole)
    }

    /// Among the forms from a place on.
    fn knows(&self, form: &Perfect, first: usize, halt: Halt<'_>) -> Reach<bool> {
        let places = self.known.get(&form.hash).map_or(&[][..], Vec::as_slice);
        match &places[places.partition_point(|place| *place < first)..] {
            [] => Ok(false),
            places => is_among(places.iter().map(|place| &self.forms[*place].1), &form.configuration()?, halt),
        }
    }

    fn enter(&mut self, form: Perfect, start: Option<u64>, halt: Halt<'_>) -> Reach<()> {
        let (packing, chain, place) = (form.packing()?, form.chain(halt)?, self.forms.len());
        let index = start.or_else(|| self.starts.next()).ok_or(Unreached::Halted)?;
        self.findings.enter(&packing, None, index, Construction::Voronoi);
        self.findings.run.end_starts(std::iter::repeat_n(None, usize::from(start.is_none())));
        self.known.entry(form.hash).or_default().push(place);
        let urgency =
            if self.dimension > CLIMBING.0 { packing.merit()[0].to_bits() } else { u64::MAX - packing.kissing as u64 };
        self.open.push((Reverse(0), urgency, place));
        self.forms.push((form, chain));
        Ok(())
    }
}
