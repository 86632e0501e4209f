//! `dfmc lsp`.

use super::stop::Stop;
use crate::api::system::Disk;

#[derive(clap::Args)]
#[command(after_help = "\
Example, as the server's command in an editor's settings:
  dfmc lsp")]
pub struct Args {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run() -> Result<(), Stop> {
    match crate::lsp::serve(&Disk) {
        Ok(true) => Ok(()),
        // The protocol asks for status 1 after an `exit` with no `shutdown`.
        Ok(false) => Err(Stop::Model),
        Err(error) => Err(Stop::Usage(format!("cannot write to the editor: {error}"))),
    }
}
