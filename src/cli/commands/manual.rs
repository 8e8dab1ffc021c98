//! `primecheck completions` and `primecheck man`, which generate their output from the clap description.
//! The man page also has the manual's page on input.

use clap::Args;
use clap_complete::Shell;
use clap_mangen::roff::{Roff, roman};

use crate::cli::console::Console;
use crate::cli::markdown;

/// The page of the manual on input formats and expressions.
const INPUT_PAGE: &str = include_str!("../../../docs/input.md");

/// Print the completions for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(primecheck completions bash)
  primecheck completions fish > ~/.config/fish/completions/primecheck.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the manual page
#[derive(Args)]
#[command(after_help = "\
Examples:
  primecheck man | man -l -
  primecheck man > ~/.local/share/man/man1/primecheck.1")]
pub struct Man;

impl Completions {
    pub fn run(self, command: clap::Command, console: &Console) -> anyhow::Result<()> {
        // `check` is the default command, so its options are also offered at the top level.
        let check = command.find_subcommand("check").into_iter().flat_map(clap::Command::get_arguments);
        let options: Vec<clap::Arg> = check.filter(|argument| !argument.is_positional()).cloned().collect();
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command.args(options), "primecheck", &mut script);
        console.print(script);
        Ok(())
    }
}

impl Man {
    /// Prints a single manual page, with each command's help as a subsection.
    pub fn run(self, command: clap::Command, console: &Console) -> anyhow::Result<()> {
        let (command, mut page) = (command.version(env!("CARGO_PKG_VERSION")), Vec::new());
        let man = clap_mangen::Man::new(command.clone());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        let mut roff = Roff::new();
        roff.control("SH", ["SYNOPSIS"]).text([roman("primecheck [COMMAND] [OPTIONS] [N]...")]).to_writer(&mut page)?;
        man.render_description_section(&mut page)?;
        man.render_options_section(&mut page)?;

        let mut roff = Roff::new();
        roff.control("SH", ["COMMANDS"]);
        for subcommand in command.get_subcommands() {
            let name = subcommand.get_name();
            let help = subcommand
                .clone()
                .bin_name(format!("primecheck {name}"))
                .term_width(72)
                .disable_help_flag(true)
                .render_long_help();
            roff.control("SS", [name]).control("nf", []).text([roman(help.to_string())]).control("fi", []);
        }
        markdown::render(INPUT_PAGE, &mut roff);
        roff.control("SH", ["ENVIRONMENT"]).control("TP", []).text([roman("PRIMECHECK_BACKEND")]);
        roff.text([roman("Forces a backend: ifma, avx2, neon, portable or generic. --version names the one in use.")]);
        roff.control("TP", []).text([roman("NO_COLOR")]).text([roman("Turns colour off, unless --color asks for it.")]);
        roff.control("SH", ["EXIT STATUS"]);
        roff.text([
            roman("0 for yes, 1 for no, 2 for an error and 3 for undecided. 2 wins over 1, and 1 over 3, "),
            roman("except that a search with no hit and an unknown candidate gives 3."),
        ]);
        roff.to_writer(&mut page)?;
        console.print(page);
        Ok(())
    }
}
