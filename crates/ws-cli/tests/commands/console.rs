//! The console of Windows: its keys, its characters and its colours.
//!
//! A process has only one console, and Ctrl-C reaches all that share it. So each test runs again in
//! a process with a hidden console of its own.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use windows_sys::Win32::Foundation::{FALSE, STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{
    COORD, CTRL_C_EVENT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GenerateConsoleCtrlEvent,
    GetConsoleMode, INPUT_RECORD, KEY_EVENT, ReadConsoleOutputCharacterW, SetConsoleCtrlHandler,
    SetConsoleMode, WriteConsoleInputW,
};
use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;
use windows_sys::core::BOOL;

use crate::folder::Folder;
use crate::process::Process;

/// It is set in the process that has the hidden console.
const INSIDE: &str = "WS_TEST_HAS_OWN_CONSOLE";
const RETURN_KEY: u16 = 0x0d;
/// Prints the code of each character of its input.
const CODES: &str = "a: readc 0 retrieve 0 jn b retrieve 0 printi printc ' ' jmp a  b: end";

struct Console {
    keyboard: File,
    screen: File,
}

fn with_console(test: impl FnOnce(Console)) {
    if env::var_os(INSIDE).is_some() {
        return test(Console::open());
    }
    let mut again = Command::new(env::current_exe().unwrap());
    again
        .args(["--exact", "--nocapture", thread::current().name().unwrap()])
        .env(INSIDE, "1")
        .creation_flags(CREATE_NO_WINDOW)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    Process::spawn(again)
        .finish()
        .succeeds()
        .shows(&["1 passed"]);
}

impl Console {
    fn open() -> Console {
        extern "system" fn survive(_event: u32) -> BOOL {
            TRUE
        }
        // SAFETY: the handler does nothing. Children would inherit an ignored Ctrl-C, but no handler.
        unsafe {
            SetConsoleCtrlHandler(None, FALSE);
            SetConsoleCtrlHandler(Some(survive), TRUE);
        }
        let open = |name| File::options().read(true).write(true).open(name).unwrap();
        Console {
            keyboard: open("CONIN$"),
            screen: open("CONOUT$"),
        }
    }

    fn keyboard(&self) -> File {
        self.keyboard.try_clone().unwrap()
    }

    fn screen(&self) -> File {
        self.screen.try_clone().unwrap()
    }

    /// A carriage return is Enter.
    fn type_in(&self, text: &str) {
        for unit in text.encode_utf16() {
            let mut record = INPUT_RECORD {
                EventType: KEY_EVENT as u16,
                ..INPUT_RECORD::default()
            };
            record.Event.KeyEvent.bKeyDown = TRUE;
            record.Event.KeyEvent.wRepeatCount = 1;
            record.Event.KeyEvent.uChar.UnicodeChar = unit;
            if unit == u16::from(b'\r') {
                record.Event.KeyEvent.wVirtualKeyCode = RETURN_KEY;
            }
            let handle = self.keyboard.as_raw_handle();
            // SAFETY: the call reads one record, and fills in a count.
            assert_ne!(unsafe { WriteConsoleInputW(handle, &record, 1, &mut 0) }, 0);
        }
    }

    fn press_ctrl_c(&self) {
        // SAFETY: the call touches no memory.
        assert_ne!(unsafe { GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) }, 0);
    }

    /// The first rows of the screen, run together.
    fn text(&self) -> String {
        let mut units = [0; 1000];
        let mut count = 0;
        let handle = self.screen.as_raw_handle();
        let corner = COORD { X: 0, Y: 0 };
        // SAFETY: the buffer has room for so many units.
        unsafe {
            let room = units.len() as u32;
            ReadConsoleOutputCharacterW(handle, units.as_mut_ptr(), room, corner, &mut count);
        }
        String::from_utf16_lossy(&units[..count as usize])
            .trim_end()
            .to_owned()
    }

    fn await_text(&self, text: &str) {
        while !self.text().contains(text) {
            thread::sleep(Duration::from_millis(10));
        }
    }

    fn screen_mode(&self) -> u32 {
        let mut mode = 0;
        // SAFETY: the call only fills in `mode`.
        let result = unsafe { GetConsoleMode(self.screen.as_raw_handle(), &mut mode) };
        assert_ne!(result, 0);
        mode
    }

    fn set_screen_mode(&self, mode: u32) {
        // SAFETY: the call touches no memory.
        let result = unsafe { SetConsoleMode(self.screen.as_raw_handle(), mode) };
        assert_ne!(result, 0);
    }
}

#[test]
fn typed_text_is_unicode_with_line_feeds_and_ctrl_z_ends_it() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", CODES)]);
        for flags in ["", " --input CON"] {
            let mut command = folder.command(&format!("wsvm run a.wsa --eof -1{flags}"));
            command.stdin(console.keyboard());
            console.type_in("éЖ\rb\r\x1a");
            Process::spawn(command)
                .finish()
                .prints("233 1046 10 98 10 ");
        }
    });
}

#[test]
fn output_is_unicode_and_a_stray_byte_is_no_error() {
    with_console(|console| {
        let folder = Folder::with(&[
            ("text.wsa", "printc \"éЖ\" end"),
            ("bytes.wsa", "printc 0xff printc 0xd0 printc 0xaf end"),
        ]);
        for line in ["wsvm run text.wsa", "wsvm run bytes.wsa --io bytes"] {
            let mut command = folder.command(line);
            command.stdout(console.screen());
            Process::spawn(command).finish().succeeds();
        }
        assert_eq!(console.text(), "éЖ\u{fffd}Я");
    });
}

#[test]
fn con_is_the_screen() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "Жé: jmp Жé")]);
        folder.run("wsc disasm a.wsa -o CON").prints("");
        assert!(console.text().contains("jmp Жé"), "{}", console.text());
        assert_eq!(folder.names(), ["a.wsa", "stdin"]);
    });
}

#[test]
fn colour_is_switched_on_before_it_is_used() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "drop")]);
        console.set_screen_mode(console.screen_mode() & !ENABLE_VIRTUAL_TERMINAL_PROCESSING);
        let mut command = folder.command("wsvm run a.wsa");
        command.stderr(console.screen()).env_remove("NO_COLOR");
        assert_eq!(Process::spawn(command).finish().status.code(), Some(1));
        assert_ne!(
            console.screen_mode() & ENABLE_VIRTUAL_TERMINAL_PROCESSING,
            0
        );
    });
}

#[test]
fn ctrl_c_stops_a_run_that_spins_or_waits_for_a_line() {
    with_console(|console| {
        for (mark, rest) in [("spin", "a: jmp a"), ("wait", "readc 0")] {
            let folder = Folder::with(&[("a.wsa", &format!("printc \"{mark}\"\n{rest}"))]);
            let mut command = folder.command("wsvm run a.wsa");
            command.stdin(console.keyboard()).stdout(console.screen());
            let process = Process::spawn(command);
            console.await_text(mark);
            console.press_ctrl_c();

            let finished = process.finish();
            assert_eq!(finished.status.code(), Some(STATUS_CONTROL_C_EXIT));
            finished.says(&["error[interrupted]", "a.wsa:2:"]);
        }
    });
}

#[test]
fn ctrl_c_ends_a_process_whose_pipes_are_full() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "a: printc 'y' jmp a")]);
        let mut processes =
            ["wsvm run a.wsa", "wsvm run a.wsa --trace"].map(|line| folder.launch(line));
        for process in &mut processes {
            process.await_output("y");
        }
        console.press_ctrl_c();
        for process in &mut processes {
            assert_eq!(process.wait_idly().code(), Some(STATUS_CONTROL_C_EXIT));
        }
    });
}

#[test]
fn ctrl_c_stops_the_debugger_at_its_prompt_every_time() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "a: printc '#' jmp a")]);
        let mut process = folder.launch("wsvm debug a.wsa");
        for _ in 0..2 {
            process.type_in("continue\n");
            process.await_output("##");
            console.press_ctrl_c();
            process.await_output("interrupted\n");
        }
        process.finish().succeeds();
    });
}

#[test]
fn the_timeout_ends_a_wait_for_a_line() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "readc 0")]);
        let mut command = folder.command("wsvm run a.wsa --timeout 0.5");
        command.stdin(console.keyboard());
        Process::spawn(command).finish().fails(3, "time-limit");
    });
}

#[test]
fn ctrl_z_leaves_the_debugger() {
    with_console(|console| {
        let folder = Folder::with(&[("a.wsa", "end")]);
        let mut command = folder.command("wsvm debug a.wsa");
        command.stdin(console.keyboard()).stdout(console.screen());
        let process = Process::spawn(command);
        console.await_text("(wsvm)");
        console.type_in("\x1a");
        process.finish().succeeds();
    });
}
