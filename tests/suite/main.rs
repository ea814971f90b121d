//! The integration tests. They share one binary, which saves linking.

mod common;

mod explain;

mod limits;

mod outputs;

mod run;

mod shipped;

mod terminal;
