//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::Context;
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 18;

/// Lets `fill` write a temporary file beside `path`, which takes the place of `path` only once it is complete.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let pour = |file: &File| {
        let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, file);
        fill(&mut buffered)?;
        buffered.flush().map_err(failure)
    };
    let result = if is_stream(path) {
        File::options().write(true).open(path).map_err(failure).and_then(|file| pour(&file))
    } else {
        prepare(path).map_err(failure).and_then(|(temporary, target)| {
            pour(temporary.as_file())?;
            temporary.as_file().sync_data().map_err(failure)?;
            temporary.persist(target).map(drop).map_err(|refusal| failure(refusal.error))
        })
    };
    result.within(path.display())
}

/// As [`write`], with contents that are at hand.
pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |out| out.write_all(text.as_bytes()).map_err(failure))
}

/// Finds out, without touching `path`, whether [`write`] could replace it.
pub(crate) fn check(path: &Path) -> Result<()> {
    if is_stream(path) { Ok(()) } else { prepare(path).map(drop).map_err(failure).within(path.display()) }
}

/// Refuses a path that leads to one of the inputs.
pub(crate) fn check_spares(inputs: &[PathBuf], path: &Path) -> Result<()> {
    let Some(target) = fs::canonicalize(path).ok().filter(|target| target.is_file()) else { return Ok(()) };
    match inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        true => Err(Error::Input(format!("{}: it is an input, which the result would replace", path.display()))),
        false => Ok(()),
    }
}

/// Whether `path` is a device or a pipe, which must be written in place.
pub(crate) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A temporary file, and the file that it is to replace: `path`, or what that links to.
fn prepare(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let earlier = match fs::metadata(&target) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        found => found.ok(),
    };
    if target.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(ErrorKind::IsADirectory.into());
    }
    if earlier.as_ref().is_some_and(|earlier| earlier.permissions().readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::new(ErrorKind::NotFound, format!("there is no folder {}", folder.display())));
    }
    let temporary = tempfile::Builder::new().prefix(".phipack-").make_in(folder, |path| File::create_new(path))?;
    if let Some(earlier) = earlier {
        // Some file systems have no permissions, which is no reason to lose a result.
        temporary.as_file().set_permissions(earlier.permissions()).ok();
    }
    Ok((temporary, target))
}

/// A wrong path is the user's to mend; anything else is a fault of the machine.
pub(crate) fn failure(error: io::Error) -> Error {
    use ErrorKind::{InvalidFilename, IsADirectory, NotADirectory, NotFound, PermissionDenied, ReadOnlyFilesystem};
    let text = format!("cannot write: {error}");
    match error.kind() {
        InvalidFilename | IsADirectory | NotADirectory | NotFound | PermissionDenied | ReadOnlyFilesystem => {
            Error::Input(text)
        }
        _ => Error::Machine(text),
    }
}
