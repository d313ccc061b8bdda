//! Writes a solution file: the key figures first, then one ball to a line.

use std::io::{Result, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

use super::FORMAT;
use crate::model::census::Optimum;
use crate::model::precise::Precise;
use crate::model::solution::{Packing, Solution};

/// How many items one thread formats at a time, and how many such blocks are held in memory.
const BLOCK: usize = 4096;
const BLOCKS: usize = 64;

pub(super) fn json(solution: &Solution, out: &mut dyn Write) -> Result<()> {
    let (packing, d) = (&solution.packing, solution.instance.dimension);
    write!(out, "{{\n  \"format\": {FORMAT}")?;
    entry(out, "status", &solution.status)?;
    entry(out, "objective", &solution.objective)?;
    entry(out, "density", &solution.density)?;
    solution.bed.iter().try_for_each(|bed| entry(out, "bed", bed))?;
    entry(out, "container", &solution.container_value())?;
    entry(out, "run", &solution.run)?;
    entry(out, "instance", &*solution.instance.source)?;
    list(out, "centers", packing.centers.len() / d, "\n    ", |ball| &packing.centers[ball * d..][..d])?;
    list(out, "radii", packing.radii.len(), "", |ball| packing.radii[ball])?;
    list(out, "kinds", packing.kinds.len(), "", |ball| packing.kinds[ball])?;
    if solution.instance.goal.has_copies() {
        list(out, "bins", packing.bins.len(), "", |ball| packing.bins[ball])?;
    }
    if let Some(precise) = &solution.precise {
        let Precise { digits, objective, is_fixed, sizes, centers, radii } = &**precise;
        let head = json!({"digits": digits, "objective": objective, "is_fixed": is_fixed, "sizes": sizes}).to_string();
        write!(out, ",\n  \"precise\": {}", head.trim_end_matches('}'))?;
        list(out, "centers", centers.len(), "\n    ", |ball| &centers[ball])?;
        list(out, "radii", radii.len(), "", |ball| &radii[ball])?;
        out.write_all(b"}")?;
    }
    if let Some(census) = &solution.census {
        entry(out, "census", &census.coverage())?;
        list(out, "optima", census.optima.len(), "\n    ", |rank| {
            let Optimum { hits, objective, packing: Packing { centers, radii, kinds, sizes, .. } } =
                &census.optima[rank];
            let (container, centers) = (solution.instance.container_value(sizes), Vec::from_iter(centers.chunks(d)));
            json!({"hits": hits, "objective": objective, "container": container, "centers": centers, "radii": radii, "kinds": kinds})
        })?;
    }
    out.write_all(b"\n}\n")
}

fn entry(out: &mut dyn Write, key: &str, value: &impl Serialize) -> Result<()> {
    write!(out, ",\n  \"{key}\": ")?;
    Ok(serde_json::to_writer(out, value)?)
}

fn list<T: Serialize>(
    out: &mut dyn Write,
    key: &str,
    count: usize,
    lead: &str,
    item: impl Fn(usize) -> T + Sync,
) -> Result<()> {
    let format_block = |first: usize| {
        let mut text = Vec::new();
        for index in first..count.min(first + BLOCK) {
            text.extend((index > 0).then_some(b','));
            text.extend_from_slice(lead.as_bytes());
            serde_json::to_writer(&mut text, &item(index))?;
        }
        Ok(text)
    };
    write!(out, ",\n  \"{key}\": [")?;
    for firsts in (0..count).step_by(BLOCK).collect::<Vec<_>>().chunks(BLOCKS) {
        let blocks: Result<Vec<Vec<u8>>> = firsts.par_iter().map(|&first| format_block(first)).collect();
        blocks?.iter().try_for_each(|block| out.write_all(block))?;
    }
    out.write_all(b"]")
}
