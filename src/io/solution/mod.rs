//! The solution file.

mod read;
mod write;

use std::path::Path;

use serde_json::Value;

use super::export::{ExportSettings, Fluid};
use super::{Context, atomic, export, extension, instance, limits, text};
use crate::error::Result;
use crate::model::{instance::Instance, solution::Solution};

/// The newest layout that this release reads, and the one that it writes.
const FORMAT: u64 = 1;

impl Solution {
    /// Reads a solution file. It does not judge the packing: [`verify`](crate::verify) does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        text::read(path, limits::SOLUTION_BYTES).and_then(|text| read::parse(&text)).within(path.display())
    }

    /// Reads the text of a solution file.
    pub fn from_json(text: &str) -> Result<Self> {
        read::parse(text)
    }

    /// Writes a file whole or not at all. The extension picks the format, and `.json` keeps everything.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.store(path.as_ref(), &ExportSettings::default()).map(drop)
    }

    /// As [`Self::save`], with settings for the format. For a `.geo` file it returns what has become of the fluid.
    pub fn save_with(&self, path: impl AsRef<Path>, settings: &ExportSettings) -> Result<Option<Fluid>> {
        settings.check(&[extension(path.as_ref())])?;
        self.store(path.as_ref(), settings)
    }

    /// It passes over the settings of other formats.
    pub(crate) fn store(&self, path: &Path, settings: &ExportSettings) -> Result<Option<Fluid>> {
        atomic::check_spares(&self.instance.files, path)?;
        let mut fluid = None;
        match export_format(path) {
            format if self.is_foreign => {
                return self.converted(format.is_none()).within(path.display())?.store(path, settings);
            }
            Some(format) => {
                atomic::write(path, |out| export::write(self, &format, settings, out).map(|it| fluid = it))?
            }
            None => atomic::write(path, |out| write::json(self, out).map_err(atomic::failure))?,
        }
        Ok(fluid)
    }

    /// What [`Solution::save`] would write to a file with this extension, such as `svg`.
    pub fn export(&self, extension: &str) -> Result<Vec<u8>> {
        let (is_solution_file, mut bytes) = (extension.eq_ignore_ascii_case("json"), Vec::new());
        match () {
            () if self.is_foreign => self.converted(is_solution_file)?.export(extension),
            () if is_solution_file => Ok(self.to_json().into_bytes()),
            () => export::write(self, extension, &ExportSettings::default(), &mut bytes).map(|_| bytes),
        }
    }

    /// The text of the solution file.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        write::json(self, &mut bytes).expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("JSON is UTF-8")
    }

    pub(crate) fn container_value(&self) -> Value {
        self.instance.container_value(&self.packing.sizes)
    }
}

impl Instance {
    /// The container, with a number in place of each "free".
    fn container_value(&self, sizes: &[f64]) -> Value {
        let mut container = self.source["container"].clone();
        instance::fill_in(&mut container, &mut sizes.iter().copied());
        container
    }
}

/// `None` for a solution file, which is also what a device or a pipe without an extension gets.
pub(crate) fn export_format(path: &Path) -> Option<String> {
    Some(extension(path)).filter(|found| found != "json" && !(found.is_empty() && atomic::is_stream(path)))
}

/// Refuses, before any search, a path to which a solution of the instance could not be saved.
pub(crate) fn check_output(instance: &Instance, path: &Path, settings: &ExportSettings) -> Result<()> {
    atomic::check(path)?;
    atomic::check_spares(&instance.files, path)?;
    export_format(path).map_or(Ok(()), |extension| export::check(instance, &extension, settings)).within(path.display())
}
