//! `skolem completions` and `skolem man`, both made from the definitions of the commands.

use std::io::{self, Write};

use clap::Args;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Command, Exit, Style, output};
use crate::base::error::Result;

const EXIT_STATUS: &str = ".SH EXIT STATUS
0: answered, whoever wins. 1: bad input, a failed verification, or solvers that disagree.
2: bad usage. 3: a limit was reached, and the result is unknown. 130: interrupted.
";

#[derive(Debug, Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Command for Completions {
    fn run(&self, _: Style) -> Result<Exit> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::definition(), "skolem", &mut script);
        output::stream(|output| output.write_all(&script));
        Ok(Exit::Answered)
    }
}

#[derive(Debug, Args)]
pub struct ManPage {}

impl Command for ManPage {
    fn run(&self, _: Style) -> Result<Exit> {
        output::stream(write_man_page);
        Ok(Exit::Answered)
    }
}

/// One page, with a section for each command.
fn write_man_page(output: &mut dyn Write) -> io::Result<()> {
    let mut program = super::definition().disable_help_subcommand(true);
    program.build();
    let page = Man::new(program.clone());
    page.render_title(output)?;
    page.render_name_section(output)?;
    page.render_synopsis_section(output)?;
    page.render_options_section(output)?;
    for command in program.get_subcommands() {
        let about = command
            .get_about()
            .map(ToString::to_string)
            .unwrap_or_default();
        writeln!(
            output,
            ".SH \"SKOLEM {}\"\n{about}.",
            command.get_name().to_uppercase()
        )?;
        let mut options = Vec::new();
        Man::new(command.clone()).render_options_section(&mut options)?;
        output.write_all(
            String::from_utf8_lossy(&options)
                .replace(".SH", ".SS")
                .as_bytes(),
        )?;
    }
    output.write_all(EXIT_STATUS.as_bytes())?;
    page.render_extra_section(output)
}
