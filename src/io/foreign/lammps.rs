//! The data and dump files of LAMMPS and LIGGGHTS, for atoms that are spheres.

use super::boxed::{BoxSide, Boxed, typed_sum};
use super::lines::{check_count, lines, numbers, picked, value};
use crate::error::Result;
use crate::geometry::vector::sort_by_number;
use crate::io::{limits::LARGEST_LENGTH, refuse, text::quoted};
use crate::model::decimal::Decimal;

const TILTED: &str = "the box is tilted, and only upright ones are read";
const ASSUMED: &str = "the file does not say which sides are periodic, so all are; --container gives another box";

/// A line, an id, a centre and a size.
type Atom<'a> = (usize, f64, [&'a str; 3], &'a str);

pub(super) fn is_data(text: &str) -> bool {
    lines(text).take(100).any(|(_, line)| bare(line).split_whitespace().skip(2).eq(["xlo", "xhi"]))
}

pub(super) fn is_dump(text: &str) -> bool {
    text.trim_start().starts_with("ITEM:")
}

fn bare(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}

pub(super) fn data(text: &str) -> Result<Boxed> {
    let title = text.lines().next().unwrap_or_default();
    let mut lines = lines(text).filter(|(number, line)| *number > 1 && !bare(line).is_empty()).peekable();
    let is_row = |(_, line): &(usize, &str)| !line.starts_with(|c: char| c.is_alphabetic());
    let (mut count, mut ends) = (None, [None; 3]);
    while let Some((number, line)) = lines.next_if(is_row) {
        let (line, words) = ((number, bare(line)), bare(line).split_whitespace().collect::<Vec<_>>());
        match words[..] {
            [_, "atoms"] => count = Some(value(picked(line, 2, [0])?[0])),
            [_, _, "xlo", "xhi"] => ends[0] = Some(picked(line, 4, [0, 1])?.map(value)),
            [_, _, "ylo", "yhi"] => ends[1] = Some(picked(line, 4, [0, 1])?.map(value)),
            [_, _, "zlo", "zhi"] => ends[2] = Some(picked(line, 4, [0, 1])?.map(value)),
            [_, _, _, "xy", ..] if picked(line, 6, [0, 1, 2])?.map(value) != [0.0; 3] => return refuse(TILTED),
            _ => {}
        }
    }
    let (Some(count), [Some(x), Some(y), z]) = (count, ends) else {
        return refuse("expected a LAMMPS data file: a title, then the count of atoms and the box");
    };
    let has_masses = lines.clone().any(|(_, line)| ["Masses", "Bonds"].contains(&bare(line)));
    let style = lines.find(|(_, line)| bare(line) == "Atoms").and_then(|(_, line)| line.split_once('#'));
    match style.and_then(|(_, style)| style.split_whitespace().next()) {
        Some("sphere" | "granular") => {}
        None if !has_masses => {}
        None => {
            return refuse(
                "it has masses or bonds, so its atoms may have no diameters; write `Atoms # sphere` if they do",
            );
        }
        Some(other) => return refuse(format!("expected the atom style sphere or granular, found {}", quoted(other))),
    }
    let mut atoms = Vec::new();
    while let Some((number, line)) = lines.next_if(is_row) {
        // Three image flags may follow.
        let width = if bare(line).split_whitespace().count() == 10 { 10 } else { 7 };
        let [id, diameter, density, x, y, z] = picked((number, bare(line)), width, [0, 2, 3, 4, 5, 6])?;
        if value(density) <= 0.0 {
            return refuse(format!(
                "line {number}: expected an id, a type, a diameter, a density above 0 and the centre"
            ));
        }
        atoms.push((number, value(id), [x, y, z], diameter));
    }
    check_count(count, atoms.len())?;
    let after = |key: &str| Some(title.split_once(key)?.1.split([' ', ',']).filter(|word| !word.is_empty()));
    let flags = after("boundary ").map(|flags| flags.take(3).collect::<Vec<_>>()).unwrap_or_default();
    let dimension = after("dimension ").and_then(|mut words| words.next()?.parse().ok());
    Ok(Boxed { dimension, ..boxed(in_order(atoms, true)?, [x, y, z.unwrap_or([-0.5, 0.5])], &flags) })
}

/// The last frame.
pub(super) fn dump(text: &str) -> Result<Boxed> {
    let counts = || lines(text).filter(|(_, line)| line.starts_with("ITEM: NUMBER OF ATOMS"));
    let cut_short = || refuse("the file is cut short: expected the items NUMBER OF ATOMS, BOX BOUNDS and ATOMS");
    let Some((first, _)) = counts().last() else { return cut_short() };
    let mut lines = lines(text).skip_while(|(number, _)| *number <= first);
    let head: Vec<_> = lines.by_ref().take(6).collect();
    let [count, (_, bounds), x, y, z, (_, names)] = head[..] else { return cut_short() };
    let (Some(flags), Some(names)) = (bounds.strip_prefix("ITEM: BOX BOUNDS"), names.strip_prefix("ITEM: ATOMS"))
    else {
        return cut_short();
    };
    let span = |line| match numbers(line, 2..=3)?[..] {
        [low, high] | [low, high, 0.0] => Ok([low, high]),
        _ => refuse(TILTED),
    };
    let (ends, names) = ([span(x)?, span(y)?, span(z)?], names.split_whitespace().collect::<Vec<_>>());
    let column = |name: &str| names.iter().position(|known| *known == name);
    let axis = |axis: &str| {
        let forms = [("", false), ("u", false), ("s", true), ("su", true)];
        forms.into_iter().find_map(|(form, is_scaled)| Some((column(&format!("{axis}{form}"))?, is_scaled)))
    };
    let size = column("radius").map(|column| (column, false)).or(column("diameter").map(|column| (column, true)));
    let (Some(x), Some(y), z, Some((size, is_diameter))) = (axis("x"), axis("y"), axis("z"), size) else {
        return refuse(format!("expected the columns x, y and radius or diameter, found {}", quoted(&names.join(" "))));
    };
    let (mut atoms, id) = (Vec::new(), column("id"));
    for line in lines.take_while(|(_, line)| !line.starts_with("ITEM:")) {
        let row = picked(line, names.len(), [x.0, y.0, z.unwrap_or(x).0, size, id.unwrap_or(size)])?;
        let center = [row[0], row[1], if z.is_some() { row[2] } else { "0" }];
        atoms.push((line.0, if id.is_some() { value(row[4]) } else { 0.0 }, center, row[3]));
    }
    check_count(numbers(count, 1..=1)?[0], atoms.len())?;
    let flags: Vec<&str> = flags.split_whitespace().filter(|flag| !flag.starts_with(['x', 'y'])).collect();
    let mut found = Boxed { dimension: z.is_none().then_some(2), ..in_order(atoms, is_diameter)? };
    if !ends.as_flattened().iter().all(|end| end.abs() <= LARGEST_LENGTH) {
        return refuse("expected a box whose sides are finite");
    }
    for (axis, _) in [Some(x), Some(y), z].into_iter().enumerate().filter(|(_, form)| form.is_some_and(|form| form.1)) {
        let [low, high] = ends[axis].map(Decimal::of);
        let unscaled = |share| low.clone() + share * (high.clone() - low.clone());
        (0..found.balls.radii.len()).for_each(|ball| found.balls.change(ball, axis, |x| x, unscaled));
    }
    found.balls.note_frames(counts().count());
    Ok(boxed(found, ends, &flags))
}

/// The atoms in the order of their ids.
fn in_order(mut atoms: Vec<Atom<'_>>, is_diameter: bool) -> Result<Boxed> {
    let mut found = Boxed::new();
    sort_by_number(&mut atoms, |atom| atom.1);
    atoms.into_iter().try_for_each(|(line, _, center, size)| found.add(line, center, size, is_diameter))?;
    Ok(found)
}

/// `flags` are those of the command `boundary`.
fn boxed(mut found: Boxed, ends: [[f64; 2]; 3], flags: &[&str]) -> Boxed {
    let is_stated = flags.len() == 3 && flags.iter().all(|flag| flag.chars().all(|c| "pfsm".contains(c)));
    found.balls.notes.extend((!is_stated).then(|| ASSUMED.into()));
    let side = |axis: usize| {
        let (flag, [mut low, mut high]) = (if is_stated { flags[axis] } else { "p" }, ends[axis]);
        // A side that shrinks onto the centres is no wall.
        let [first, last] = found.balls.extent(axis, 1.001);
        if flag.starts_with(['s', 'm']) {
            low = low.min(first);
        }
        if flag.ends_with(['s', 'm']) {
            high = high.max(last);
        }
        BoxSide { low, length: typed_sum(high, -low), is_periodic: flag.starts_with('p') }
    };
    found.sides = Some([0, 1, 2].map(side));
    found
}
