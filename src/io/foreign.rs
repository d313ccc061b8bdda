//! Reads bare packings: other tools' CSV, `.xyzd`, `.pac` and `.pck` files, and the balls of a solution.

use std::path::Path;

use serde_json::{Value, json};

use super::table::Table;
use super::{Context, extension, limits, refuse, text};
use crate::error::Result;
use crate::model::solution::Solution;
use crate::model::{MAX_BALLS, MAX_DIMENSION};

const EXTENSIONS: [&str; 6] = ["csv", "tsv", "txt", "xyzd", "pac", "pck"];

/// Balls in the order of their file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Foreign {
    pub dimension: usize,
    pub centers: Vec<f64>,
    pub radii: Vec<f64>,
    /// As an instance describes it, if the file says.
    pub container: Option<Value>,
    /// Whether the container has a radius or a first side of 1, as in a `.pck` file.
    pub is_normalized: bool,
}

pub(crate) fn is_foreign(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(path).as_str())
}

impl From<&Solution> for Foreign {
    fn from(solution: &Solution) -> Self {
        let (packing, container) = (solution.packing.clone(), Some(solution.container_value()));
        Self {
            dimension: solution.instance.dimension,
            centers: packing.centers,
            radii: packing.radii,
            container,
            is_normalized: false,
        }
    }
}

impl Foreign {
    /// Errors in another tool's file leave its name to the caller.
    pub fn load(path: &Path) -> Result<Self> {
        let text = || text::read(path, limits::DATA_BYTES);
        let packing = match extension(path).as_str() {
            "xyzd" => {
                xyzd(&text::read_bytes(path, limits::DATA_BYTES)?).and_then(|balls| with_side_files(balls, path))?
            }
            "pac" => pac(&text()?)?,
            "pck" => pck(&text()?)?,
            _ if is_foreign(path) => csv(&text()?)?,
            _ => Self::from(&Solution::from_json(&text::read(path, limits::SOLUTION_BYTES)?)?),
        };
        if packing.radii.is_empty() { refuse("it holds no ball") } else { Ok(packing) }
    }

    pub fn of_rows(dimension: usize, centers: &[f64], radii: &[f64]) -> Result<Self> {
        if centers.len() != dimension * radii.len() {
            return refuse(format!(
                "expected {dimension} coordinates for each of {} radii, found {} in all",
                radii.len(),
                centers.len()
            ));
        }
        let mut packing = Self { dimension, ..Self::default() };
        for (index, (center, radius)) in centers.chunks(dimension).zip(radii).enumerate() {
            packing.add(center, *radius).within(format_args!("ball {index}"))?;
        }
        Ok(packing)
    }

    fn add(&mut self, center: &[f64], radius: f64) -> Result<()> {
        limits::at_most(self.radii.len() + 1, MAX_BALLS, "balls")?;
        let is_sound = |x: &f64| x.abs() <= limits::LARGEST_LENGTH;
        if !(center.iter().all(is_sound) && is_sound(&radius) && radius >= 0.0) {
            return refuse(format!(
                "expected finite numbers and a radius of at least 0, found {center:?} and {radius:?}"
            ));
        }
        self.centers.extend(center);
        self.radii.push(radius);
        Ok(())
    }
}

pub(super) fn csv(text: &str) -> Result<Foreign> {
    let table = Table::parse(text)?;
    let (size, to_radius) = table.sizes()?;
    let mut axes = Vec::new();
    for axis in 0..MAX_DIMENSION {
        let letter = ["x", "y", "z"].get(axis).copied().unwrap_or("\n");
        let Some(column) = table.column(&[&format!("x{}", axis + 1), letter])? else { break };
        axes.push(column);
    }
    if axes.is_empty() {
        return refuse("expected the columns x, y and z, or x1, x2 and so on");
    }
    let mut packing = Foreign { dimension: axes.len(), ..Foreign::default() };
    table.for_each_row(|row| {
        let center = axes.iter().map(|&column| row.number(column)).collect::<Result<Vec<f64>>>()?;
        packing.add(&center, row.number(size)? * to_radius)
    })?;
    Ok(packing)
}

pub(super) fn xyzd(bytes: &[u8]) -> Result<Foreign> {
    let (balls, []) = bytes.as_chunks::<32>() else {
        return refuse(format!("expected 32 bytes for each ball, found {} in all", bytes.len()));
    };
    let mut packing = Foreign { dimension: 3, ..Foreign::default() };
    for (index, ball) in balls.iter().enumerate() {
        let [x, y, z, diameter] = std::array::from_fn(|k| f64::from_le_bytes(ball.as_chunks().0[k]));
        packing.add(&[x, y, z], diameter / 2.0).within(format_args!("ball {index}"))?;
    }
    Ok(packing)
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

/// The lines that are not empty, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn numbers((number, line): (usize, &str), counts: std::ops::RangeInclusive<usize>) -> Result<Vec<f64>> {
    match line.split_whitespace().map(str::parse).collect::<std::result::Result<Vec<f64>, _>>() {
        Ok(numbers) if counts.contains(&numbers.len()) => Ok(numbers),
        _ if counts.start() == counts.end() => {
            refuse(format!("line {number}: expected {} numbers, found {}", counts.start(), text::quoted(line)))
        }
        _ => refuse(format!("line {number}: expected a row of numbers, found {}", text::quoted(line))),
    }
}

pub(super) fn pac(text: &str) -> Result<Foreign> {
    let mut lines = lines(text).filter(|(_, line)| !line.starts_with('#'));
    let mut next =
        |what: &str| lines.next().map_or_else(|| refuse(format!("the file is cut short: expected {what}")), Ok);
    let (number, shape) = next("the container's type")?;
    let (name, dimension, sizes) = match shape {
        "Circle" => ("ball", 2, 1),
        "Sphere" => ("ball", 3, 1),
        "HyperSphere4d" => ("ball", 4, 1),
        "HyperSphere5d" => ("ball", 5, 1),
        "SquareAA" => ("cube", 2, 1),
        "CubeAA" => ("cube", 3, 1),
        "RectangleAA" => ("box", 2, 2),
        "CuboidAA" => ("box", 3, 3),
        _ => return refuse(format!("line {number}: expected a ball or an upright box, found {}", text::quoted(shape))),
    };
    numbers(next("the count of containers")?, 1..=1)?;
    let row = numbers(next("the container")?, sizes + dimension..=sizes + dimension)?;
    let (halves, center) = row.split_at(sizes);
    let container = match name {
        "ball" => json!({"shape": name, "radius": halves[0], "center": center}),
        "cube" => json!({"shape": name, "side": 2.0 * halves[0], "center": center}),
        _ => {
            json!({"shape": name, "sides": halves.iter().map(|half| 2.0 * half).collect::<Vec<_>>(), "center": center})
        }
    };
    next("the type of the balls")?;
    let count = numbers(next("the count of balls")?, 1..=1)?[0];
    let mut packing = Foreign { dimension, container: Some(container), ..Foreign::default() };
    for line in lines {
        let row = numbers(line, dimension + 1..=dimension + 1)?;
        packing.add(&row[1..], row[0]).within(format_args!("line {}", line.0))?;
    }
    if packing.radii.len() as f64 == count {
        Ok(packing)
    } else {
        refuse(format!("it announces {count} balls, but holds {}", packing.radii.len()))
    }
}

/// Unequal balls have their radius last. That shows in a last column that rises to the radius of line 1.
pub(super) fn pck(text: &str) -> Result<Foreign> {
    let mut lines = lines(text).peekable();
    let radius = numbers(lines.next().unwrap_or((1, "")), 1..=1)?[0];
    lines.next_if(|line| numbers(*line, 1..=usize::MAX).is_err());
    let Some(&first) = lines.peek() else { return refuse("it holds no ball") };
    let width = numbers(first, 1..=MAX_DIMENSION + 1)?.len();
    let rows = lines.map(|line| Ok((line.0, numbers(line, width..=width)?))).collect::<Result<Vec<_>>>()?;
    let last = || rows.iter().map(|(_, row)| row[width - 1]);
    let has_radii =
        width > 1 && last().all(|x| x >= 0.0) && (last().fold(0.0, f64::max) - radius).abs() <= 1e-9 * radius;
    let mut packing = Foreign { dimension: width - usize::from(has_radii), is_normalized: true, ..Foreign::default() };
    limits::at_most(packing.dimension, MAX_DIMENSION, "coordinates")?;
    for (number, row) in &rows {
        packing
            .add(&row[..packing.dimension], if has_radii { row[width - 1] } else { radius })
            .within(format_args!("line {number}"))?;
    }
    Ok(packing)
}
