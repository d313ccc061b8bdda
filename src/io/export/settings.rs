//! What an export needs to know besides its extension: one list for Rust, the command line and Python.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::io::refuse;

/// How a packing is exported. Each field is for one format, and the default suits most uses.
#[derive(Debug, Clone, Copy, Default, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ExportSettings {
    /// The side of a voxel in a .npy file. The default is a tenth of the mean diameter.
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    pub voxel: Option<f64>,
    /// How a .geo file does away with point contacts. The default is shrink, unless the instance has gaps.
    #[arg(long, value_enum, value_name = "TREATMENT")]
    pub contacts: Option<Treatment>,
    /// The share of each radius that is taken or added, 0.01 by default, or the radius of a bridge as a share of that
    /// of the smaller ball, 0.2 by default.
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    pub amount: Option<f64>,
    /// Lengthen the box or cylinder of a .geo file by this much before the inlet, and after the outlet.
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    pub extend: Option<f64>,
}

/// What a geometry for a mesher has in place of point contacts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Treatment {
    /// Every ball is smaller, which leaves gaps.
    Shrink,
    /// Every ball is larger, which makes necks.
    Inflate,
    /// A cylinder joins what touches or nearly so. It changes the porosity least.
    Bridge,
}

/// Beyond this a bridge's end would stand out of its ball.
const MOST_AMOUNT: f64 = 0.5;

impl ExportSettings {
    /// Refuses a number that is out of range, and a setting for none of these extensions.
    pub(crate) fn check(&self, extensions: &[String]) -> Result<()> {
        let given = [
            ("voxel", self.voxel.is_some(), "npy"),
            ("contacts", self.contacts.is_some(), "geo"),
            ("amount", self.amount.is_some(), "geo"),
            ("extend", self.extend.is_some(), "geo"),
        ];
        let is_absent = |wanted: &str| !extensions.iter().any(|found| found.eq_ignore_ascii_case(wanted));
        if let Some((name, _, wanted)) = given.into_iter().find(|(_, is_given, wanted)| *is_given && is_absent(wanted))
        {
            refuse(format!("--{name} is for an output that ends in .{wanted}"))
        } else if let Some(amount) = self.amount.filter(|amount| !(0.0..=MOST_AMOUNT).contains(amount)) {
            refuse(format!("amount: expected a share from 0 to {MOST_AMOUNT}, found {amount}"))
        } else if let Some(length) =
            self.extend.filter(|length| !(0.0..=crate::io::limits::LARGEST_LENGTH).contains(length))
        {
            refuse(format!("extend: expected a length of at least 0, found {length}"))
        } else {
            Ok(())
        }
    }
}
