//! The report: one page that works offline. All that varies travels as JSON, which the page shows as plain text.

pub(super) mod caps;
mod figures;

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::picture::Sphere;
use super::picture::backdrop::Backdrop;
use super::picture::colors::{CLASSES, Color, Coloring, FIXED, FLOOR, WALL, ZONE};
use super::picture::drawing::{RISE, TURN};
use super::picture::scenery::{Layer, Scenery};
use crate::analysis::profile::{Slice, profiles};
use crate::analysis::{Contacts, backbone::Backbone, contact::MOST_DRAWN, contacts, tube::tube};
use crate::geometry::triangles::Point;
use crate::model::solution::Solution;

const SCRIPTS: [&str; 5] = [
    include_str!("data.js"),
    include_str!("renderer.js"),
    include_str!("viewer.js"),
    include_str!("charts.js"),
    include_str!("page.js"),
];

/// A profile of fewer balls shows them one by one, and no bed.
const PROFILED_BALLS: usize = 100;
const PROFILE_BINS: usize = 80;
/// The page steps through so many optima at most, with so many balls in all.
pub(crate) const OPTIMA_SHOWN: usize = 200;
const OPTIMA_BALLS: usize = 100_000;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let contacts = contacts(&solution.instance, &solution.packing, None).map_err(std::io::Error::other)?;
    let mut data = data(solution, &contacts);
    if solution.packing.radii.len() >= PROFILED_BALLS && solution.packing.bins.is_empty() {
        let found = profiles(&solution.instance, &solution.packing, PROFILE_BINS).map_err(std::io::Error::other)?;
        data["byHeight"] = found.as_ref().map(|found| curve(&found.height)).into();
        data["byWall"] = found.as_ref().map(|found| curve(&found.wall)).into();
        if let Some(tube) = tube(&solution.instance, &solution.packing, PROFILE_BINS).map_err(std::io::Error::other)? {
            (data["byRadius"], data["radialFit"]) = (json!(curve(&tube.radial)), json!(curve(&tube.fit)));
            data["tables"]["Published"] =
                json!(figures::published(tube.published_porosity().filter(|_| solution.bed.is_some())));
        }
    }
    let optima =
        solution.optima_as_solutions().take(OPTIMA_SHOWN.min(OPTIMA_BALLS / solution.packing.radii.len().max(1)));
    let page = |(it, hits): (Solution, u64)| {
        Some((self::data(&it, &self::contacts(&it.instance, &it.packing, None).ok()?), hits))
    };
    write_page(with_optima(data, optima.filter_map(page)), out)
}

/// Each optimum has the keys in which its page differs.
fn with_optima(mut data: Value, pages: impl Iterator<Item = (Value, u64)>) -> Value {
    let own = |(mut page, hits): (Value, u64)| {
        let objective = page["objective"].clone();
        page.as_object_mut().into_iter().for_each(|keys| keys.retain(|key, value| data[key] != *value));
        json!({"objective": objective, "hits": hits, "page": page})
    };
    data["optima"] = Vec::from_iter(pages.map(own)).into();
    data
}

fn write_page(data: Value, out: &mut dyn Write) -> io::Result<()> {
    // With no `<` in the data, no label can end the element that holds it.
    let data = data.to_string().replace('<', "\\u003c");
    let (style, scripts) = (include_str!("report.css"), SCRIPTS.concat());
    write!(out, include_str!("report.html"), style = style, data = data, scripts = scripts)
}

fn data(solution: &Solution, contacts: &Contacts) -> Value {
    let backdrop = Backdrop::new(solution);
    let sections = backdrop.sections();
    let mut packing = figures::packing(solution);
    packing.extend(figures::contacts(contacts.mean, contacts.rattler_count(), contacts.tolerance));
    let has_symmetry = solution.instance.goal.seeks_an_optimum() && solution.packing.radii.len() <= MOST_DRAWN;
    let symmetry = has_symmetry.then(|| Backbone::of(&solution.instance, &solution.packing, contacts).ok()?.symmetry());
    packing.extend(symmetry.flatten().map(|symmetry| ("Symmetry".into(), symmetry.to_string())));
    let ghosts = backdrop.ghosts();
    json!({
        "title": figures::title(solution),
        "objectiveName": figures::objective_name(&solution.instance),
        "objective": solution.objective,
        "headline": figures::headline(solution),
        "tables": { "Packing": packing, "Copies": figures::copies(solution), "Run": figures::run(&solution.run) },
        "run": solution.run,
        "isSingle": solution.instance.porosity.is_some(),
        "byContacts": contacts.distribution(),
        "graph": points(backdrop.spokes(contacts).as_flattened().iter()),
        "dimension": backdrop.dimension,
        "origin": backdrop.origin,
        "unit": backdrop.unit,
        "halves": backdrop.shown(&backdrop.halves).as_slice(),
        "periods": backdrop.periods,
        "eye": { "turn": TURN, "rise": RISE },
        "colors": { "floor": FLOOR.0, "wall": WALL.0, "zone": ZONE.0, "fixed": FIXED.0 },
        "bins": solution.packing.bins,
        "balls": floats(backdrop.balls.iter().copied()),
        "ghosts": { "of": ghosts.iter().map(|ghost| ghost.0).collect::<Vec<_>>(), "spheres": spheres(ghosts.iter().map(|ghost| &ghost.1)) },
        "colorings": {
            "Kind": coloring(&Coloring::by_kind(solution)),
            "Contacts": coloring(&by_contacts(&contacts.per_ball)),
            "Rattlers": coloring(&by_looseness(&contacts.rattlers)),
        },
        "firstSection": backdrop.fullest(&sections),
        "sections": sections.iter().map(|at| section(&backdrop, at)).collect::<Vec<_>>(),
    })
}

fn curve(slices: &[Slice]) -> Vec<[f64; 2]> {
    slices.iter().filter_map(|slice| Some([slice.from.midpoint(slice.to), slice.density?])).collect()
}

fn by_looseness(rattlers: &[bool]) -> Coloring {
    let legend = vec![(CLASSES[0], "held".into()), (CLASSES[1], "rattler".into())];
    Coloring { legend, of_ball: rattlers.iter().map(|&loose| u8::from(loose)).collect() }
}

fn by_contacts(per_ball: &[u32]) -> Coloring {
    const MOST_STEPS: u32 = 14;
    let [least, most] = [per_ball.iter().min(), per_ball.iter().max()].map(|count| count.copied().unwrap_or(0));
    let width = (most - least + 1).div_ceil(MOST_STEPS);
    let steps = (most - least) / width + 1;
    let entry = |step: u32| {
        let text = match (least + step * width, width) {
            (1, 1) => "1 contact".into(),
            (first, 1) => format!("{first} contacts"),
            (first, _) => format!("{first} to {} contacts", first + width - 1),
        };
        (Color::ramp(step as usize, steps as usize), text)
    };
    let of_ball = per_ball.iter().map(|count| ((count - least) / width) as u8).collect();
    Coloring { legend: (0..steps).map(entry).collect(), of_ball }
}

fn coloring(coloring: &Coloring) -> Value {
    let legend: Vec<Value> =
        coloring.legend.iter().map(|(color, text)| json!({ "color": color.0, "text": text })).collect();
    json!({ "legend": legend, "ofBall": BASE64_STANDARD.encode(&coloring.of_ball) })
}

fn section(backdrop: &Backdrop, at: &[f64]) -> Value {
    let Scenery { container, zones, fixed } = Scenery::new(backdrop, at);
    json!({ "at": at, "container": layer(&container), "zones": layer(&zones), "fixed": spheres(fixed.iter()) })
}

fn layer(Layer { areas, body }: &Layer) -> Value {
    let creases = body.edges.iter().filter(|edge| edge.smooth.is_none()).flat_map(|edge| &edge.ends);
    let areas: Vec<Vec<String>> =
        areas.iter().map(|rings| rings.iter().map(|ring| points(ring.iter())).collect()).collect();
    json!({ "areas": areas, "faces": points(body.faces.iter().flatten()), "edges": points(creases) })
}

fn points<'a>(points: impl Iterator<Item = &'a Point>) -> String {
    floats(points.flat_map(|p| [p.x, p.y, p.z]))
}

fn spheres<'a>(spheres: impl Iterator<Item = &'a Sphere>) -> String {
    floats(spheres.flat_map(|Sphere { center, radius }| [center.x, center.y, center.z, *radius]))
}

fn floats(values: impl Iterator<Item = f64>) -> String {
    BASE64_STANDARD.encode(values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<u8>>())
}
