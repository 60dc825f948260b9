//! Graph patterns: their counts, and what learning their order costs in steps.

mod control;
mod counts;
mod learning;
