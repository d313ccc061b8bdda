//! Reads what some balls must keep beyond what all do: rules for single pairs, regions, and gaps between kinds.

use std::collections::BTreeSet;

use serde_json::Value;

use super::balls::{self, Entry};
use super::{free, shape::ShapeReader};
use crate::error::Result;
use crate::geometry::kinds::classify;
use crate::io::node::{Node, suggestion};
use crate::io::{Context, limits, text::quoted};
use crate::model::MAX_BALLS;
use crate::model::instance::{GapRule, Instance, PairRule};
use crate::model::shape::Shape;

/// The different regions as they were written and as shapes. Each entry gets the place of its own.
pub(super) fn regions<'a>(
    balls: &Node<'a>,
    entries: &mut [Entry],
    shapes: &mut ShapeReader<'_>,
) -> Result<(Vec<&'a Value>, Vec<Shape>)> {
    let (mut written, mut regions) = (Vec::new(), Vec::new());
    let places = balls.list("kinds", limits::KINDS, |kind| {
        let Some(node) = kind.get("region") else { return Ok(None) };
        if !written.contains(&node.value) {
            if !free::find(node.value).is_empty() {
                return node.refuse("a region cannot have a free size");
            }
            limits::at_most(written.len() + 1, limits::CLASSES, "different regions").within(balls)?;
            regions.push(shapes.region(&node)?);
            written.push(node.value);
        }
        Ok(written.iter().position(|known| *known == node.value))
    })?;
    entries.iter_mut().zip(places).for_each(|(entry, region)| entry.region = region);
    Ok((written, regions))
}

pub(super) fn gaps(list: &Node, instance: &Instance) -> Result<Vec<GapRule>> {
    let labels = Vec::from_iter(BTreeSet::from_iter(instance.kinds.iter().filter_map(|kind| kind.label.as_deref())));
    let label = |node: &Node| match balls::label(node)? {
        name if labels.binary_search(&&*name).is_ok() => Ok(name),
        name if labels.is_empty() => node.refuse(format!("no kind has the label {}, or any other", quoted(&name))),
        name => {
            let hint = suggestion(&name, &labels[..labels.len().min(limits::CLASSES)]);
            node.refuse(format!("no kind has the label {}; {hint}", quoted(&name)))
        }
    };
    list.list("rules", limits::CLASSES * limits::CLASSES, |rule| {
        rule.keys(&["between", "min_gap"])?;
        let labels = rule.need("between")?.tuple(2, "labels", label)?;
        Ok(GapRule { between: [labels[0].clone(), labels[1].clone()], min_gap: rule.need("min_gap")?.number()? })
    })
}

pub(super) fn check_classes(instance: &Instance) -> Result<()> {
    let what = "sorts of ball that differ in their region or in a label of gaps";
    limits::at_most(
        BTreeSet::from_iter(instance.gaps.iter().flat_map(|rule| &rule.between)).len(),
        limits::CLASSES,
        what,
    )?;
    limits::at_most(classify(instance).1.len(), limits::CLASSES, what)
}

pub(super) fn pairs(list: &Node, instance: &Instance) -> Result<Vec<PairRule>> {
    let count: usize = instance.kinds.iter().filter_map(|kind| kind.count).sum();
    list.list("rules", MAX_BALLS, |rule| {
        if instance.goal.chooses_balls() {
            return rule.refuse("the goal fill chooses its balls, so they have no numbers for a rule to name");
        }
        if instance.goal.has_copies() {
            return rule.refuse("the goal bins may part any two balls, so it takes no rule for a pair");
        }
        rule.keys(&["balls", "min_gap", "max_gap"])?;
        let pair = rule.need("balls")?;
        let balls = pair.tuple(2, "balls", |ball| match ball.whole(0, MAX_BALLS)? {
            index if index < count => Ok(index),
            _ => ball.expected(format!("one of the balls 0 to {}", count - 1)),
        })?;
        if balls[0] == balls[1] {
            return pair.refuse(format!("expected two different balls, found {} twice", balls[0]));
        }
        let (min_gap, max_gap) = (rule.optional("min_gap", Node::number)?, rule.optional("max_gap", Node::gap)?);
        let least = min_gap.unwrap_or(0.0).max(instance.min_gap);
        match (min_gap, max_gap) {
            (None, None) => rule.refuse("expected a min_gap or a max_gap"),
            (_, Some(most)) if most <= least => {
                rule.need("max_gap")?.expected(format!("more than the least gap, {least}"))
            }
            _ => Ok(PairRule { balls: [balls[0], balls[1]], min_gap: min_gap.unwrap_or(0.0), max_gap }),
        }
    })
}
