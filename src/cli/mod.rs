//! The command line.
//!
//! Each command has a file, with a clap struct for its options and a `run` method. The doc comments
//! on the fields of those structs are the text of `--help`. [`arguments`] lists the commands, and
//! [`run`] starts the chosen one.

mod backup;
mod check;
mod completions;
mod convert;
mod demo;
mod dump;
mod estimate;
mod explain;
mod forget;
mod history;
mod load;
mod publish;
mod query;
mod reason;
mod serve;
mod setting_names;
mod undo;
mod update;

mod arguments;
mod exit;
mod files;
mod logging;
mod output;
mod process;
mod run;
mod runtime;
mod shared;
mod sparql;
mod store;
mod traffic;
mod values;

pub use run::main;
