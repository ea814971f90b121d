//! The integration tests. They share one binary, which saves linking.

mod common;

mod outputs;

mod run;

mod shipped;

mod terminal;
