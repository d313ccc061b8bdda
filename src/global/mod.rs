//! The global methods. Each is one start's coroutine. It keeps its walkers busy, and knows nothing else of the backend.

mod annealing;
mod bed;
mod extreme_points;
mod first;
mod flights;
pub(crate) mod fluid;
mod granular;
mod growing;
mod hopping;
mod jamming;
mod loading;
mod methods;
mod moves;
mod multistart;
mod neighborhoods;
mod orbits;
mod reseating;
mod settling;
mod subsets;

pub(crate) use methods::Methods;
