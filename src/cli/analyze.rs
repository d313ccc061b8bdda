//! `phipack analyze`: what a researcher reads off a packing, a lattice or a code.

use std::path::PathBuf;

use clap::Args;
use serde_json::Value;

use super::terminal::{Printer, Terminal, note_idle, print};
use super::{exit::Exit, files::Saved};
use crate::analysis::profile::{Profiles, Slice, profiles};
use crate::analysis::tube::{Tube, tube};
use crate::analysis::{self, correlation::pair_correlation};
use crate::answer::Answer;
use crate::code::Code;
use crate::error::Result;
use crate::geometry::level::bed;
use crate::geometry::volume::density;
use crate::io::analysis::{MOST_BINS, check_balls, check_tolerance, figures};
use crate::io::{Context, atomic, export::true_porosity, optimum::Standing, refuse};
use crate::lattice::{AnalysisSettings, Lattice, holds_lattice};
use crate::model::solution::Solution;
use crate::solve::summary::{bed_figures, rounded};

/// The slices of a profile that fit on a line.
const SHOWN_BINS: usize = 10;
const BINS: u32 = 200;

#[derive(Args)]
pub(super) struct Analyze {
    #[command(flatten)]
    saved: Saved,
    /// Read the file as a lattice's basis, one vector to a row. Files ending in .fplll and .gp always are.
    #[arg(long)]
    lattice: bool,
    #[command(flatten)]
    settings: AnalysisSettings,
    /// The widest gap that counts as a contact, as a share of the smaller radius. The default follows from the gaps, and is
    /// at most 1e-4, or 1e-2 for a settled bed. For a code: the widest difference of cosines that count as one, 1e-9 by default.
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Write the pair correlation g(r) of the centres to this CSV file.
    #[arg(long, value_name = "FILE")]
    correlation: Option<PathBuf>,
    /// The greatest distance in the pair correlation. The default is four mean diameters.
    #[arg(long, value_name = "LENGTH", requires = "correlation", allow_negative_numbers = true)]
    range: Option<f64>,
    /// Write the density along the last axis, away from the walls and across a tube to this CSV file.
    #[arg(long, value_name = "FILE")]
    profiles: Option<PathBuf>,
    /// How many bins the pair correlation and each profile in a file or in JSON have. The default is 200.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_BINS as i64))]
    bins: Option<u32>,
}

impl Analyze {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let (file, bins) = (&self.saved.file, self.bins.unwrap_or(BINS) as usize);
        let tables = [("--correlation", self.correlation.is_some()), ("--profiles", self.profiles.is_some())];
        if self.lattice || self.settings.gram || holds_lattice(file) {
            let others = [("--tolerance", self.tolerance.is_some()), ("--bins", self.bins.is_some())];
            let room = ("--container or --instance", self.saved.has_room());
            note_idle([tables[0], tables[1], others[0], others[1], room], "this file holds a lattice");
            let found = Lattice::analyze(file, &self.settings, &mut Terminal::new()?)?;
            return printer.show(|| found.summary(), || found.figures()).map(|()| Exit::Done);
        }
        note_idle([("a flag for lattices", self.settings.has_any())], "this file holds none");
        check_tolerance(self.tolerance)?;
        let has_tables = tables.iter().any(|table| table.1);
        if self.saved.is_code() {
            if has_tables {
                return refuse("--correlation and --profiles are for packings; this file holds a code");
            }
            note_idle([("--bins", self.bins.is_some())], "this file holds a code");
            let code = Code::load(file)?;
            let figures = || by_index(code.analysis_figures(self.tolerance).unwrap_or_default());
            return printer.show(|| code.analysis(self.tolerance), figures).map(|()| Exit::Done);
        }
        note_idle([("--bins", self.bins.is_some() && !has_tables && !printer.is_json)], "no table is asked for");
        let inputs = self.saved.inputs();
        self.correlation.iter().chain(&self.profiles).try_for_each(|path| atomic::check_spares(&inputs, path))?;
        let solution = if self.saved.is_foreign()? { self.saved.read_foreign(false) } else { Solution::load(file) }?;
        let Solution { instance, packing, .. } = &solution;
        check_balls(instance, packing).within(file.display())?;
        if let Some(path) = &self.correlation {
            let bins = pair_correlation(instance, packing, self.range, bins)?;
            let row = |bin: &analysis::correlation::Bin| {
                format!(
                    "{:?},{:?},{},{}\n",
                    bin.from,
                    bin.to,
                    bin.correlation.map_or(String::new(), |g| g.to_string()),
                    bin.count
                )
            };
            let text = format!("from,to,g,pairs\n{}", bins.iter().map(row).collect::<String>());
            atomic::write_text(path, &text)?;
        }
        if let Some(path) = &self.profiles {
            let Some(found) = profiles(instance, packing, bins)? else {
                return refuse("profiles: they need a container; --container or --instance gives one");
            };
            atomic::write_text(path, &profiles_csv(found, tube(instance, packing, bins)?))?;
        }
        if printer.is_json {
            let mut figures = by_index(figures(&solution, self.tolerance, bins)?);
            (figures["balls"], figures["density"]) = (packing.radii.len().into(), density(instance, packing).into());
            return print(figures).map(|()| Exit::Done);
        }
        let contacts = analysis::contacts(instance, packing, self.tolerance)?;
        let [symmetry, optimum] = Standing::of(instance, packing, &contacts, self.tolerance).rows();
        let is_open = instance.container.is_all_space();
        let walls = if is_open { String::new() } else { format!(", {} with walls", contacts.walls) };
        let density = || density(instance, packing).map_or("unknown".into(), |density| rounded(density, 6));
        let per_ball = format!("{:.3}, or {:.3} without the rattlers", contacts.mean, contacts.mean_without_rattlers);
        let is_settled = instance.goal.has_gravity();
        let rest = analysis::rest(instance, packing)?;
        let shown = profiles(instance, packing, SHOWN_BINS)?;
        let tube = tube(instance, packing, SHOWN_BINS)?;
        let published = tube.as_ref().filter(|_| is_settled).and_then(Tube::published_porosity);
        let rows = [
            Some(("balls", packing.radii.len().to_string())),
            (!is_open).then(|| ("density", density())),
            true_porosity(&solution).map(|it| ("porosity", format!("{it:.4}, with each overlap counted once"))),
            is_settled.then(|| bed(instance, packing)).flatten().map(|bed| ("bed", bed_figures(bed))),
            published.map(|it| ("published", format!("a porosity of {it:.3} for such tubes, by Benyahia and O'Neill"))),
            rest.filter(|_| is_settled).map(|rest| ("at rest", format!("{} balls", packing.radii.len() - rest.loose))),
            rest.map(|rest| ("balance", rest.balance.to_string())),
            Some(("tolerance", format!("{} of the smaller radius", rounded(contacts.tolerance, 6)))),
            Some(("contacts", format!("{} between balls{walls}", contacts.pairs.len()))),
            Some(("per ball", per_ball)),
            Some(("rattlers", contacts.rattler_count().to_string())),
            Some(symmetry),
            Some(optimum),
            Some(("spread", spread(&contacts.distribution()))),
            (packing.copy_count() > 1)
                .then(|| ("copies", format!("{}; the profiles are those of the first", packing.copy_count()))),
            shown.as_ref().and_then(|shown| profile_line(&shown.height)).map(|line| ("by height", line)),
            shown.as_ref().and_then(|shown| profile_line(&shown.wall)).map(|line| ("from walls", line)),
            tube.as_ref().and_then(|tube| profile_line(&tube.radial)).map(|line| ("radial", line)),
        ];
        let rows: Vec<_> = rows.into_iter().flatten().map(|(key, text)| format!("{key:10} {text}")).collect();
        print(rows.join("\n")).map(|()| Exit::Done)
    }
}

/// The command lists `contacts` as pairs and `rattlers` as indices, where Python has arrays over the balls.
fn by_index(mut figures: Value) -> Value {
    let flags = figures["rattlers"].as_array().into_iter().flatten();
    figures["rattlers"] = flags.zip(0..).filter(|(flag, _)| **flag == true).map(|(_, ball): (_, usize)| ball).collect();
    figures["contacts_per_ball"] = figures["contacts"].take();
    figures["contacts"] = figures.as_object_mut().and_then(|keys| keys.shift_remove("pairs")).into();
    figures
}

fn spread(balls: &[usize]) -> String {
    let used = balls.iter().enumerate().filter(|(_, balls)| **balls > 0);
    used.map(|(contacts, balls)| format!("{balls} with {contacts}")).collect::<Vec<_>>().join(", ")
}

fn profile_line(slices: &[Slice]) -> Option<String> {
    let [from, to] = [slices.first()?.from, slices.last()?.to].map(|end| rounded(end, 4));
    let densities: Vec<_> =
        slices.iter().map(|slice| slice.density.map_or("-".into(), |x| format!("{x:.2}"))).collect();
    Some(format!("{} in slices from {from} to {to}", densities.join(" ")))
}

fn profiles_csv(Profiles { height, wall }: Profiles, tube: Option<Tube>) -> String {
    let radial = tube.into_iter().flat_map(|tube| [("radial", tube.radial), ("de-klerk", tube.fit)]);
    let rows = [("height", height), ("wall", wall)].into_iter().chain(radial).flat_map(|(name, slices)| {
        slices.into_iter().map(move |Slice { from, to, density }| {
            format!("{name},{from:?},{to:?},{}\n", density.map_or(String::new(), |density| density.to_string()))
        })
    });
    format!("profile,from,to,density\n{}", rows.collect::<String>())
}
