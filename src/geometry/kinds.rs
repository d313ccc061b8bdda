//! The rules by kind, in the solver's units. Kinds that all rules treat alike form a *class*.

use std::ops::Range;

use super::flatten::Frame;
use super::vector::largest;
use super::wall::Wall;
use crate::model::instance::Instance;

#[derive(Debug, Clone, Default)]
pub(crate) struct KindRules {
    /// Per kind. It is empty if no kind has a rule.
    pub class_of: Vec<u8>,
    pub classes: Vec<Class>,
    /// The walls of all regions.
    pub fences: Vec<Wall>,
}

#[derive(Debug, Clone)]
pub(crate) struct Class {
    pub fences: Range<usize>,
    /// To each class, beyond the gap that all balls keep.
    pub gaps: Vec<f64>,
}

impl Class {
    /// Half its widest gap. Balls that are so much larger are near each other whenever their gap matters.
    pub fn halo(&self) -> f64 {
        largest(self.gaps.iter().copied()) / 2.0
    }
}

/// What sets a class apart: its region, and its label if a rule names that.
type Marks<'a> = (Option<usize>, Option<&'a String>);

/// The class of each kind, and the region and the label of each class.
pub(crate) fn classify(instance: &Instance) -> (Vec<usize>, Vec<Marks<'_>>) {
    let (labels, mut classes): (Vec<_>, _) =
        (instance.gaps.iter().flat_map(|rule| &rule.between).collect(), Vec::new());
    let kinds = instance.kinds.iter().map(|kind| {
        let class = (kind.region, kind.label.as_ref().filter(|label| labels.contains(label)));
        classes.iter().position(|known| *known == class).unwrap_or_else(|| {
            classes.push(class);
            classes.len() - 1
        })
    });
    (kinds.collect(), classes)
}

impl KindRules {
    pub fn new(instance: &Instance, frame: &Frame) -> Self {
        if instance.gaps.is_empty() && instance.regions.is_empty() {
            return Self::default();
        }
        let ((class_of, classes), mut fences) = (classify(instance), Vec::new());
        let fence_in = |region| {
            let first = fences.len();
            fences.extend(frame.walls(region).walls);
            first..fences.len()
        };
        let regions: Vec<_> = instance.regions.iter().map(fence_in).collect();
        let gap = |a: Option<&String>, b: Option<&String>| {
            let names = |[first, second]: &[String; 2]| [[a, b], [b, a]].contains(&[Some(first), Some(second)]);
            let rules = instance.gaps.iter().filter(|rule| names(&rule.between));
            rules.map(|rule| (rule.min_gap - instance.min_gap) / frame.unit).fold(0.0, f64::max)
        };
        let class = |(region, label): &(Option<usize>, _)| Class {
            fences: region.map_or(0..0, |region| regions[region].clone()),
            gaps: classes.iter().map(|other| gap(*label, other.1)).collect(),
        };
        let class_of = class_of.into_iter().map(|class| class as u8).collect();
        Self { class_of, classes: classes.iter().map(class).collect(), fences }
    }

    pub fn is_empty(&self) -> bool {
        self.class_of.is_empty()
    }

    pub fn has_gaps(&self) -> bool {
        self.classes.iter().any(|class| class.halo() > 0.0)
    }

    #[inline]
    pub fn class(&self, kind: u32) -> u8 {
        self.class_of.get(kind as usize).copied().unwrap_or(0)
    }

    /// What balls of two kinds keep beyond the gap of all.
    #[inline]
    pub fn gap(&self, a: u32, b: u32) -> f64 {
        self.classes.get(usize::from(self.class(a))).map_or(0.0, |class| class.gaps[usize::from(self.class(b))])
    }

    #[inline]
    pub fn halo(&self, kind: u32) -> f64 {
        self.classes.get(usize::from(self.class(kind))).map_or(0.0, Class::halo)
    }

    /// The places of a kind's walls among the fences.
    #[inline]
    pub fn fences_of(&self, kind: u32) -> Range<usize> {
        self.classes.get(usize::from(self.class(kind))).map_or(0..0, |class| class.fences.clone())
    }
}
