//! A drawing for cutters, in DXF R12 and the user's unit. Its layers are BALLS, CONTAINER and ZONES.

use std::io::{self, Write};

use super::contents::balls;
use super::picture::{backdrop::Backdrop, scenery::Scenery, surface::rings};
use crate::model::shape::Shape;
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let backdrop = Backdrop::new(solution);
    let mut sheet = Sheet { backdrop: &backdrop, out };
    sheet.out.write_all(b"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")?;
    for ball in balls(solution).filter(|ball| ball.radius > 0.0) {
        sheet.circle("BALLS", [ball.center[0], ball.center[1]], ball.radius)?;
    }
    backdrop.zones.iter().try_for_each(|zone| sheet.outline("ZONES", zone))?;
    if let [whole] = &backdrop.parts[..] {
        sheet.outline("CONTAINER", whole)?;
    } else {
        for edge in Scenery::new(&backdrop, &[0.0; 2]).container.body.edges {
            let [[x, y], [to_x, to_y]] = edge.ends.map(|end| sheet.place(end.as_slice()));
            writeln!(sheet.out, "0\nLINE\n8\nCONTAINER\n10\n{x:?}\n20\n{y:?}\n11\n{to_x:?}\n21\n{to_y:?}")?;
        }
    }
    sheet.out.write_all(b"0\nENDSEC\n0\nEOF\n")
}

struct Sheet<'a> {
    backdrop: &'a Backdrop,
    out: &'a mut dyn Write,
}

impl Sheet<'_> {
    /// From the backdrop's coordinates to the user's.
    fn place(&self, point: &[f64]) -> [f64; 2] {
        [0, 1].map(|axis| self.backdrop.origin[axis] + self.backdrop.unit * point[axis])
    }

    fn circle(&mut self, layer: &str, [x, y]: [f64; 2], radius: f64) -> io::Result<()> {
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
                let [x, y] = self.place(corner.as_slice());
                writeln!(self.out, "0\nVERTEX\n8\n{layer}\n10\n{x:?}\n20\n{y:?}")?;
            }
            writeln!(self.out, "0\nSEQEND\n8\n{layer}")?;
        }
        Ok(())
    }
}
