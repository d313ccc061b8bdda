//! How a command that could do its work ended.

pub(super) enum Exit {
    Done,
    NoValidPacking,
}

impl Exit {
    pub fn of(is_valid: bool) -> Self {
        if is_valid { Self::Done } else { Self::NoValidPacking }
    }
}
