//! What was done to a mesh, in words.

use std::fmt;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Repairs {
    pub(super) degenerate: usize,
    pub(super) doubled: usize,
    pub(super) welded: usize,
    pub(super) junctions: usize,
    pub(super) holes: usize,
    pub(super) flipped: usize,
    pub(super) sheets: usize,
    pub(super) turned: usize,
    pub(super) cavities: usize,
    pub(super) is_united: bool,
}

/// Empty if nothing was done.
impl fmt::Display for Repairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let deeds = [
            ("dropped", self.degenerate, ["facet", "facets"], " without area"),
            ("dropped", self.doubled, ["doubled facet", "doubled facets"], ""),
            ("moved", self.welded, ["corner", "corners"], " to close cracks"),
            ("joined", self.junctions, ["T-junction", "T-junctions"], ""),
            ("capped", self.holes, ["flat hole", "flat holes"], ""),
            ("turned", self.flipped, ["flipped facet", "flipped facets"], ""),
            ("dropped", self.sheets, ["sheet", "sheets"], " without volume"),
            ("turned", self.turned, ["body", "bodies"], " outward"),
            ("made a cavity of", self.cavities, ["body", "bodies"], " inside another"),
        ];
        let done = deeds.into_iter().filter(|deed| deed.1 > 0);
        let done =
            done.map(|(verb, count, nouns, rest)| format!("{verb} {count} {}{rest}", nouns[usize::from(count > 1)]));
        let united = self.is_united.then(|| "united parts that touch or cross, so that no inner face is a wall".into());
        f.write_str(&done.chain(united).collect::<Vec<_>>().join(", "))
    }
}
