//! The integration tests. They share one binary, which saves linking.

mod common;

mod canonical;

mod check;

mod compare;
mod confirm;

mod explain;

mod limits;

mod contraction;
mod escaping;

mod html;

mod library;

mod mistakes;
mod outputs;

mod queries;
mod refine;
mod run;

mod sarif;

mod shape_graph;
mod shipped;

mod terminal;

mod tvla;

mod procedures;

mod programs;

mod tutorial;

mod counts;
mod dialect;
mod differential;
mod termination;
mod tracked_cell;

mod verify;
