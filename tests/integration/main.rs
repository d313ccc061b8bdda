//! Tests through the public API and the command line. They share one binary, because linking is slow.
