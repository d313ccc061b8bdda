//! Where the balls of a kind may lie, and whether that has room for them.

use super::{Problem, bounds};
use crate::engine::job::KindIndex;
use crate::error::{Error, Result};
use crate::geometry::region::Region;
use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::{balls_volume, measure};
use crate::model::instance::Measure;

impl Problem {
    /// A box around the container and the region of a kind.
    pub fn bounds_of(&self, kind: KindIndex) -> Vec<[f64; 2]> {
        let own = self.class_bounds.get(usize::from(self.field.by_kind.class(kind))).unwrap_or(&self.bounds);
        let meet =
            |(a, b): (&[f64; 2], &[f64; 2])| Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|[low, high]| low < high);
        // A region may lie above a bed, or beyond the first guess of a free size.
        let beside = |a: &[f64; 2], b: &[f64; 2]| {
            let near = b[0].clamp(a[0], a[1]);
            [(near - (b[1] - b[0])).max(a[0]), (near + (b[1] - b[0])).min(a[1])]
        };
        own.iter().zip(&self.bounds).map(|(a, b)| meet((a, b)).unwrap_or_else(|| beside(a, b))).collect()
    }

    /// Between which heights the region of a kind lies.
    pub fn heights_of(&self, kind: KindIndex) -> [f64; 2] {
        self.class_bounds[usize::from(self.field.by_kind.class(kind))][self.dimension() - 1]
    }

    /// The box of each class. It refuses rules that no ball of their kind can keep.
    pub(super) fn survey_regions(&self) -> Result<Vec<Vec<[f64; 2]>>> {
        let (field, instance) = (&self.field, &self.instance);
        let thinnest = smallest(self.kind_radii.iter().copied());
        if field.min_gap.min(field.wall_gap) <= -thinnest || field.face_gap >= thinnest {
            let why = "an overlap or a face_gap must be less than the smallest radius, at the size that the container leaves it";
            return Err(Error::Input(format!("balls: {why}")));
        }
        let survey = |class: usize| {
            let is_own = |kind: &usize| usize::from(field.by_kind.class_of[*kind]) == class;
            let own: Vec<usize> = (0..instance.kinds.len()).filter(is_own).collect();
            let kind = &instance.kinds[own[0]];
            let name =
                kind.label.as_ref().map_or_else(|| format!("kind {}", own[0]), |label| format!("the kind {label:?}"));
            self.survey_region(class, &own).map_err(|why| Error::Input(format!("balls: the region of {name} {why}")))
        };
        (0..field.by_kind.classes.len()).map(survey).collect()
    }

    fn survey_region(&self, class: usize, kinds: &[usize]) -> std::result::Result<Vec<[f64; 2]>, String> {
        let (field, instance, d) = (&self.field, &self.instance, self.dimension());
        let Some(shape) = instance.kinds[kinds[0]].region.map(|region| &instance.regions[region]) else {
            return Ok(vec![[f64::NEG_INFINITY, f64::INFINITY]; d]);
        };
        let fences = &field.by_kind.fences[field.by_kind.classes[class].fences.clone()];
        let is_fixed = !self.goal().has_free_sizes();
        let mut within = if is_fixed { field.region.clone() } else { Region::all_space(d) };
        within.walls.extend_from_slice(fences);
        let outside = || if is_fixed { "has no point in the container" } else { "is empty" }.to_owned();
        let bounds = within.bounds(&[]).ok_or_else(outside)?;
        let present = || kinds.iter().filter(|kind| instance.kinds[**kind].count != Some(0));
        if !self.goal().keeps_radii() || present().next().is_none() {
            return Ok(bounds);
        }
        // Where balls are chosen, the smallest must fit, and else the largest.
        let radii = present().map(|kind| self.kind_radii[*kind]);
        let radius = if self.goal().chooses_balls() { smallest(radii) } else { largest(radii) };
        let (need, alone) =
            (radius + field.wall_gap.min(0.0), Region { walls: fences.to_vec(), ..Region::all_space(d) });
        let is_bounded = bounds.as_flattened().iter().all(|end| end.is_finite());
        let is_narrow = |[low, high]: &[f64; 2]| (high - low) * bounds::SLACK < 2.0 * radius;
        if alone.bounds(&[]).is_some_and(|own| own.iter().any(is_narrow))
            || (is_bounded && bounds::has_no_room(&within, &[], &bounds, need))
        {
            return Err(format!("is too small for a ball of radius {}", radius * self.frame.unit));
        }
        let halo = (instance.min_gap / 2.0).min(0.0);
        let volume_of = |kind: &usize| {
            let kind = &instance.kinds[*kind];
            kind.count.unwrap_or(0) as f64 * balls_volume(d, &[kind.radius + halo])
        };
        let taken: f64 = kinds.iter().map(volume_of).sum();
        let holds_all = !self.goal().chooses_balls() && !self.goal().has_copies();
        match measure(shape, &[], Measure::Volume).filter(|volume| holds_all && taken > *volume * bounds::SLACK) {
            Some(volume) => {
                Err(format!("is too small for its balls, which have {:.2} times its volume", taken / volume))
            }
            None => Ok(bounds),
        }
    }
}
