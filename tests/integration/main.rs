//! phipack as its users see it: through the public API and the command.

mod annealing;
mod bases;
mod beds;
mod bins;
mod codes;
mod command;
mod common;
mod devices;
mod drawing;
mod filling;
mod foreign;
mod inputs;
mod lattices;
mod loaded;
mod meshes;
mod methods;
mod mutations;
mod properties;
mod safety;
mod search;
mod sweep;
mod tables;
mod unions;
mod verdicts;
mod verifying;
mod width;
