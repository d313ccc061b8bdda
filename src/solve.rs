//! The pipeline from an instance to a verified solution.

use crate::error::{Error, Result};
use crate::model::{instance::Instance, monitor::Monitor, settings::Settings, solution::Packing, solution::Solution};

pub(crate) fn run(_: &Instance, settings: &Settings, _: Option<&Packing>, _: &mut dyn Monitor) -> Result<Solution> {
    settings.check()?;
    Err(Error::Machine("the search is not built yet".into()))
}

pub(crate) fn plan(_: &Instance, _: &Settings) -> Result<String> {
    Err(Error::Machine("the search is not built yet".into()))
}
