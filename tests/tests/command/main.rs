//! The rule notation and the `adopt` command, as their users meet them.

mod case_file;
mod cases;
mod endings;
mod explain;
mod manual;
mod notation;
mod reading;
mod running;
mod shell;
mod writing;
