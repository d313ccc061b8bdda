//! The report of a spherical code in three dimensions.
//!
//! The page draws only balls. So each cap is a ball that stands out a little from the sphere, and meets it at the cap's rim.

use std::io::{self, Write};

use serde_json::json;

use super::{by_contacts, by_looseness, coloring, figures, floats, layer, write_page};
use crate::io::export::picture::colors::{FLOOR, WALL, ZONE};
use crate::io::export::picture::drawing::{RISE, TURN};
use crate::io::export::picture::scenery::Layer;
use crate::model::solution::Run;
use crate::model::sphere::Directions;

const SPHERE_COLOR: [u8; 3] = [226, 228, 232];

pub(crate) struct Caps<'a> {
    pub directions: &'a Directions,
    pub cosine: f64,
    pub contacts: &'a [u32],
    pub rattlers: &'a [bool],
    pub run: &'a Run,
}

pub(crate) fn write_caps(caps: &Caps<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (count, half) = (caps.directions.len(), caps.cosine.clamp(-1.0, 1.0).acos() / 2.0);
    let offset = (0.8 - half).max(0.1);
    let radius = (1.0 + offset * offset - 2.0 * offset * half.cos()).sqrt();
    let mut by_count = vec![0; caps.contacts.iter().max().map_or(0, |most| *most as usize + 1)];
    caps.contacts.iter().for_each(|contacts| by_count[*contacts as usize] += 1);
    let figures = [
        ("Cosine", format!("{:.13}", caps.cosine)),
        ("Contacts", (caps.contacts.iter().sum::<u32>() / 2).to_string()),
        ("Rattlers", caps.rattlers.iter().filter(|is_loose| **is_loose).count().to_string()),
    ];
    let (nothing, sphere) = (layer(&Layer::default()), floats([0.0, 0.0, 0.0, 1.0].into_iter()));
    let (name, angle) = ("Least angle in degrees", (2.0 * half).to_degrees());
    let data = json!({
        "title": format!("{count} caps on a sphere"),
        "objectiveName": name,
        "objective": angle,
        "headline": [(name, angle, 12), ("Density", count as f64 * (1.0 - half.cos()) / 2.0, 6)],
        "tables": { "Code": figures, "Run": figures::run(caps.run) },
        "run": caps.run,
        "byContacts": by_count,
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
        "colorings": { "Contacts": coloring(&by_contacts(caps.contacts)), "Rattlers": coloring(&by_looseness(caps.rattlers)) },
        "firstSection": 0,
        "sections": [{ "at": [0, 0, 0], "container": nothing, "zones": nothing, "fixed": sphere }],
    });
    write_page(&data, out)
}
