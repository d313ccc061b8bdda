//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::{NamedTempFile, PathPersistError, TempPath};

use super::Context;
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 18;
/// Windows replaces no file that is open, as a viewer or a virus scanner has it for a moment. So many tries follow, each
/// after this pause.
const RETRIES: (usize, Duration) = (if cfg!(windows) { 25 } else { 0 }, Duration::from_millis(20));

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
            replace(temporary.into_temp_path(), RETRIES, |temporary| temporary.persist(&target))
        })
    };
    result.within(path.display())
}

fn replace(
    mut temporary: TempPath,
    (retries, pause): (usize, Duration),
    mut rename: impl FnMut(TempPath) -> std::result::Result<(), PathPersistError>,
) -> Result<()> {
    // ERROR_SHARING_VIOLATION has no kind of its own.
    let is_busy = |error: &io::Error| error.kind() == ErrorKind::PermissionDenied || error.raw_os_error() == Some(32);
    for _ in 0..=retries {
        match rename(temporary) {
            Ok(()) => return Ok(()),
            Err(refusal) if retries > 0 && is_busy(&refusal.error) => temporary = refusal.path,
            Err(refusal) => return Err(failure(refusal.error)),
        }
        std::thread::sleep(pause);
    }
    Err(Error::Machine("cannot write: another program has it open".into()))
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
    (cfg!(windows) && is_windows_device(&path.to_string_lossy()))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Windows tells its devices by their names, and has no metadata for them.
fn is_windows_device(path: &str) -> bool {
    let path = path.replace('/', "\\").to_ascii_uppercase();
    let name = path.strip_prefix(r"\\.\").unwrap_or(&path);
    ["NUL", "CON", "CONOUT$"].contains(&name.trim_end_matches(':')) || path.starts_with(r"\\.\PIPE\")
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

#[test]
fn a_file_that_is_open_elsewhere_is_replaced_once_it_is_free() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("a.json");
    let save = |text: &str, mut refusals: usize| {
        let temporary = NamedTempFile::new_in(&folder).unwrap().into_temp_path();
        fs::write(&temporary, text).unwrap();
        replace(temporary, (3, Duration::ZERO), |path| match refusals.checked_sub(1).inspect(|left| refusals = *left) {
            Some(_) => Err(PathPersistError { error: ErrorKind::PermissionDenied.into(), path }),
            None => path.persist(&target),
        })
    };
    save("first", 3).unwrap();
    assert!(matches!(save("second", 4), Err(Error::Machine(text)) if text.contains("has it open")));
    assert_eq!(fs::read_to_string(&target).unwrap(), "first");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn the_devices_of_windows_are_known_by_name() {
    assert!(["nul", "NUL:", "CON", r"\\.\nul", "//./pipe/beds"].into_iter().all(is_windows_device));
    assert!(!["null", "cone.json", r"pipe\a.json", r"\\.\C:\a.json"].into_iter().any(is_windows_device));
}
