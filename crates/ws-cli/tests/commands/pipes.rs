//! Pipes whose other end is slow, idle or gone. A fault here is a hang, which the harness ends.

use std::time::Duration;

use crate::folder::Folder;

const PRINTER: &str = "a: printc 'y' jmp a";

#[test]
fn a_prompt_appears_before_its_read_blocks() {
    let folder = Folder::with(&[("a.wsa", "printc \"n? \" readi 0 retrieve 0 printi end")]);
    let mut process = folder.launch("wsvm run a.wsa");
    process.await_output("n? ");
    process.type_in("5\n");
    process.finish().prints("5");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[("a.wsa", PRINTER)]);
    let mut process = folder.launch("wsvm run a.wsa");
    process.await_output("yyy");
    process.close_stdout();
    process.finish().succeeds().says_nothing();
}

#[test]
fn the_timeout_ends_a_run_that_waits_on_a_stream() {
    for program in ["readc 0 end", PRINTER] {
        let folder = Folder::with(&[("a.wsa", program)]);
        let mut process = folder.launch("wsvm run a.wsa --timeout 0.2");
        process.wait_idly();
        process.finish().fails(3, "time-limit");
    }
}

#[test]
fn a_reader_that_never_catches_up_cannot_hold_the_process() {
    let folder = Folder::with(&[("a.wsa", PRINTER)]);
    let mut process = folder.launch("wsvm run a.wsa --timeout 0.2");
    while process.is_running() {
        process.read_byte();
        std::thread::sleep(Duration::from_millis(2));
    }
    assert_eq!(process.wait_idly().code(), Some(3));
}

#[test]
fn a_closed_pipe_ends_a_listing_quietly() {
    let folder = Folder::with(&[("a.wsa", &"printi 1 ".repeat(50_000))]);
    let mut process = folder.launch("wsc disasm a.wsa");
    process.await_output("printi");
    process.close_stdout();
    process.finish().succeeds().says_nothing();
}

#[test]
fn a_timeout_during_a_read_names_the_place_and_keeps_the_output() {
    let folder = Folder::with(&[("a.wsa", "printi 1\nreadc 0\nend")]);
    let mut process = folder.launch("wsvm run a.wsa --timeout 1");
    process.wait_idly();
    process
        .finish()
        .fails(3, "time-limit")
        .says(&["a.wsa:2:1"])
        .has_printed("1");
}

#[test]
fn the_timeout_ends_a_wait_for_the_program_or_for_standard_error() {
    let folder = Folder::with(&[("a.wsa", "a: jmp a")]);
    let mut loading = folder.launch("wsvm run - --timeout 0.2");
    let mut tracing = folder.launch("wsvm run a.wsa --trace --timeout 1");
    assert_eq!(tracing.wait_idly().code(), Some(3));
    loading.wait_idly();
    loading.finish().fails(3, "time-limit");
}

#[test]
fn a_pipe_carries_every_byte_unchanged() {
    let folder = Folder::with(&[(
        "a.wsa",
        "a: readc 0 retrieve 0 jn b retrieve 0 printc jmp a b: end",
    )]);
    let text = "a\r\nb\n\x1a\0é😀\r";
    let mut process = folder.launch("wsvm run a.wsa --eof -1");
    process.type_in(text);
    process.finish().prints(text);
}
