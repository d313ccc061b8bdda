//! Holds the real kernels to the reference.
