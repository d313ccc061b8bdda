//! VTK's XML PolyData with arrays in ASCII, as phipack writes it.

use super::boxed::Boxed;
use super::lines::check_count;
use crate::error::Result;
use crate::io::refuse;

pub(super) fn read(text: &str) -> Result<Boxed> {
    let radii = text.find("Name=\"radius\"").and_then(|name| array(&text[text[..name].rfind('<')?..]));
    let centers = text.split_once("<Points>").and_then(|(_, rest)| array(rest));
    let (Some(radii), Some(centers)) = (radii, centers.filter(|_| text.matches("<Piece").count() == 1)) else {
        return refuse("expected one piece with its points and an array named radius, in ASCII");
    };
    check_count(centers.len() as f64 / 3.0, radii.len())?;
    Ok(Boxed { balls: super::Foreign::of_rows(3, &centers, &radii)?, ..Boxed::new() })
}

/// The numbers of the array that the text begins with.
fn array(text: &str) -> Option<Vec<f64>> {
    let (_, rest) = text.split_once('>').filter(|(tag, _)| tag.contains("format=\"ascii\""))?;
    rest.split_once('<')?.0.split_whitespace().map(|word| word.parse().ok()).collect()
}
