//! A picture as vector graphics. Elements have the class `container`, `zone`, `ball` or `image`.

use std::io::{self, Write};

use super::picture::colors::{Color, PAPER};
use super::picture::drawing::{Circle, Drawing, HIGHLIGHT, LINE_WIDTH, Mark, Pixel, Role, SHADES};
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let Drawing { size: [width, height], solid, marks } = Drawing::new(solution);
    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
    writeln!(out, r#"viewBox="0 0 {width} {height}" stroke-linecap="round">"#)?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="{PAPER}"/>"#)?;
    let mut gradients = Vec::new();
    for mark in &marks {
        match mark {
            Mark::Area { role, rings, union, color, opacity } if !rings.is_empty() => {
                let rule = if *union { "nonzero" } else { "evenodd" };
                write!(out, r#"<path class="{}" fill="{color}" opacity="{opacity}" fill-rule="{rule}""#, class(*role))?;
                write_path(out, rings.iter().map(Vec::as_slice))?;
            }
            Mark::Lines { role, segments, color } if !segments.is_empty() => {
                write!(
                    out,
                    r#"<path class="{}" fill="none" stroke="{color}" stroke-width="{LINE_WIDTH}""#,
                    class(*role)
                )?;
                write_path(out, segments.iter().map(|ends| ends.as_slice()))?;
            }
            Mark::Circle(circle) => {
                if solid && !gradients.contains(&circle.color) {
                    gradients.push(circle.color);
                    write_gradient(out, circle.color)?;
                }
                write_circle(out, solution, circle, solid)?;
            }
            _ => {}
        }
    }
    writeln!(out, "</svg>")
}

fn class(role: Role) -> &'static str {
    match role {
        Role::Container => "container",
        Role::Zone => "zone",
        Role::Ball(_) => "ball",
        Role::Image => "image",
    }
}

fn write_path<'a>(out: &mut dyn Write, lines: impl Iterator<Item = &'a [Pixel]>) -> io::Result<()> {
    write!(out, r#" d=""#)?;
    for (corner, [x, y]) in lines.flat_map(|line| line.iter().enumerate()) {
        write!(out, "{}{x:.2} {y:.2}", if corner == 0 { 'M' } else { 'L' })?;
    }
    writeln!(out, r#""/>"#)
}

fn gradient_name(color: Color) -> String {
    color.to_string().replace('#', "shade-")
}

fn write_gradient(out: &mut dyn Write, color: Color) -> io::Result<()> {
    let [x, y] = HIGHLIGHT.map(|offset| 0.5 + offset / 2.0);
    write!(out, r#"<defs><radialGradient id="{}" fx="{x:.2}" fy="{y:.2}">"#, gradient_name(color))?;
    for (offset, light) in SHADES {
        write!(out, r#"<stop offset="{offset}" stop-color="{}"/>"#, color.lit(light))?;
    }
    writeln!(out, "</radialGradient></defs>")
}

fn write_circle(out: &mut dyn Write, solution: &Solution, circle: &Circle, solid: bool) -> io::Result<()> {
    let &Circle { role, center: [x, y], radius, color } = circle;
    write!(out, r#"<circle class="{}" cx="{x:.3}" cy="{y:.3}" "#, class(role))?;
    if solid {
        write!(out, r#"r="{radius:.3}" fill="url(#{})""#, gradient_name(color))?;
    } else {
        let (rim, width) = circle.rim();
        write!(out, r#"r="{:.3}" fill="{color}" stroke="{rim}" stroke-width="{width:.3}""#, radius - width / 2.0)?;
    }
    let label = match role {
        Role::Ball(ball) => solution.instance.kinds[solution.packing.kinds[ball]].label.as_deref(),
        _ => None,
    };
    match label {
        Some(label) => writeln!(out, "><title>{}</title></circle>", escaped(label)),
        None => writeln!(out, "/>"),
    }
}

fn escaped(text: &str) -> String {
    // XML has no way to spell these characters.
    let forbidden = |c: char| (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(forbidden, "\u{fffd}")
}
