//! Multiway joins over typed relations, with no query optimizer.
