//! The colours of a picture, and what they stand for.

use crate::geometry::vector::{largest, smallest};
use crate::io::export::contents::Classes;
use crate::model::solution::Solution;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Color(pub [u8; 3]);

pub(crate) const PAPER: Color = Color([255, 255, 255]);
pub(crate) const FLOOR: Color = Color([240, 243, 248]);
pub(crate) const WALL: Color = Color([51, 65, 85]);
pub(crate) const ZONE: Color = Color([214, 69, 69]);
pub(crate) const FIXED: Color = Color([156, 163, 175]);

pub(crate) const CLASSES: [Color; 8] = [
    Color([66, 135, 214]),
    Color([242, 166, 59]),
    Color([60, 174, 140]),
    Color([160, 118, 208]),
    Color([232, 128, 160]),
    Color([112, 199, 226]),
    Color([176, 190, 76]),
    Color([168, 124, 96]),
];

/// From dark to light, so that the order holds in grey and for colour-blind eyes.
const RAMP: [Color; 5] =
    [Color([84, 72, 160]), Color([58, 122, 190]), Color([48, 172, 166]), Color([134, 204, 108]), Color([250, 214, 80])];

impl Color {
    fn mixed(self, other: Self, share: f64) -> Self {
        Self([0, 1, 2].map(|k| (f64::from(self.0[k]) * (1.0 - share) + f64::from(other.0[k]) * share).round() as u8))
    }

    /// Towards white above 0, and towards black below.
    pub fn lit(self, light: f64) -> Self {
        self.mixed(if light > 0.0 { PAPER } else { Self([0; 3]) }, light.abs())
    }

    /// The colour of the `step`th of `steps` rising values.
    pub fn ramp(step: usize, steps: usize) -> Self {
        let position = if steps > 1 { step as f64 / (steps - 1) as f64 * (RAMP.len() - 1) as f64 } else { 1.0 };
        let below = (position as usize).min(RAMP.len() - 2);
        RAMP[below].mixed(RAMP[below + 1], position - below as f64)
    }
}

impl std::fmt::Display for Color {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

/// A colour for each ball.
pub(crate) struct Coloring {
    pub legend: Vec<(Color, String)>,
    /// An index into the legend.
    pub of_ball: Vec<u8>,
}

impl Coloring {
    /// By kind or by label where those are few, else by radius.
    pub fn by_kind(solution: &Solution) -> Self {
        let Solution { instance, packing, .. } = solution;
        let classes = Classes::new(instance, CLASSES.len());
        let [least, most] = [smallest(packing.radii.iter().copied()), largest(packing.radii.iter().copied())];
        if classes.leaders.len() == 1 && most > least * 1.001 {
            return Self::by_radius(&packing.radii, least, most);
        }
        let name = |&kind: &usize| match &instance.kinds[kind].label {
            Some(label) => label.clone(),
            None if instance.kinds.len() > CLASSES.len() => "no label".into(),
            None => {
                let placed = packing.kinds.iter().position(|&own| own == kind).map(|ball| packing.radii[ball]);
                format!("radius {}", rounded(placed.unwrap_or(instance.kinds[kind].radius), 5))
            }
        };
        Self {
            legend: CLASSES.into_iter().zip(classes.leaders.iter().map(name)).collect(),
            of_ball: packing.kinds.iter().map(|&kind| classes.of_kind[kind] as u8).collect(),
        }
    }

    fn by_radius(radii: &[f64], least: f64, most: f64) -> Self {
        const STEPS: usize = 8;
        let width = (most - least) / STEPS as f64;
        let end = |step: usize| rounded(least + width * step as f64, 4);
        let entry = |step: usize| (Color::ramp(step, STEPS), format!("radius {} to {}", end(step), end(step + 1)));
        Self {
            legend: (0..STEPS).map(entry).collect(),
            of_ball: radii.iter().map(|radius| (((radius - least) / width) as usize).min(STEPS - 1) as u8).collect(),
        }
    }
}

/// A number for a person to read, with at most this many significant digits.
pub(crate) fn rounded(x: f64, digits: usize) -> String {
    let short = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    format!("{short:?}").trim_end_matches(".0").into()
}
