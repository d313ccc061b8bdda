//! Reads a solution file, without a tree of values for its millions of numbers.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};
use serde_json::Value;

use super::FORMAT;
use crate::error::Result;
use crate::geometry::volume::density;
use crate::io::{Context, document, instance, limits, refuse};
use crate::model::census::{Census, Coverage, Optimum};
use crate::model::instance::Instance;
use crate::model::notes::Topic;
use crate::model::precise::Precise;
use crate::model::solution::{Packing, Run, Solution, Status};

/// Unknown keys pass, so that other programs may add their own.
#[derive(Deserialize)]
#[serde(expecting = "a solution")]
struct File {
    format: u64,
    instance: Value,
    status: Status,
    objective: Option<f64>,
    density: Option<f64>,
    /// Other programs could add keys of these names to the files of earlier releases.
    #[serde(default)]
    bed: Value,
    #[serde(default)]
    bins: Value,
    #[serde(default)]
    census: Value,
    #[serde(default)]
    optima: Value,
    #[serde(default)]
    precise: Value,
    #[serde(default)]
    container: Value,
    #[serde(default)]
    centers: FlatRows,
    #[serde(default)]
    radii: Vec<f64>,
    #[serde(default)]
    kinds: Vec<usize>,
    #[serde(default)]
    run: Run,
}

#[derive(Deserialize)]
#[serde(expecting = "an optimum")]
struct Listed {
    hits: u64,
    objective: f64,
    container: Value,
    centers: FlatRows,
    radii: Vec<f64>,
    kinds: Vec<usize>,
}

/// What tells a newer solution, or another kind of file, from a damaged one.
#[derive(Deserialize)]
struct TopKeys {
    format: Option<u64>,
    balls: Option<de::IgnoredAny>,
    basis: Option<de::IgnoredAny>,
    points: Option<de::IgnoredAny>,
}

pub(super) fn parse(text: &str) -> Result<Solution> {
    let file: File = match serde_json::from_str(text) {
        Ok(file) => file,
        Err(error) => {
            return match serde_json::from_str(text) {
                Ok(TopKeys { format: Some(format), .. }) if format != FORMAT => unknown_format(format),
                Ok(TopKeys { balls: Some(_), .. }) => refuse("expected a solution, found an instance; solve it first"),
                Ok(TopKeys { basis: Some(_), .. }) => refuse("expected a solution, found a lattice"),
                Ok(TopKeys { points: Some(_), .. }) => refuse("expected a solution, found a code"),
                _ if !text.trim_start().starts_with(['{', '[']) => {
                    refuse("expected a solution in JSON, found a file of another kind")
                }
                _ => Err(document::json_error(error)),
            };
        }
    };
    if file.format != FORMAT {
        return unknown_format(file.format);
    }
    let instance = instance::import(file.instance, None).within("instance")?;
    let (mut packing, mut census, mut precise) = (Packing::default(), None, None);
    if file.status == Status::Feasible {
        packing = read_packing(&instance, &file.container, file.centers, file.radii, file.kinds)?;
        if instance.goal.has_copies() {
            packing.bins = read_bins(file.bins, packing.radii.len()).within("bins")?;
        }
        census = read_census(&instance, file.census, file.optima)?;
        precise = read_precise(file.precise, &packing).within("precise")?;
    }
    let bed = if instance.goal.has_gravity() { file.bed } else { Value::Null };
    let mut solution = Solution {
        bed: serde_json::from_value(bed).map_err(document::json_error).within("bed")?,
        instance,
        status: file.status,
        packing,
        objective: file.objective,
        density: file.density,
        run: file.run,
        census,
        precise,
        is_foreign: false,
    };
    if let Some(bed) = solution.bed.filter(|_| solution.instance.porosity.is_some()) {
        solution.instance.friction.between_balls = bed.friction.max(0.0);
    }
    renew_density(&mut solution);
    Ok(solution)
}

fn read_packing(
    instance: &Instance,
    container: &Value,
    centers: FlatRows,
    radii: Vec<f64>,
    kinds: Vec<usize>,
) -> Result<Packing> {
    let (d, count) = (instance.dimension, centers.count);
    if centers.numbers.len() != count * d {
        return refuse(format!("centers: expected {d} coordinates each, found {}", centers.numbers.len() / count));
    }
    if radii.len() != count || kinds.len() != count {
        return refuse(format!("there are {count} centers, {} radii and {} kinds", radii.len(), kinds.len()));
    }
    if let Some(kind) = kinds.iter().find(|kind| **kind >= instance.kinds.len()) {
        return refuse(format!("kinds: expected 0 to {}, found {kind}", instance.kinds.len() - 1));
    }
    let sizes = instance::read_off(&instance.source["container"], container).within("container")?;
    Ok(Packing { centers: centers.numbers, radii, kinds, sizes, ..Packing::default() })
}

fn read_census(instance: &Instance, census: Value, optima: Value) -> Result<Option<Census>> {
    let Some(Coverage { keep, .. }) = serde_json::from_value(census).ok().filter(|_| instance.goal.seeks_an_optimum())
    else {
        return Ok(None);
    };
    let listed: Vec<Listed> = serde_json::from_value(optima).map_err(document::json_error).within("optima")?;
    let optimum = |(rank, Listed { hits, objective, container, centers, radii, kinds }): (usize, Listed)| {
        let packing = read_packing(instance, &container, centers, radii, kinds);
        let is_sound =
            |packing: Packing| crate::verify::check_numbers(instance, &packing).map(|()| packing).or_else(refuse);
        packing
            .and_then(is_sound)
            .map(|packing| Optimum { hits, objective, packing })
            .within(format_args!("optima[{rank}]"))
    };
    Ok(Some(Census { keep, optima: listed.into_iter().enumerate().map(optimum).collect::<Result<_>>()? }))
}

fn read_precise(precise: Value, packing: &Packing) -> Result<Option<Arc<Precise>>> {
    if !(precise["digits"].is_number() && precise["centers"].is_array()) {
        return Ok(None);
    }
    let precise: Precise = serde_json::from_value(precise).map_err(document::json_error)?;
    precise.packing(packing).or_else(refuse).map(|_| Some(precise.into()))
}

fn read_bins(bins: Value, count: usize) -> Result<Vec<usize>> {
    match serde_json::from_value::<Vec<usize>>(bins) {
        Ok(bins) if bins.len() == count && bins.iter().all(|bin| *bin < count) => Ok(bins),
        _ => refuse(format!("expected the copy of each of the {count} balls, counted from 0")),
    }
}

/// The first release stored meshes unmended, and counted the volume of crossing or nested bodies twice.
fn renew_density(solution: &mut Solution) {
    let Solution { instance, packing, .. } = &*solution;
    let is_sized = packing.sizes.iter().all(|size| (limits::SMALLEST_LENGTH..=limits::LARGEST_LENGTH).contains(size));
    if instance.mending_changed_volume && solution.status == Status::Feasible && solution.density.is_some() && is_sized
    {
        solution.density = density(instance, packing);
        solution.run.notes.add(Topic::Input, "the density was found anew, since mending a mesh has changed its volume");
    }
}

fn unknown_format<T>(format: u64) -> Result<T> {
    refuse(format!("format: this release reads format {FORMAT}, but the file has {format}; try a newer phipack"))
}

/// Lists of equal length, joined into one.
#[derive(Default)]
struct FlatRows {
    numbers: Vec<f64>,
    count: usize,
}

type Parsed<T, E> = std::result::Result<T, E>;

impl<'de> Deserialize<'de> for FlatRows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for FlatRows {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of centers")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut rows: A) -> Parsed<Self, A::Error> {
        let mut first = None;
        while let Some(length) = rows.next_element_seed(RowSeed(&mut self.numbers))? {
            if *first.get_or_insert(length) != length {
                return Err(de::Error::custom(format!("center {} differs in length from the first", self.count)));
            }
            limits::at_most(self.numbers.len(), limits::COORDINATES, "coordinates").map_err(de::Error::custom)?;
            self.count += 1;
        }
        Ok(self)
    }
}

/// Appends one list of numbers, and gives its length.
struct RowSeed<'a>(&'a mut Vec<f64>);

impl<'de> DeserializeSeed<'de> for RowSeed<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Parsed<usize, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for RowSeed<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of coordinates")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Parsed<usize, A::Error> {
        let before = self.0.len();
        while let Some(number) = numbers.next_element()? {
            self.0.push(number);
        }
        Ok(self.0.len() - before)
    }
}
