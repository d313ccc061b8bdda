//! `phipack analyze`: what a researcher reads off a packing or a lattice.

use std::path::PathBuf;

use clap::Args;

use super::terminal::print;
use super::{Outcome, files::Saved, lattice, summary::rounded};
use crate::analysis::{self, CONTACT_TOLERANCE, correlation::pair_correlation};
use crate::error::Result;
use crate::geometry::volume::density;
use crate::io::{Context, atomic, extension, refuse};
use crate::lattice::{Lattice, holds_lattice};
use crate::model::solution::Solution;

#[derive(Args)]
pub(super) struct Analyze {
    #[command(flatten)]
    saved: Saved,
    /// Read the file as a lattice's basis, one vector to a row. Files ending in .fplll and .gp always are.
    #[arg(long)]
    lattice: bool,
    /// The widest gap that counts as a contact, as a share of the smaller radius.
    #[arg(long, value_name = "SHARE", default_value_t = CONTACT_TOLERANCE, allow_negative_numbers = true)]
    tolerance: f64,
    /// Write the pair correlation g(r) of the centres to this CSV file.
    #[arg(long, value_name = "FILE")]
    correlation: Option<PathBuf>,
    /// The greatest distance in the pair correlation. The default is four mean diameters.
    #[arg(long, value_name = "LENGTH", requires = "correlation", allow_negative_numbers = true)]
    range: Option<f64>,
    /// How many bins the pair correlation has.
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    bins: u32,
}

impl Analyze {
    pub fn run(self) -> Result<Outcome> {
        let file = &self.saved.file;
        if self.lattice || holds_lattice(file) || ["fplll", "gp"].contains(&extension(file).as_str()) {
            return lattice::conclude(&Lattice::analyze(file)?, &[]);
        }
        if !(0.0..=1.0).contains(&self.tolerance) {
            return refuse(format!("tolerance: expected a share from 0 to 1, found {}", self.tolerance));
        }
        let (instance, packing) = match self.saved.is_foreign()? {
            true => self.saved.read_foreign()?,
            false => Solution::load(file).map(|solution| (solution.instance, solution.packing))?,
        };
        crate::verify::check_numbers(&instance, &packing).or_else(refuse).within(file.display())?;
        if packing.radii.is_empty() {
            return refuse("it holds no ball").within(file.display());
        }
        if let Some(path) = &self.correlation {
            let bins = pair_correlation(&instance, &packing, self.range, self.bins as usize)?;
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
        let contacts = analysis::contacts_within(&instance, &packing, self.tolerance)?;
        let is_open = instance.container.is_all_space();
        let walls = if is_open { String::new() } else { format!(", {} with walls", contacts.walls) };
        let density = || density(&instance, &packing).map_or("unknown".into(), |density| rounded(density, 6));
        let per_ball = format!("{:.3}, or {:.3} without the rattlers", contacts.mean, contacts.mean_without_rattlers);
        let rows = [
            Some(("balls", packing.radii.len().to_string())),
            (!is_open).then(|| ("density", density())),
            Some(("tolerance", format!("{} of the smaller radius", self.tolerance))),
            Some(("contacts", format!("{} between balls{walls}", contacts.pairs.len()))),
            Some(("per ball", per_ball)),
            Some(("rattlers", contacts.rattler_count().to_string())),
        ];
        let rows: Vec<_> = rows.into_iter().flatten().map(|(key, text)| format!("{key:10} {text}")).collect();
        print(rows.join("\n")).map(|()| Outcome::Done)
    }
}
