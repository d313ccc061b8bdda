//! A picture as pixels.

use std::io::{self, Write};

use tiny_skia::{
    FillRule, GradientStop, LineCap, Paint, Path, PathBuilder, Pixmap, Point, RadialGradient, Shader, SpreadMode,
    Stroke, Transform,
};

use super::picture::colors::{Color, PAPER};
use super::picture::drawing::{Circle, Drawing, HIGHLIGHT, LINE_WIDTH, Mark, Pixel, SHADES};
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let Drawing { size: [width, height], solid, marks, .. } = Drawing::new(solution);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| io::Error::other("the picture has no area"))?;
    pixmap.fill(translucent(PAPER, 1.0));
    for mark in &marks {
        paint(&mut pixmap, mark, solid);
    }
    out.write_all(&pixmap.encode_png().map_err(io::Error::other)?)
}

/// `None` for a mark that is empty.
fn paint(pixmap: &mut Pixmap, mark: &Mark, solid: bool) -> Option<()> {
    let brush = |shader: Shader<'static>| Paint { shader, ..Paint::default() };
    let plain = |color: Color, opacity: f64| brush(Shader::SolidColor(translucent(color, opacity)));
    let mut fill =
        |path: Path, paint: Paint<'_>, rule| pixmap.fill_path(&path, &paint, rule, Transform::identity(), None);
    match mark {
        Mark::Area { rings, union, color, opacity, .. } => {
            let rule = if *union { FillRule::Winding } else { FillRule::EvenOdd };
            fill(path(rings.iter().map(Vec::as_slice))?, plain(*color, *opacity), rule);
        }
        Mark::Lines { segments, color, .. } => {
            let stroke = Stroke { width: LINE_WIDTH as f32, line_cap: LineCap::Round, ..Stroke::default() };
            let outline = path(segments.iter().map(|ends| ends.as_slice()))?.stroke(&stroke, 1.0)?;
            fill(outline, plain(*color, 1.0), FillRule::Winding);
        }
        Mark::Circle(circle) => {
            let [x, y] = circle.center.map(|x| x as f32);
            let disc = |inset: f64| PathBuilder::from_circle(x, y, (circle.radius - inset) as f32);
            if solid {
                fill(disc(0.0)?, brush(shading(circle)?), FillRule::Winding);
            } else {
                let (rim, width) = circle.rim();
                fill(disc(0.0)?, plain(rim, 1.0), FillRule::Winding);
                fill(disc(width)?, plain(circle.color, 1.0), FillRule::Winding);
            }
        }
    }
    Some(())
}

fn translucent(Color([red, green, blue]): Color, opacity: f64) -> tiny_skia::Color {
    tiny_skia::Color::from_rgba8(red, green, blue, (255.0 * opacity).round() as u8)
}

fn path<'a>(lines: impl Iterator<Item = &'a [Pixel]>) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (corner, &[x, y]) in lines.flat_map(|line| line.iter().enumerate()) {
        if corner == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
    }
    path.finish()
}

fn shading(circle: &Circle) -> Option<Shader<'static>> {
    let stops =
        SHADES.map(|(offset, light)| GradientStop::new(offset as f32, translucent(circle.color.lit(light), 1.0)));
    let ([x, y], radius) = (circle.center.map(|x| x as f32), circle.radius as f32);
    let (highlight, place) =
        (Point::from_xy(HIGHLIGHT[0] as f32, HIGHLIGHT[1] as f32), Transform::from_row(radius, 0.0, 0.0, radius, x, y));
    RadialGradient::new(highlight, 0.0, Point::zero(), 1.0, stops.to_vec(), SpreadMode::Pad, place)
}
