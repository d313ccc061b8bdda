//! A drawing for cutters, in DXF R12 and the user's unit. Its layers are BALLS, CONTAINER and ZONES.
//! Copies of the container lie in rows, and the first where the container does.

use std::io::{self, Write};

use super::contents::{Tiling, balls};
use super::picture::{backdrop::Backdrop, scenery::Scenery, surface::rings};
use crate::geometry::vector::largest;
use crate::model::shape::Shape;
use crate::model::solution::Solution;

/// Copies are this share of half their length apart, or as far as a ball may reach beyond a periodic side.
const SPACING: f64 = 0.1;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let backdrop = Backdrop::new(solution);
    let widest = largest(solution.packing.radii.iter().copied());
    let pitch =
        [0, 1].map(|axis| 2.0 * backdrop.unit * backdrop.halves[axis] + (SPACING * backdrop.unit).max(2.0 * widest));
    let (tiling, mut sheet) =
        (Tiling::new(solution.packing.copy_count(), pitch), Sheet { backdrop: &backdrop, offset: [0.0; 2], out });
    sheet.out.write_all(b"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")?;
    for ball in balls(solution).filter(|ball| ball.radius > 0.0) {
        sheet.offset = tiling.offset(ball.bin);
        sheet.circle("BALLS", [ball.center[0], ball.center[1]], ball.radius)?;
    }
    let edges =
        if backdrop.parts.len() == 1 { Vec::new() } else { Scenery::new(&backdrop, &[0.0; 2]).container.body.edges };
    for copy in 0..tiling.count {
        sheet.offset = tiling.offset(copy);
        backdrop.zones.iter().try_for_each(|zone| sheet.outline("ZONES", zone))?;
        if let [whole] = &backdrop.parts[..] {
            sheet.outline("CONTAINER", whole)?;
        }
        for edge in &edges {
            let [[x, y], [to_x, to_y]] = edge.ends.map(|end| sheet.moved(sheet.place(end.as_slice())));
            writeln!(sheet.out, "0\nLINE\n8\nCONTAINER\n10\n{x:?}\n20\n{y:?}\n11\n{to_x:?}\n21\n{to_y:?}")?;
        }
    }
    sheet.out.write_all(b"0\nENDSEC\n0\nEOF\n")
}

struct Sheet<'a> {
    backdrop: &'a Backdrop,
    /// Of the copy in hand.
    offset: [f64; 2],
    out: &'a mut dyn Write,
}

impl Sheet<'_> {
    /// From the backdrop's coordinates to the user's.
    fn place(&self, point: &[f64]) -> [f64; 2] {
        [0, 1].map(|axis| self.backdrop.origin[axis] + self.backdrop.unit * point[axis])
    }

    fn moved(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [x + self.offset[0], y - self.offset[1]]
    }

    fn circle(&mut self, layer: &str, center: [f64; 2], radius: f64) -> io::Result<()> {
        let [x, y] = self.moved(center);
        writeln!(self.out, "0\nCIRCLE\n8\n{layer}\n10\n{x:?}\n20\n{y:?}\n40\n{radius:?}")
    }

    fn outline(&mut self, layer: &str, shape: &Shape) -> io::Result<()> {
        let (center, scale) = (self.place(&shape.center), self.backdrop.unit * shape.scale.value(&[]));
        let traits = shape.form.traits();
        if let Some(radius) = traits.rounding.filter(|_| !traits.has_axis) {
            let mut radii = [radius].into_iter().chain(traits.hollow);
            return radii.try_for_each(|radius| self.circle(layer, center, scale * radius.value(&[])));
        }
        for ring in rings(shape).iter().filter(|ring| ring.len() > 2) {
            writeln!(self.out, "0\nPOLYLINE\n8\n{layer}\n66\n1\n10\n0.0\n20\n0.0\n30\n0.0\n70\n1")?;
            for corner in ring {
                let [x, y] = self.moved(self.place(corner.as_slice()));
                writeln!(self.out, "0\nVERTEX\n8\n{layer}\n10\n{x:?}\n20\n{y:?}")?;
            }
            writeln!(self.out, "0\nSEQEND\n8\n{layer}")?;
        }
        Ok(())
    }
}
