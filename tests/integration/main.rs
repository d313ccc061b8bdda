//! phipack as its users see it: through the public API and the command.

mod beds;
mod command;
mod common;
mod devices;
mod filling;
mod foreign;
mod inputs;
mod lattices;
mod methods;
mod mutations;
mod properties;
mod safety;
mod search;
mod tables;
mod verifying;
mod width;
