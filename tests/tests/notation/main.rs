//! The rule notation: the queries kept as case files, and what a mistake is told.

mod case_file;
mod cases;
mod mistakes;
