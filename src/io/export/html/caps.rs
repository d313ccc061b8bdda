//! The report of a spherical code in three dimensions.
//!
//! The page draws only balls. So each cap is a ball that stands out a little from the sphere, and meets it at the cap's rim.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{by_contacts, by_looseness, coloring, figures, floats, layer, with_optima, write_page};
use crate::analysis::Contacts;
use crate::io::export::picture::colors::{FLOOR, WALL, ZONE};
use crate::io::export::picture::drawing::{RISE, TURN};
use crate::io::export::picture::scenery::Layer;
use crate::model::solution::Run;
use crate::model::sphere::Directions;

const SPHERE_COLOR: [u8; 3] = [226, 228, 232];

pub(crate) struct Caps {
    pub directions: Directions,
    pub cosine: f64,
    pub contacts: Contacts,
    /// Of an optimum in a census.
    pub hits: u64,
}

pub(crate) fn write_caps(best: &Caps, optima: &[Caps], run: &Run, out: &mut dyn Write) -> io::Result<()> {
    write_page(with_optima(data(best, run), optima.iter().map(|caps| (data(caps, run), caps.hits))), out)
}

fn data(caps: &Caps, run: &Run) -> Value {
    let Contacts { per_ball, rattlers, pairs, .. } = &caps.contacts;
    let (count, half) = (caps.directions.len(), caps.cosine.clamp(-1.0, 1.0).acos() / 2.0);
    let offset = (0.8 - half).max(0.1);
    let radius = (1.0 + offset * offset - 2.0 * offset * half.cos()).sqrt();
    let figures = [
        ("Cosine", format!("{:.13}", caps.cosine)),
        ("Contacts", pairs.len().to_string()),
        ("Rattlers", caps.contacts.rattler_count().to_string()),
    ];
    let (nothing, sphere) = (layer(&Layer::default()), floats([0.0, 0.0, 0.0, 1.0].into_iter()));
    let (name, angle) = ("Least angle in degrees", (2.0 * half).to_degrees());
    let top = |point: &u32| caps.directions.row(*point as usize).iter().map(|x| x * (offset + radius));
    json!({
        "title": format!("{count} caps on a sphere"),
        "objectiveName": name,
        "objective": angle,
        "headline": [(name, angle, 12), ("Density", count as f64 * (1.0 - half.cos()) / 2.0, 6)],
        "tables": { "Code": figures, "Run": figures::run(run) },
        "run": run,
        "byContacts": caps.contacts.distribution(),
        "graph": floats(pairs.as_flattened().iter().flat_map(top)),
        "dimension": 3,
        "origin": [0, 0, 0],
        "unit": 1.0 / offset,
        "areCaps": true,
        "halves": [0.7, 0.7, 0.7],
        "periods": [0, 0, 0],
        "eye": { "turn": TURN, "rise": RISE },
        "colors": { "floor": FLOOR.0, "wall": WALL.0, "zone": ZONE.0, "fixed": SPHERE_COLOR },
        "balls": floats(caps.directions.rows().flat_map(|x| [x[0] * offset, x[1] * offset, x[2] * offset, radius])),
        "ghosts": { "of": [], "spheres": "" },
        "colorings": { "Contacts": coloring(&by_contacts(per_ball)), "Rattlers": coloring(&by_looseness(rattlers)) },
        "firstSection": 0,
        "sections": [{ "at": [0, 0, 0], "container": nothing, "zones": nothing, "fixed": sphere }],
    })
}
