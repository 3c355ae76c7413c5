//! `urform completions`

use std::io::{self, Write};

use clap::CommandFactory;

use super::args::{Cli, CompletionsArgs};
use super::failure::Outcome;

pub fn run(args: &CompletionsArgs) -> Outcome {
    // The generator panics where it cannot write, as into a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "urform", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
