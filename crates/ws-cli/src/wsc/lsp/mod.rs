//! `wsc lsp`: the Language Server Protocol over `ws-analysis`.
//!
//! | layer | modules |
//! |---|---|
//! | messages | this file, `transport`, `server` |
//! | answers | `requests`, `tokens`, `diagnostics` |
//! | files and the programs that they make | `workspace`, `program`, `includers` |
//! | names of places | `lines`, `uri` |

mod diagnostics;
mod includers;
mod lines;
mod program;
mod requests;
mod server;
mod tokens;
mod transport;
mod uri;
mod workspace;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use clap::Args;
use ws_syntax::{Code, Diagnostic};

use self::program::Settings;
use self::server::Server;
use self::transport::Incoming;
use crate::flags::compile::SemanticsName;
use crate::flags::read::DialectName;
use crate::status::Failed;
use crate::{console, report};

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(Args)]
#[command(after_help = "Example, as the command in an editor's settings:\n  wsc lsp")]
pub(super) struct Arguments {
    /// Read all assembly in this dialect [default: the one that fits each file]
    #[arg(long, value_name = "NAME")]
    dialect: Option<DialectName>,
    /// How the disputed cases of the language behave
    #[arg(long, value_name = "NAME")]
    semantics: Option<SemanticsName>,
    /// Some editors pass this to every server.
    #[arg(long, hide = true)]
    stdio: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<(), Failed> {
    let server = Server::new(Settings {
        dialect: arguments.dialect.map(Into::into),
        semantics: arguments.semantics.map(Into::into).unwrap_or_default(),
    });

    // Reading ahead lets a burst of edits be analysed once, and keeps an editor that writes much
    // from waiting for a server that is itself waiting to write.
    let (sender, receiver) = mpsc::channel();
    let reader = thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(message)) = transport::read(&mut input)
            && sender.send(message).is_ok()
        {}
    });

    let mut output = console::writer(io::stdout().lock());
    match reader.and_then(|_| serve(server, &receiver, &mut output)) {
        Ok(outcome) => outcome,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Err(error) => {
            let message = format!("cannot talk to the editor: {error}");
            Err(report::fail(&Diagnostic::error(Code::Io, message)))
        }
    }
}

/// Answers until the editor says `exit` or goes away.
fn serve(
    mut server: Server,
    incoming: &Receiver<Incoming>,
    output: &mut impl Write,
) -> io::Result<Result<(), Failed>> {
    while let Ok(first) = incoming.recv() {
        for message in std::iter::once(first).chain(incoming.try_iter()) {
            match message {
                Ok(message) => match server.handle(message) {
                    ControlFlow::Continue(Some(answer)) => answer.write(output)?,
                    ControlFlow::Continue(None) => {}
                    ControlFlow::Break(outcome) => return Ok(outcome),
                },
                Err(broken) => broken.answer(output)?,
            }
        }
        for notification in server.fresh_diagnostics() {
            notification.write(output)?;
        }
    }
    Ok(Ok(()))
}
