//! A temporary folder in which to run commands.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::finished::Finished;
use crate::process::Process;

const WSC: &str = env!("CARGO_BIN_EXE_wsc");
const WSVM: &str = env!("CARGO_BIN_EXE_wsvm");

pub(crate) struct Folder(TempDir);

impl Folder {
    /// Takes the name and the text of each file.
    pub(crate) fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs `wsc` or `wsvm` with no input. `line` is split at spaces.
    pub(crate) fn run(&self, line: &str) -> Finished {
        self.feed(line, "")
    }

    /// The same with standard input.
    pub(crate) fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Finished {
        self.write("stdin", input);
        self.launch(&format!("{line} < stdin")).finish()
    }

    /// Starts `wsc`, `wsvm` or `./PROGRAM` with a pipe for each stream, unless `line` redirects it
    /// with `< FILE` or `>> FILE`. It needs no shell.
    pub(crate) fn launch(&self, line: &str) -> Process {
        Process::spawn(self.command(line))
    }

    /// What [`Folder::launch`] would start.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let mut command = match words.next().unwrap() {
            "wsc" => self.piped(WSC),
            "wsvm" => self.piped(WSVM),
            built if built.starts_with("./") => self.piped(self.path(built)),
            _ => panic!("`{line}` starts with none of our commands"),
        };
        while let Some(word) = words.next() {
            let mut file = || self.path(words.next().unwrap());
            match word {
                "<" => command.stdin(File::open(file()).unwrap()),
                ">>" => command.stdout(File::options().append(true).open(file()).unwrap()),
                argument => command.arg(argument),
            };
        }
        command
    }

    fn piped(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The names of the files, in order.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in self.0.path().read_dir().unwrap() {
            names.push(entry.unwrap().file_name().into_string().unwrap());
        }
        names.sort();
        names
    }
}

#[cfg(unix)]
impl Folder {
    /// Runs a shell script, which finds `wsc` and `wsvm`, with no input.
    pub(crate) fn script(&self, script: &str) -> Finished {
        self.start(script).finish()
    }

    /// Starts such a script with a pipe for each stream. To signal a command, start it with `exec`.
    pub(crate) fn start(&self, script: &str) -> Process {
        let binaries = Path::new(WSC).parent().unwrap().display();
        let path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
        let mut shell = self.piped("sh");
        shell.env("PATH", path).args(["-c", script]);
        Process::spawn(shell)
    }
}
