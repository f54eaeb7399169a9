//! What each system does in its own way: files, executables and memory.

use std::env::consts::EXE_SUFFIX;
use std::fs;

use crate::folder::Folder;

const PROGRAM: &str = "printi 1 end";

#[test]
fn an_input_is_not_overwritten_under_any_name() {
    let folder = Folder::with(&[("a.wsa", PROGRAM), ("sub/other", "")]);
    folder.run("wsc asm a.wsa -o p.ws").succeeds();
    fs::hard_link(folder.path("p.ws"), folder.path("twin")).unwrap();
    let before = folder.read("p.ws");
    for line in [
        "wsc minify - -o p.ws < p.ws",
        "wsc minify p.ws >> p.ws",
        "wsc minify - < p.ws >> twin",
        "wsc minify p.ws -o twin",
        "wsc minify p.ws -o sub/../p.ws",
        "wsvm profile a.wsa --folded p.ws < p.ws",
    ] {
        folder.launch(line).finish().fails(2, "usage");
        assert_eq!(folder.read("p.ws"), before, "{line}");
    }
    folder
        .launch("wsc minify - -o q.ws < p.ws")
        .finish()
        .succeeds();
}

#[test]
fn the_file_behind_standard_output_is_appended_to() {
    let folder = Folder::with(&[("a.wsa", PROGRAM), ("log", "earlier\n")]);
    folder
        .launch("wsc disasm a.wsa -o log >> log")
        .finish()
        .succeeds();
    folder.launch("wsvm run a.wsa >> log").finish().succeeds();
    let log = String::from_utf8(folder.read("log")).unwrap();
    assert!(
        log.starts_with("earlier\n") && log.ends_with("end\n1"),
        "{log}"
    );
}

#[test]
fn a_file_is_replaced_and_nothing_else_is_left() {
    let folder = Folder::with(&[("a.wsa", PROGRAM), ("é😀.wsb", "old")]);
    folder.run("wsc compile a.wsa -o é😀.wsb").succeeds();
    folder.run("wsvm é😀.wsb").prints("1");
    assert_eq!(folder.names(), ["a.wsa", "stdin", "é😀.wsb"]);
}

#[test]
fn a_folder_is_no_input() {
    let folder = Folder::with(&[("a.wsa", PROGRAM), ("sub/other", "")]);
    for line in ["wsvm run sub", "wsvm run a.wsa --input sub"] {
        folder.run(line).fails(2, "io").says(&["s a directory"]);
    }
}

#[test]
fn a_built_program_runs_and_keeps_its_flags() {
    let folder = Folder::with(&[("a.wsa", "readc 0 retrieve 0 printi end")]);
    folder.run("wsc build a.wsa --eof -7").prints("");
    folder.run(&format!("./a{EXE_SUFFIX}")).prints("-7");

    folder.run("wsc build a.wsa -o named").prints("");
    let named = format!("./named{EXE_SUFFIX}");
    folder.feed(&named, "A").prints("65");
    folder
        .run(&named)
        .fails(1, "end-of-input")
        .says(&["a.wsa:1:1"]);
}

#[test]
fn the_deepest_nesting_of_macros_fits_the_stack() {
    let folder = Folder::with(&[("a.wsa", "macro m: m endmacro m")]);
    folder.run("wsc check a.wsa").fails(3, "size-limit");
}

#[test]
fn a_stack_and_a_heap_keep_their_contents_as_they_grow() {
    let program = "
        push 0
        fill: dup dup store  dup add 1  dup sub 600000 jn fill
        check: sub 1  dup retrieve copy 2 sub jz same  div 0
        same: swap drop  dup jz done  jmp check
        done: printi end";
    let folder = Folder::with(&[("a.wsa", program)]);
    folder.run("wsvm run a.wsa").prints("0");
}
