//! Shows diagnostics on standard error, with excerpts from the program's files.

use std::cell::OnceCell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ws_bytecode::Program;
use ws_bytecode::internal::SourceFile;
use ws_syntax::internal::{Cause, Form, escape, likely_cause, plural};
use ws_syntax::{Code, Diagnostic, Diagnostics, Dialect, Reader, Severity, Source};

use crate::render::{Context, Place, render};
use crate::status::Failed;
use crate::{console, deadline, files};

/// Shows an error that points into no file.
pub(crate) fn fail(error: &Diagnostic) -> Failed {
    Reporter::default().fail(error)
}

/// Warns that a flag does nothing here. It is no error, because scripts pass one set of flags for
/// files of several kinds.
pub(crate) fn warn_of_idle_flag(flag: &str, reason: &str) {
    let message = format!("`{flag}` has no effect: {reason}");
    Reporter::default().warn(&Diagnostic::new(Severity::Warning, Code::Usage, message));
}

/// Whether a diagnostic comes with a guess at how the file was damaged, as by an editor that has
/// turned its tabs into spaces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LikelyCause {
    Show,
    Omit,
}

/// Shows diagnostics about one program.
#[derive(Default)]
pub(crate) struct Reporter {
    files: Vec<File>,
    form: Form,
}

impl Reporter {
    pub(crate) fn for_sources(sources: &[Source], form: Form) -> Reporter {
        let files = sources.iter().map(File::from_source).collect();
        Reporter { files, form }
    }

    /// Excerpts come from source files beside the bytecode at `path`, if they are unchanged.
    pub(crate) fn for_bytecode(path: &Path, program: &Program) -> Reporter {
        let Some(map) = program.source_outline() else {
            return Reporter::default();
        };
        let files = map.files.iter().map(|record| File::beside(path, record));
        Reporter {
            files: files.collect(),
            form: map.form,
        }
    }

    /// Shows an error, and returns its status.
    pub(crate) fn fail(&self, error: &Diagnostic) -> Failed {
        let failed = Failed::of(error.code());
        if failed == Failed::PROGRAM {
            self.show(error, LikelyCause::Show);
        } else {
            self.show(error, LikelyCause::Omit);
        }
        failed
    }

    /// Shows errors, and returns the gravest status.
    pub(crate) fn fail_all(&self, errors: &Diagnostics) -> Failed {
        self.show_all(errors, usize::MAX, LikelyCause::Show);
        let statuses = errors
            .as_slice()
            .iter()
            .map(|error| Failed::of(error.code()));
        statuses.max().unwrap_or(Failed::PROGRAM)
    }

    pub(crate) fn warn(&self, warning: &Diagnostic) {
        self.show(warning, LikelyCause::Omit);
    }

    /// For a run that has printed nothing: warns if the file looks damaged.
    pub(crate) fn explain_silence(&self) {
        if let Some(cause) = self.likely_cause(None) {
            let message = "the program has printed nothing";
            let warning = Diagnostic::new(Severity::Warning, Code::NoOutput, message);
            self.warn(&warning.with_help(cause.message()));
        }
    }

    /// Shows the first `most` diagnostics, and counts the rest. Only the first gets a likely cause.
    pub(crate) fn show_all(&self, diagnostics: &Diagnostics, most: usize, mut cause: LikelyCause) {
        let all = diagnostics.as_slice();
        for diagnostic in all.iter().take(most) {
            self.show(diagnostic, cause);
            cause = LikelyCause::Omit;
        }

        let held_back = all.len().saturating_sub(most);
        let hidden = held_back + diagnostics.omitted();
        if hidden > 0 {
            let count = plural(hidden, "more problem");
            let hint = if held_back > 0 {
                "; `wsc check` lists them"
            } else {
                ""
            };
            print(&format!("note: {count} not shown{hint}\n"));
        }
    }

    fn show(&self, diagnostic: &Diagnostic, cause: LikelyCause) {
        let mut places = Vec::new();
        for (position, caption) in diagnostic.places() {
            let Some(file) = self.files.get(position.file() as usize) else {
                continue;
            };
            let excerpt = file
                .source()
                .and_then(|source| source.excerpt(self.form, position));
            places.push(Place {
                file_name: &file.name,
                position,
                caption,
                excerpt,
            });
        }

        let cause = match cause {
            LikelyCause::Show => self.likely_cause(Some(diagnostic.code())),
            LikelyCause::Omit => None,
        };
        let has_excerpt = places.iter().any(|place| place.excerpt.is_some());
        let context = Context {
            places,
            needs_legend: has_excerpt && self.form == Form::Blanks,
            likely_cause: cause.map(Cause::message),
            colour: std::env::var_os("NO_COLOR").is_none() && console::stderr_shows_colour(),
        };
        match cause.and_then(Cause::help) {
            Some(help) => print(&render(&diagnostic.clone().with_help(help), &context)),
            None => print(&render(diagnostic, &context)),
        }
    }

    /// `error` is `None` for a run that has printed nothing.
    fn likely_cause(&self, error: Option<Code>) -> Option<Cause> {
        let reader = match self.form {
            Form::Blanks => Reader::Blanks,
            Form::Visible => Reader::Visible,
            Form::Assembly => Reader::Assembly(Dialect::Wsc),
        };
        likely_cause(self.files.first()?.source()?, reader, error)
    }
}

/// Writes to standard error.
pub(crate) fn print(text: &str) {
    // Standard error may be a pipe that nobody reads, so the wait counts towards `--timeout`.
    deadline::start();
    // If standard error is gone, the exit status is all that can be said.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// A source file that diagnostics may point into.
struct File {
    /// Escaped for display.
    name: String,
    source: OnceCell<Option<Source>>,
    /// For bytecode, whose source is read only if there is something to show.
    on_disk: Option<SourceOnDisk>,
}

struct SourceOnDisk {
    path: PathBuf,
    /// What the file must match to be the one that was compiled.
    record: SourceFile,
}

impl File {
    fn from_source(source: &Source) -> File {
        File {
            name: escape(source.name()),
            source: OnceCell::from(Some(source.clone())),
            on_disk: None,
        }
    }

    fn beside(bytecode: &Path, record: &SourceFile) -> File {
        // Bytecode may come from anyone, so any folder in the name is dropped.
        let file_name = Path::new(&record.name).file_name();
        File {
            name: escape(&record.name),
            source: OnceCell::new(),
            on_disk: file_name.map(|name| SourceOnDisk {
                path: bytecode.with_file_name(name),
                record: record.clone(),
            }),
        }
    }

    fn source(&self) -> Option<&Source> {
        let source = self.source.get_or_init(|| self.on_disk.as_ref()?.read());
        source.as_ref()
    }
}

impl SourceOnDisk {
    fn read(&self) -> Option<Source> {
        let bytes = files::read::named_by_program(&self.path).ok()?;
        let source = Source::new(self.record.name.as_str(), bytes).ok()?;
        (SourceFile::of(&source) == self.record).then_some(source)
    }
}
