//! From a path to a module or a program, whatever kind of file it is.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use ws_bytecode::{Options, Program, compile};
use ws_syntax::internal::escape;
use ws_syntax::{Code, Diagnostic, Diagnostics, Module, Source, assemble_with_includes, parse};

use crate::arguments::CompileFlags;
use crate::files;
use crate::report::{Failed, Reporter};

pub(crate) enum Contents {
    Module(Module),
    Bytecode(Program),
}

/// A file that has been read, with what it takes to report on it.
pub(crate) struct Loaded<T> {
    pub(crate) contents: T,
    pub(crate) reporter: Reporter,
    /// The file and those that it includes.
    pub(crate) paths: Vec<PathBuf>,
}

/// Reads a file as what its magic number or extension says, or with `as_assembly` as assembly unless it is bytecode.
pub(crate) fn open(path: &Path, as_assembly: bool) -> Result<Loaded<Contents>, Failed> {
    let fail = |error: Diagnostic| Reporter::default().fail(&error);
    let name_file = |error: Diagnostic| fail(error.with_note(format!("in `{}`", escape(&files::display(path)))));
    let bytes = files::read(path).map_err(|error| fail(files::failure("read", path, &error)))?;
    let paths = vec![path.to_owned()];
    if ws_bytecode::is_bytecode(&bytes) || files::has_extension(path, "wsb") {
        let program = Program::from_bytes(&bytes).map_err(name_file)?;
        return Ok(Loaded {
            reporter: Reporter::for_bytecode(path, &program),
            contents: Contents::Bytecode(program),
            paths,
        });
    }
    let source = Source::new(files::display(path), bytes).map_err(name_file)?;
    if !as_assembly && !files::has_extension(path, "wsa") {
        let module = parse(source).map_err(name_file)?;
        return Ok(Loaded {
            reporter: Reporter::for_sources(module.sources(), false),
            contents: Contents::Module(module),
            paths,
        });
    }
    let known = fs::canonicalize(path).into_iter().map(|real| (real, 0)).collect();
    let mut includes = Includes { sources: vec![source.clone()], paths, known };
    let outcome = assemble_with_includes(source, |from, name| includes.open(from, name));
    let reporter = Reporter::for_sources(&includes.sources, true);
    let module = outcome.map_err(|problems| reporter.fail_all(&problems))?;
    Ok(Loaded { contents: Contents::Module(module), reporter, paths: includes.paths })
}

/// The files of an assembly program, in the order in which the assembler numbers them.
struct Includes {
    sources: Vec<Source>,
    paths: Vec<PathBuf>,
    /// Each file's index by its real path, so that two ways to name a file still include it once.
    known: HashMap<PathBuf, usize>,
}

impl Includes {
    fn open(&mut self, from: &Source, name: &str) -> io::Result<Source> {
        let includer = self.sources.iter().rposition(|source| source.name() == from.name()).unwrap_or(0);
        let path = self.paths[includer].parent().unwrap_or(Path::new("")).join(name);
        let real = fs::canonicalize(&path)?;
        if let Some(&index) = self.known.get(&real) {
            return Ok(self.sources[index].clone());
        }
        let source = Source::new(path.to_string_lossy(), files::read_regular(&path)?).map_err(io::Error::other)?;
        self.known.insert(real, self.sources.len());
        self.sources.push(source.clone());
        self.paths.push(path);
        Ok(source)
    }
}

/// A program and the warnings that compiling it gave.
pub(crate) type Compiled = Loaded<(Program, Diagnostics)>;

impl Loaded<Contents> {
    /// Compiles a module, or makes sure that bytecode has the semantics that the user asked for.
    pub(crate) fn compile(self, flags: &CompileFlags, options: &Options) -> Result<Compiled, Failed> {
        let Loaded { contents, reporter, paths } = self;
        let contents = match (contents, flags.semantics()) {
            (Contents::Module(module), _) => {
                compile(&module, options).map_err(|problems| reporter.fail_all(&problems))?
            }
            (Contents::Bytecode(program), Some(asked)) if asked != program.semantics() => {
                let message =
                    format!("the bytecode was compiled for the {} semantics, not {asked}", program.semantics());
                let help = format!("compile the source again with `--semantics {asked}`");
                return Err(reporter.fail(&Diagnostic::error(Code::Usage, message).with_help(help)));
            }
            (Contents::Bytecode(program), _) => (program, Diagnostics::default()),
        };
        Ok(Loaded { contents, reporter, paths })
    }
}

pub(crate) fn open_program(path: &Path, flags: &CompileFlags) -> Result<Compiled, Failed> {
    open(path, false)?.compile(flags, &flags.options())
}
