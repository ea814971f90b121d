//! The integration tests. They share one binary, which saves linking.

mod common;

mod check;

mod confirm;

mod explain;

mod limits;

mod escaping;

mod html;

mod library;

mod outputs;

mod run;

mod sarif;

mod shipped;

mod terminal;

mod tvla;

mod programs;

mod tutorial;

mod differential;
mod tracked_cell;

mod verify;
