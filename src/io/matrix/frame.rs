//! Takes away what mathematical programs print around a matrix, and spells its numbers in one way.

use crate::error::Result;
use crate::io::{refuse, text::quoted};

/// Magma and Sage print such lines above a basis.
const CAPTIONS: [&str; 11] = [
    "lattice of rank",
    "standard lattice of rank",
    "free module of degree",
    "determinant:",
    "factored determinant:",
    "minimum:",
    "kissing number:",
    "basis:",
    "basis matrix:",
    "user basis matrix:",
    "echelon basis matrix:",
];

#[derive(Default)]
pub(super) struct Unframed {
    /// MATLAB prints a wide matrix in blocks of columns.
    pub blocks: Vec<String>,
    /// What multiplies every entry.
    pub factor: Option<String>,
    pub is_gram: bool,
}

pub(super) fn unframe(text: &str) -> Result<Unframed> {
    let (mut found, mut block, mut has_name) = (Unframed::default(), String::new(), false);
    for line in respell(text).lines() {
        let mut line = without_comment(line);
        if let Some((name, value)) = line.split_once('=') {
            if std::mem::replace(&mut has_name, true) || !block.trim().is_empty() {
                return refuse(format!("expected one matrix, but another begins at {}", quoted(name.trim())));
            }
            line = value.trim();
        }
        let lower = line.to_lowercase();
        if let Some(divisor) = lower.strip_prefix("basis denominator:") {
            found.factor = Some(format!("1/{}", divisor.trim()));
        } else if lower.starts_with("inner product matrix") {
            if !block.trim().is_empty() {
                return refuse("this is a basis with an inner product of its own; give its Gram matrix, with --gram");
            }
            found.is_gram = true;
        } else if let Some(factor) =
            line.strip_suffix('*').filter(|_| found.blocks.is_empty() && block.trim().is_empty())
        {
            found.factor = Some(factor.trim().into());
        } else if lower.starts_with("column") && lower.contains(|c: char| c.is_ascii_digit()) {
            found.blocks.push(std::mem::take(&mut block));
        } else if !CAPTIONS.iter().any(|caption| lower.starts_with(caption)) {
            block.extend([line, "\n"]);
        }
    }
    found.blocks.push(block);
    let blocks = found.blocks.iter().filter(|block| !block.trim().is_empty());
    found.blocks = blocks.map(|block| without_call(block.trim()).to_owned()).collect();
    Ok(found)
}

/// PARI numbers its results as `%1 =`, and MATLAB begins a comment with the same sign.
fn without_comment(line: &str) -> &str {
    let result = line.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    let line = result.filter(|rest| rest.starts_with(" = ") || *rest == " =").unwrap_or(line);
    let starts = ["#", "%", "\\\\", "//"].into_iter().filter_map(|mark| line.find(mark));
    let starts = starts.filter(|start| !crate::io::text::is_failed_cell(&line[*start..]));
    line[..starts.min().unwrap_or(line.len())].trim()
}

/// The list in `matrix(ZZ, [...]);` and the like.
fn without_call(text: &str) -> &str {
    let text = text.trim_end_matches(';').trim_end();
    let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
    let is_name = |name: &str| ["mat", "matrix", "array", "np.array"].contains(&name.to_lowercase().as_str());
    let Some((_, arguments)) = call.filter(|(name, _)| is_name(name)) else { return text };
    let ring = ["ZZ,", "QQ,", "RR,", "RDF,"].into_iter().find_map(|ring| arguments.strip_prefix(ring));
    ring.unwrap_or(arguments)
}

fn respell(text: &str) -> String {
    let pairs = [
        ("\u{2212}", "-"),
        ("...\n", " "),
        ("*^", "e"),
        (" E-", "e-"),
        (" E+", "e+"),
        ("sqrt(", "√("),
        ("Sqrt(", "√("),
    ];
    let mut text = pairs.into_iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
    // Mathematica breaks long lines with a backslash, and puts a precision after a backtick.
    if text.contains('{') {
        text = text.replace("\\\n", "").replace("//MatrixForm", "");
        text = after_each(&text, "`", |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').into());
        text = after_each(&text, "Sqrt[", |rest| format!("√({}", rest.replacen(']', ")", 1)));
    }
    after_each(&text, " E", |rest| {
        format!("{}{rest}", if rest.starts_with(|c: char| c.is_ascii_digit()) { "e" } else { " E" })
    })
}

/// Drops each mark, and rewrites the text from there to the next.
fn after_each(text: &str, mark: &str, rewrite: impl Fn(&str) -> String) -> String {
    text.split(mark).enumerate().map(|(index, part)| if index == 0 { part.into() } else { rewrite(part) }).collect()
}
