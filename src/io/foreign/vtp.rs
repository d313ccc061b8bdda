//! VTK's XML PolyData with arrays in ASCII, as phipack writes it.

use super::boxed::Boxed;
use super::lines::check_count;
use crate::error::Result;
use crate::io::{Context, refuse};

pub(super) fn read(text: &str) -> Result<Boxed> {
    let radii = text.find("Name=\"radius\"").and_then(|name| array(&text[text[..name].rfind('<')?..]));
    let centers = text.split_once("<Points>").and_then(|(_, rest)| array(rest));
    let (Some(radii), Some(centers)) = (radii, centers.filter(|_| text.matches("<Piece").count() == 1)) else {
        if !text.contains("</VTKFile>") {
            return refuse("the file is cut short: expected </VTKFile>");
        }
        return refuse("expected one piece with its points and an array named radius, in ASCII");
    };
    check_count(centers.len() as f64 / 3.0, radii.len())?;
    let mut found = Boxed::new();
    for (ball, (center, radius)) in centers.chunks(3).zip(radii).enumerate() {
        found.balls.add_written(center, radius, false).within(format_args!("ball {ball}"))?;
    }
    Ok(found)
}

/// The numbers of the array that the text begins with.
fn array(text: &str) -> Option<Vec<&str>> {
    let (_, rest) = text.split_once('>').filter(|(tag, _)| tag.contains("format=\"ascii\""))?;
    rest.split_once('<')?.0.split_whitespace().map(|word| word.parse::<f64>().ok().map(|_| word)).collect()
}
