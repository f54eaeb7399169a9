//! Timeouts and signals, whatever the streams are attached to. A fault here is a hang, which the
//! harness ends. No test measures a time. `pipes.rs` has the cases that need no shell.

use std::os::unix::process::ExitStatusExt;

use libc::{SIGINT, SIGTERM};

use crate::folder::Folder;

const PRINTER: &str = "a: printc 'y' jmp a";

#[test]
fn the_timeout_ends_a_process_that_is_blocked_anywhere() {
    let folder = Folder::with(&[
        ("a.wsa", PRINTER),
        ("quiet.wsa", "a: jmp a"),
        ("short.wsa", "end"),
    ]);
    folder.script("mkfifo fifo other third").succeeds();
    let lines = [
        "run quiet.wsa --trace",
        "run a.wsa 2>&1",
        "profile a.wsa 2>&1",
        "run a.wsa --input fifo",
        "run other",
        "run -",
        "profile short.wsa --folded third",
    ];
    // Each takes two seconds, so they run side by side.
    let processes = lines.map(|line| folder.start(&format!("exec wsvm {line} --timeout 0.2")));
    for (line, mut process) in lines.into_iter().zip(processes) {
        assert_eq!(process.wait_idly().code(), Some(3), "{line}");
    }
}

#[test]
fn sigterm_ends_a_process_whose_pipes_are_full() {
    let folder = Folder::with(&[("a.wsa", PRINTER)]);
    let mut processes = Vec::new();
    for line in ["run a.wsa", "run a.wsa --trace", "profile a.wsa"] {
        let mut process = folder.start(&format!("exec wsvm {line}"));
        process.await_output("y");
        process.signal(SIGTERM);
        processes.push(process);
    }
    for mut process in processes {
        assert_eq!(process.wait_idly().signal(), Some(SIGTERM));
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = Folder::with(&[("a.wsa", "printc '?' readi 0 retrieve 0 printi end")]);
    let mut process = folder.start("trap '' INT TERM; exec wsvm run a.wsa");
    process.await_output("?");
    process.signal(SIGINT);
    process.signal(SIGTERM);
    process.type_in("5\n");
    process.finish().prints("5");
}

#[test]
fn ctrl_c_keeps_the_output() {
    let folder = Folder::with(&[("a.wsa", "printc \"so far\" a: jmp a")]);
    for engine in ["interp", "native"] {
        let mut process = folder.start(&format!("exec wsvm run a.wsa --engine {engine}"));
        process.await_busy();
        process.signal(SIGINT);

        let finished = process.finish();
        assert_eq!(finished.status.signal(), Some(SIGINT));
        finished
            .says(&["error[interrupted]", "a.wsa:1:20"])
            .has_printed("so far");
    }
}

#[test]
fn ctrl_c_stops_the_debugger_at_its_prompt() {
    let folder = Folder::with(&[("a.wsa", "push 7 a: jmp a")]);
    let mut process = folder.start("exec wsvm debug a.wsa");
    process.type_in("continue\nstep\nstack\n");
    process.await_busy();
    process.signal(SIGINT);
    process
        .finish()
        .succeeds()
        .shows(&["interrupted\n", "=> #1 jmp a", "(wsvm) step", "0: 7"]);
}
