//! The terminal or pipe that the debugger and the program share.

use std::cell::RefCell;
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use ws_syntax::Diagnostic;
use ws_syntax::internal::escape;

use crate::{console, files, report};

/// A longer line from a pipe is taken in pieces.
const MAX_LINE_BYTES: u64 = 2 << 20;

pub(super) enum Reply {
    Line(String),
    Interrupted,
    End,
}

pub(super) struct Console {
    /// `None` when commands come from a pipe.
    editor: Option<DefaultEditor>,
    interrupt: Arc<AtomicBool>,
    program_output: Box<dyn Write>,
    /// The program's output has left the cursor in the middle of a line.
    mid_line: bool,
}

impl Console {
    pub(super) fn new(interrupt: Arc<AtomicBool>) -> Console {
        let editor = if io::stdin().is_terminal() {
            new_editor()
        } else {
            None
        };
        Console {
            editor,
            interrupt,
            program_output: Box::new(console::writer(io::stdout())),
            mid_line: false,
        }
    }

    pub(super) fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    pub(super) fn set_interrupt(&self, raised: bool) {
        self.interrupt.store(raised, Ordering::SeqCst);
    }

    /// Moves to a new line if the program has left one unfinished.
    pub(super) fn finish_line(&mut self) {
        if self.mid_line {
            self.mid_line = false;
            // If this fails, so will the next `say`, which reports it.
            let _ = files::write::to_stdout(b"\n");
        }
    }

    pub(super) fn say(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.finish_line();
        files::write::to_stdout(text.as_bytes())
    }

    pub(super) fn complain(&mut self, complaint: &str) {
        self.finish_line();
        report::print(&format!("error[usage]: {complaint}\n"));
    }

    pub(super) fn ask(&mut self, prompt: &str) -> Reply {
        self.finish_line();
        match &mut self.editor {
            Some(editor) => ask_terminal(editor, prompt),
            None => self.ask_pipe(prompt),
        }
    }

    /// The prompt and the line are echoed, so that the output reads as a dialogue.
    fn ask_pipe(&mut self, prompt: &str) -> Reply {
        let mut bytes = Vec::new();
        let mut stdin = io::stdin().lock().take(MAX_LINE_BYTES);
        if let Ok(0) | Err(_) = stdin.read_until(b'\n', &mut bytes) {
            return Reply::End;
        }

        let line = String::from_utf8_lossy(&bytes);
        let line = line.trim_end_matches(['\r', '\n']);
        let _ = self.say(&format!("{prompt}{}\n", escape(line)));
        Reply::Line(line.to_owned())
    }

    fn show_output(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(&last) = bytes.last() else {
            return Ok(());
        };
        self.mid_line = last != b'\n';
        self.program_output.write_all(bytes)?;
        self.program_output.flush()
    }
}

fn new_editor() -> Option<DefaultEditor> {
    #[cfg_attr(not(windows), expect(unused_mut))]
    let mut editor = DefaultEditor::new().ok()?;
    #[cfg(windows)]
    editor.bind_sequence(rustyline::KeyEvent::ctrl('Z'), rustyline::Cmd::EndOfFile);
    Some(editor)
}

fn ask_terminal(editor: &mut DefaultEditor, prompt: &str) -> Reply {
    // rustyline handles SIGINT and SIGWINCH only while it reads a line, and then puts the old
    // handlers back.
    match editor.readline(prompt) {
        Ok(line) => {
            let _ = editor.add_history_entry(&line);
            Reply::Line(line)
        }
        Err(ReadlineError::Interrupted) => Reply::Interrupted,
        Err(_) => Reply::End,
    }
}

/// Where the program under the debugger prints.
pub(super) struct ProgramOutput(pub(super) Rc<RefCell<Console>>);

impl Write for ProgramOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().show_output(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
