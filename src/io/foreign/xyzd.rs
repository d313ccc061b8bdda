//! The binary format of packing-generation.

use std::path::Path;

use serde_json::json;

use super::Foreign;
use crate::error::Result;
use crate::io::{Context, limits, refuse, text};

pub(super) fn read(path: &Path) -> Result<Foreign> {
    let bytes = text::read_bytes(path, limits::DATA_BYTES)?;
    let (balls, []) = bytes.as_chunks::<32>() else {
        return refuse(format!("expected 32 bytes for each ball, found {} in all", bytes.len()));
    };
    let mut packing = Foreign { dimension: 3, corner: Some(vec![0.0; 3]), ..Foreign::default() };
    for (index, ball) in balls.iter().enumerate() {
        let [x, y, z, diameter] = std::array::from_fn(|k| f64::from_le_bytes(ball.as_chunks().0[k]));
        packing.add(&[x, y, z], diameter / 2.0).within(format_args!("ball {index}"))?;
    }
    with_side_files(packing, path)
}

/// packing-generation keeps the box and the final porosity beside its `packing.xyzd`, whose diameters are not final.
fn with_side_files(mut packing: Foreign, path: &Path) -> Result<Foreign> {
    let numbers = |file: &str, key: &str| {
        let text = text::read(&path.with_file_name(file), limits::INSTANCE_BYTES)
            .ok()
            .filter(|_| path.ends_with("packing.xyzd"))?;
        let line = text.lines().find_map(|line| line.trim().strip_prefix(key))?;
        Some(
            line.split([':', ' ', '\t'])
                .filter(|word| !word.is_empty())
                .map_while(|word| word.parse().ok())
                .collect::<Vec<f64>>(),
        )
    };
    if let Some(sides) = numbers("generation.conf", "Packing size").filter(|sides| sides.len() == 3) {
        let center: Vec<f64> = sides.iter().map(|side| side / 2.0).collect();
        packing.container = Some(json!({"shape": "box", "sides": sides, "center": center, "periodic": true}));
    }
    let solid = |key: &str| Some(1.0 - numbers("packing.nfo", key)?.first()?);
    if let Some(factor) =
        solid("Final Porosity").zip(solid("Theoretical Porosity")).map(|(last, first)| (last / first).cbrt())
    {
        if !(factor > 1e-3 && factor < 1e3) {
            return refuse("packing.nfo: expected porosities from 0 to below 1");
        }
        packing.radii.iter_mut().for_each(|radius| *radius *= factor);
    }
    Ok(packing)
}
