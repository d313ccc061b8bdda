//! How a command that could do its work ended.

pub(super) enum Outcome {
    Done,
    NoValidPacking,
}

impl Outcome {
    pub fn of(is_valid: bool) -> Self {
        if is_valid { Self::Done } else { Self::NoValidPacking }
    }
}
