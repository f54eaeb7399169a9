//! The names and attributes that Windows treats specially.

use std::fs;

use crate::folder::Folder;
use crate::process::Process;

const PROGRAM: &str = "printi 1 end";

#[test]
fn nul_takes_any_output() {
    let folder = Folder::with(&[("a.wsa", PROGRAM)]);
    for line in [
        "wsc compile a.wsa -o NUL",
        "wsc minify a.wsa -o nul",
        r"wsc asm a.wsa -o \\.\NUL",
        "wsc build a.wsa -o NUL",
        "wsvm profile a.wsa --folded NUL --counts NUL",
    ] {
        folder.run(line).succeeds();
    }
    assert_eq!(folder.names(), ["a.wsa", "stdin"]);
}

#[test]
fn nul_is_an_empty_input_but_no_file_to_include() {
    let folder = Folder::with(&[("a.wsa", "readc 0"), ("b.wsa", "include \"NUL\"")]);
    folder
        .feed("wsvm run a.wsa --input NUL", "unused")
        .fails(1, "end-of-input");
    folder.run("wsvm run NUL").fails(1, "no-end");
    folder.run("wsc check b.wsa").fails(2, "io");
}

#[test]
fn names_that_differ_in_case_are_one_file() {
    let folder = Folder::with(&[("a.wsa", PROGRAM)]);
    folder.run("wsc compile a.wsa -o A.WSA").fails(2, "usage");
    folder
        .run("wsvm profile a.wsa --folded new --counts NEW")
        .fails(2, "usage");
}

#[test]
fn other_spellings_of_a_name_are_one_file() {
    let folder = Folder::with(&[("a.wsa", PROGRAM)]);
    let mut compile = folder.command("wsc compile a.wsa -o");
    compile.arg(format!(r"\\.\{}", folder.path("a.wsa").display()));
    Process::spawn(compile).finish().fails(2, "usage");
    folder
        .run("wsvm profile a.wsa --folded new --counts new.")
        .fails(2, "usage");
}

#[test]
fn a_read_only_file_is_kept() {
    let folder = Folder::with(&[("a.wsa", PROGRAM), ("a.wsb", "old")]);
    let writable = folder.path("a.wsb").metadata().unwrap().permissions();
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    fs::set_permissions(folder.path("a.wsb"), read_only).unwrap();

    folder
        .run("wsc compile a.wsa")
        .fails(2, "io")
        .says(&["read-only"]);
    assert_eq!(folder.read("a.wsb"), b"old");
    assert_eq!(folder.names(), ["a.wsa", "a.wsb", "stdin"]);
    fs::set_permissions(folder.path("a.wsb"), writable).unwrap();
}
