//! One run, as it is asked for.

use crate::model::instance::Instance;
use crate::model::settings::Settings;
use crate::run::clock::Clock;
use crate::search::Given;
use crate::search::backend::SharedEngines;

pub(crate) struct Request<'a> {
    pub instance: &'a Instance,
    pub settings: &'a Settings,
    pub given: Given<'a>,
    /// It runs already, and has the settings' limit.
    pub clock: Clock,
    pub engines: &'a SharedEngines,
    /// Whether it is a trial of a larger run, which only asks whether the balls fit.
    pub is_part: bool,
}

impl<'a> Request<'a> {
    /// A part of this run, which begins now.
    pub fn part<'b>(&self, instance: &'b Instance, settings: &'b Settings, given: Given<'b>) -> Request<'b>
    where
        'a: 'b,
    {
        Request {
            instance,
            settings,
            given,
            clock: self.clock.part(settings.time),
            engines: self.engines,
            is_part: true,
        }
    }
}
