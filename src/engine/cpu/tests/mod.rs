mod cells;
mod lanes;
