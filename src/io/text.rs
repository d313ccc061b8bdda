//! Reads files within a size limit, and decodes text however it was saved.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Ends a message about a Windows path that was taken for escapes.
pub(crate) const BACKSLASH: &str =
    "; between double quotes a backslash begins an escape, so write the path with /, or in TOML between single quotes";
pub(crate) const CUT: &str = "the file ends inside a line, so it may be cut short";

/// The bytes of a file that is neither empty nor above `limit`. Errors leave the file's name to the caller.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| {
        let has_escape = path.to_string_lossy().contains(char::is_control);
        Error::Input(format!("cannot read the file: {error}{}", if has_escape { BACKSLASH } else { "" }))
    };
    let too_large = || Error::Input(format!("the file is above the limit of {} MiB", limit >> 20));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        return Err(too_large());
    }
    // A pipe states no size, so the limit also holds while reading.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    match bytes.len() as u64 {
        0 => Err(empty()),
        size if size > limit => Err(too_large()),
        _ => Ok(bytes),
    }
}

pub(crate) fn read(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?)
}

/// The text of a plain file, to tell its kind by. A pipe is left unread, and so is a file above the limit.
pub(crate) fn peek(path: &Path, limit: u64) -> Option<String> {
    path.is_file().then(|| read(path, limit).ok())?
}

/// Text with plain line feeds, from UTF-8, UTF-16 or, failing those, Windows-1252.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String> {
    refuse_other_formats(&bytes)?;
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let mut text = if encoding == UTF_8 && mark == 0 {
        String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned())
    } else {
        let damaged = || Error::Input(format!("the file is damaged: it begins as {} but is not", encoding.name()));
        encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(damaged)?.into_owned()
    };
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.contains('\0') {
        return Err(Error::Input("expected text, found binary data".into()));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.trim().is_empty() { Err(empty()) } else { Ok(text) }
}

/// Our files are mostly ASCII, so UTF-16 shows as a zero in every other byte.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(256)];
    let mostly_zero = |first| 4 * head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

fn refuse_other_formats(bytes: &[u8]) -> Result<()> {
    let found = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => "a workbook or an archive; save the sheet as CSV",
        [0x1f, 0x8b, ..] => "gzip data; unpack it first",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32; save the file as UTF-8",
        _ => return Ok(()),
    };
    Err(Error::Input(format!("expected text, found {found}")))
}

/// Adds [`CUT`] to an error in the last line of a text that does not end it.
pub(crate) fn blame_cut(error: Error, text: &str) -> Error {
    match error {
        Error::Input(why) if !text.ends_with('\n') && why.contains(&format!("line {}:", text.lines().count())) => {
            Error::Input(format!("{why}; {CUT}"))
        }
        other => other,
    }
}

fn empty() -> Error {
    Error::Input("the file is empty".into())
}

/// Whether a text begins with a spreadsheet's error, such as `#N/A` or `#DIV/0!`, which looks like a comment.
pub(crate) fn is_failed_cell(text: &str) -> bool {
    let word =
        text.split([',', ';', ' ', '\t', '"']).next().and_then(|word| word.strip_prefix('#')).unwrap_or_default();
    word.starts_with(char::is_uppercase) && !word.contains(char::is_lowercase) && word.contains(['!', '?', '/'])
}

/// A piece of the user's input, quoted and cut short for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
