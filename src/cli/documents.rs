//! The commands that write a fixed document: a starter model, shell completions, the man page.

use std::path::PathBuf;

use clap::Command;

use super::output;
use super::stop::Stop;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc new plant.dfm
  dfmc new --tree pumps.dfm")]
pub struct NewArgs {
    /// The file to create
    #[arg(default_value = "model.dfm")]
    file: PathBuf,
    /// Start a dynamic fault tree, not a flowgraph
    #[arg(long)]
    tree: bool,
}

pub fn new(args: &NewArgs) -> Result<(), Stop> {
    let path = match args.file.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("dfm") => args.file.clone(),
        _ => args.file.with_added_extension("dfm"),
    };
    let name = path.display();
    if path.symlink_metadata().is_ok() {
        return Err(Stop::Usage(format!(
            "{name} exists already; choose another name"
        )));
    }
    let starter = if args.tree {
        include_str!("../../examples/starter_tree.dfm")
    } else {
        include_str!("../../examples/starter.dfm")
    };
    output::write(Some(&path), starter)?;
    output::print(&format!("Wrote {name}. Next: dfmc analyze {name}\n"))
}

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dfmc completions bash > ~/.local/share/bash-completion/completions/dfmc")]
pub struct CompletionsArgs {
    shell: clap_complete::Shell,
}

pub fn completions(args: &CompletionsArgs, mut command: Command) -> Result<(), Stop> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "dfmc", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc man | man -l -
  dfmc man analyze > ~/.local/share/man/man1/dfmc-analyze.1")]
pub struct ManArgs {
    /// Print this command's page
    command: Option<String>,
}

pub fn man(args: &ManArgs, command: Command) -> Result<(), Stop> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    if let Some(name) = &args.command {
        let found = command.find_subcommand(name).cloned();
        command = found.ok_or_else(|| {
            Stop::Usage(format!(
                "there is no command `{name}`; `dfmc --help` lists them"
            ))
        })?;
    }
    let mut page = Vec::new();
    clap_mangen::Man::new(command)
        .render(&mut page)
        .map_err(|error| Stop::Usage(format!("cannot write the man page: {error}")))?;
    output::print(&String::from_utf8_lossy(&page))
}
