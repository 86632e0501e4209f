//! `dfmc explain`.

use super::output;
use super::stop::Stop;
use crate::diagnostic::{Code, codes};
use crate::words::wrap;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc explain          List every code
  dfmc explain E0001")]
pub struct Args {
    /// A code from a message; without one, list them all
    code: Option<String>,
}

pub fn run(args: &Args) -> Result<(), Stop> {
    let Some(wanted) = &args.code else {
        return output::print(
            &codes::all()
                .map(|code| format!("{}  {}\n", code.id, code.title))
                .collect::<String>(),
        );
    };
    match codes::all().find(|code| code.id.eq_ignore_ascii_case(wanted)) {
        Some(code) => output::print(&page(code)),
        None => Err(Stop::Usage(format!(
            "there is no code `{wanted}`; `dfmc explain` lists them"
        ))),
    }
}

fn page(code: &Code) -> String {
    let mut page = format!("{}: {}\n\n", code.id, code.title);
    for paragraph in code.explanation.split("\n\n") {
        page += &wrap(paragraph.split_whitespace(), " ", 88).join("\n");
        page += "\n\n";
    }
    for (name, text) in code.example {
        page += &format!("Example file {name}:\n\n");
        page.extend(text.lines().map(|line| format!("    {line}\n")));
        page += "\n";
    }
    if !code.command.is_empty() {
        page += &format!("To see it, run: dfmc {}\n", code.command);
    }
    page
}
