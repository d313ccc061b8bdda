//! Composes a whole shader from pieces of WGSL.
//!
//! A piece may hold blocks that close with `#end`. `#if NAME` keeps its lines, or those after `#else`, by a flag.
//! `#for NAME` repeats them a constant number of times with `$` as the index, so that arrays stay in registers.
//! `#each NAME` repeats them with `$` as each member of a struct from an earlier piece.

use std::fmt::Write;

#[derive(Debug, Clone, Default)]
pub(crate) struct Composer {
    values: Vec<(&'static str, u32)>,
    text: String,
}

impl Composer {
    /// Declares a `u32` constant, which `#for` and `#if` may name too.
    pub fn constant(mut self, name: &'static str, value: usize) -> Self {
        self.values.push((name, value as u32));
        self.line(format_args!("const {name} = {value}u;"))
    }

    /// Declares an `f32` constant.
    pub fn real(self, name: &str, value: f64) -> Self {
        self.line(format_args!("const {name} = {value:e}f;"))
    }

    /// Sets a flag for `#if`.
    pub fn flag(mut self, name: &'static str, value: bool) -> Self {
        self.values.push((name, value.into()));
        self
    }

    pub fn line(mut self, line: impl std::fmt::Display) -> Self {
        writeln!(self.text, "{line}").ok();
        self
    }

    /// Appends a piece. The names in its blocks must have been declared.
    pub fn piece(self, source: &str) -> Self {
        let expanded = self.expand(&mut source.lines()).0;
        self.line("").line(expanded.trim_end())
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The text up to the end of the block, and whether an `#else` ended it.
    fn expand(&self, lines: &mut std::str::Lines<'_>) -> (String, bool) {
        let mut text = String::new();
        while let Some(line) = lines.next() {
            let (word, name) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
            let value = || self.values.iter().find(|(known, _)| *known == name).map(|&(_, value)| value);
            match (word, word.starts_with('#').then(value).flatten()) {
                ("#end" | "#else", _) => return (text, word == "#else"),
                ("#if", Some(value)) => {
                    let (then, has_else) = self.expand(lines);
                    let otherwise = if has_else { self.expand(lines).0 } else { String::new() };
                    text += if value > 0 { &then } else { &otherwise };
                }
                ("#for", Some(count)) => {
                    let body = self.expand(lines).0;
                    text.extend((0..count).map(|index| body.replace('$', &index.to_string())));
                }
                ("#each", _) if self.members(name).next().is_some() => {
                    let body = self.expand(lines).0;
                    text.extend(self.members(name).map(|member| body.replace('$', member)));
                }
                // A block with an unknown name stays, and the shader's compiler points at it.
                _ => text.extend([line, "\n"]),
            }
        }
        (text, false)
    }

    /// The struct has one member to a line.
    fn members(&self, name: &str) -> impl Iterator<Item = &str> {
        let after = self.text.split_once(&format!("struct {name} {{\n")).map_or("", |(_, after)| after);
        let lines = after.lines().map(str::trim).take_while(|line| *line != "}");
        lines.filter(|line| !line.starts_with("//")).filter_map(|line| Some(line.split_once(':')?.0))
    }
}

#[cfg(test)]
mod tests {
    use super::Composer;

    #[test]
    fn blocks_nest_and_repeat() {
        let piece = "#for N\n  #if ON\na$\n  #else\nb$\n  #end\n#end\n#if OFF\nc\n#else\nd\n#end\n";
        let text = Composer::default().constant("N", 2).flag("ON", true).flag("OFF", false).piece(piece).finish();
        assert_eq!(text, "const N = 2u;\n\na0\na1\nd\n");
    }

    #[test]
    fn a_block_repeats_for_the_members_of_a_struct() {
        let declared = "struct S {\n    a: f32,\n    // Why: so.\n    b: u32,\n}\nconst c: u32 = 1u;";
        let text = Composer::default().piece(declared).piece("#each S\nx.$\n#end").finish();
        assert!(text.ends_with("1u;\n\nx.a\nx.b\n"), "{text}");
    }
}
