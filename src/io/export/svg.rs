//! A picture as vector graphics, in the user's unit and with y upward.
//! Elements have the class `container`, `zone`, `ball`, `image` or `contact`.

use std::io::{self, Write};

use super::picture::colors::{Color, PAPER};
use super::picture::drawing::{Circle, Drawing, HIGHLIGHT, LINE_WIDTH, Mark, Pixel, Role, SHADES};
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let Drawing { size: [width, height], solid, marks, scale, corner } = Drawing::new(solution);
    let page = Page { scale, corner, decimals: (4.0 - scale.log10()).max(0.0) as usize };
    let (left, top, across, down) = (corner[0], -corner[1], scale * f64::from(width), scale * f64::from(height));
    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
    writeln!(out, r#"viewBox="{left:?} {top:?} {across:?} {down:?}" stroke-linecap="round">"#)?;
    writeln!(out, r#"<rect x="{left:?}" y="{top:?}" width="{across:?}" height="{down:?}" fill="{PAPER}"/>"#)?;
    writeln!(out, r#"<g transform="scale(1 -1)">"#)?;
    let mut gradients = Vec::new();
    for mark in &marks {
        match mark {
            Mark::Area { role, rings, union, color, opacity } if !rings.is_empty() => {
                let rule = if *union { "nonzero" } else { "evenodd" };
                write!(out, r#"<path class="{}" fill="{color}" opacity="{opacity}" fill-rule="{rule}""#, class(*role))?;
                page.write_path(out, rings.iter().map(Vec::as_slice))?;
            }
            Mark::Lines { role, segments, color } if !segments.is_empty() => {
                write!(
                    out,
                    r#"<path class="{}" fill="none" stroke="{color}" stroke-width="{:.3e}""#,
                    class(*role),
                    LINE_WIDTH * scale
                )?;
                page.write_path(out, segments.iter().map(|ends| ends.as_slice()))?;
            }
            Mark::Circle(circle) => {
                if solid && !gradients.contains(&circle.color) {
                    gradients.push(circle.color);
                    write_gradient(out, circle.color)?;
                }
                page.write_circle(out, solution, circle, solid)?;
            }
            _ => {}
        }
    }
    writeln!(out, "</g>\n</svg>")
}

fn class(role: Role) -> &'static str {
    match role {
        Role::Container => "container",
        Role::Zone => "zone",
        Role::Ball(_) => "ball",
        Role::Image => "image",
        Role::Contact => "contact",
    }
}

fn gradient_name(color: Color) -> String {
    color.to_string().replace('#', "shade-")
}

fn write_gradient(out: &mut dyn Write, color: Color) -> io::Result<()> {
    let [x, y] = [HIGHLIGHT[0], -HIGHLIGHT[1]].map(|offset| 0.5 + offset / 2.0);
    write!(out, r#"<defs><radialGradient id="{}" fx="{x:.2}" fy="{y:.2}">"#, gradient_name(color))?;
    for (offset, light) in SHADES {
        write!(out, r#"<stop offset="{offset}" stop-color="{}"/>"#, color.lit(light))?;
    }
    writeln!(out, "</radialGradient></defs>")
}

/// From pixels to the user's lengths.
struct Page {
    scale: f64,
    corner: [f64; 2],
    decimals: usize,
}

impl Page {
    fn place(&self, [x, y]: Pixel) -> [f64; 2] {
        [self.corner[0] + self.scale * x, self.corner[1] - self.scale * y]
    }

    fn write_path<'a>(&self, out: &mut dyn Write, lines: impl Iterator<Item = &'a [Pixel]>) -> io::Result<()> {
        write!(out, r#" d=""#)?;
        for (corner, pixel) in lines.flat_map(|line| line.iter().enumerate()) {
            let ([x, y], decimals) = (self.place(*pixel), self.decimals);
            write!(out, "{}{x:.decimals$} {y:.decimals$}", if corner == 0 { 'M' } else { 'L' })?;
        }
        writeln!(out, r#""/>"#)
    }

    /// A ball keeps its own numbers where the picture shows them. It has no rim, which would add to its radius.
    fn write_circle(&self, out: &mut dyn Write, solution: &Solution, circle: &Circle, solid: bool) -> io::Result<()> {
        let (Solution { instance, packing, .. }, &Circle { role, center, radius, color }) = (solution, circle);
        let ball = if let Role::Ball(ball) = role { Some(ball) } else { None };
        let radius = ball.filter(|_| instance.dimension <= 3).map_or(radius * self.scale, |ball| packing.radii[ball]);
        write!(out, r#"<circle class="{}" "#, class(role))?;
        match (
            ball.filter(|ball| instance.dimension == 2 && packing.bin_of(*ball) == 0),
            self.place(center),
            self.decimals,
        ) {
            (Some(ball), ..) => {
                write!(out, r#"cx="{:?}" cy="{:?}""#, packing.centers[2 * ball], packing.centers[2 * ball + 1])?
            }
            (None, [x, y], decimals) => write!(out, r#"cx="{x:.decimals$}" cy="{y:.decimals$}""#)?,
        }
        let fill = if solid { format!("url(#{})", gradient_name(color)) } else { color.to_string() };
        write!(out, r#" r="{radius:?}" fill="{fill}""#)?;
        match ball.and_then(|ball| instance.kinds[packing.kinds[ball]].label.as_deref()) {
            Some(label) => writeln!(out, "><title>{}</title></circle>", escaped(label)),
            None => writeln!(out, "/>"),
        }
    }
}

fn escaped(text: &str) -> String {
    // XML has no way to spell these characters.
    let forbidden = |c: char| (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(forbidden, "\u{fffd}")
}
