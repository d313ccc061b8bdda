mod devices;
mod timed;
