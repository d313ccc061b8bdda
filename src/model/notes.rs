//! What a run has to say. Code goes by a note's topic, and only people by its words.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Topic {
    /// How the input or the settings were taken.
    Input,
    /// The balls are another tool's, and this is how its file was read.
    Foreign,
    /// A device was lost or slow, or shared the work.
    Device,
    /// The packing is a crystal, or partly so.
    Order,
    /// Only exact contact fits, so a radius or an angle gives way.
    ExactContact,
    /// The result is valid, but short of the optimum or the rest that its method leads to.
    Unconverged,
    /// A bound that decides the question.
    Proof,
    /// How far the search got.
    Search,
    /// Why a start gave no packing. That is of no interest once another has.
    FailedStart,
    /// What the digits of a refined result mean.
    Refined,
    /// It comes from a file, which keeps only the words.
    Stored,
}

/// Sentences for the user, each once.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub(crate) struct Notes {
    texts: Vec<String>,
    topics: Vec<Topic>,
}

impl Notes {
    pub fn add(&mut self, topic: Topic, text: impl Into<String>) {
        let text = text.into();
        if !self.texts.contains(&text) {
            self.texts.push(text);
            self.topics.push(topic);
        }
    }

    pub fn has(&self, topic: Topic) -> bool {
        self.topics.contains(&topic)
    }

    pub fn on(&self, topic: Topic) -> impl Iterator<Item = &String> {
        self.texts.iter().zip(&self.topics).filter(move |(_, own)| **own == topic).map(|(text, _)| text)
    }

    pub fn remove(&mut self, topic: Topic) {
        let mut topics = self.topics.iter();
        self.texts.retain(|_| topics.next() != Some(&topic));
        self.topics.retain(|other| *other != topic);
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    pub fn texts(&self) -> &[String] {
        &self.texts
    }
}

/// Notes equal those that their file gives back.
impl PartialEq for Notes {
    fn eq(&self, other: &Self) -> bool {
        self.texts == other.texts
    }
}

impl From<Vec<String>> for Notes {
    fn from(texts: Vec<String>) -> Self {
        Self { topics: vec![Topic::Stored; texts.len()], texts }
    }
}

impl From<Notes> for Vec<String> {
    fn from(notes: Notes) -> Self {
        notes.texts
    }
}

#[test]
fn a_topic_is_removed_whatever_its_words() {
    let mut notes = Notes::default();
    [(Topic::Order, "a"), (Topic::Device, "b"), (Topic::Order, "c"), (Topic::Device, "b")]
        .into_iter()
        .for_each(|(topic, text)| notes.add(topic, text));
    notes.remove(Topic::Order);
    assert!(notes.texts() == ["b"] && notes.has(Topic::Device) && !notes.has(Topic::Order));
}
