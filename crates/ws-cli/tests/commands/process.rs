//! A child process that can neither hold a test for ever nor outlive it.
//!
//! Every test starts its children here. A watchdog kills a child that takes far too long, which
//! also ends any read from its pipes. Dropping a [`Process`], as a failing test does, kills it and
//! all that it has started.
#![allow(unsafe_code)]

use std::io::Read;
use std::process::{Child, Command};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::finished::Finished;

/// Far more than any test takes on a busy machine. Only a hang reaches it.
const TIME_ALLOWED: Duration = Duration::from_secs(300);

pub(crate) struct Process {
    child: Child,
    /// Dropping the sender dismisses the watchdog.
    watchdog: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Process {
    pub(crate) fn spawn(command: Command) -> Process {
        Process::spawn_for(command, TIME_ALLOWED)
    }

    pub(crate) fn spawn_for(mut command: Command, time_allowed: Duration) -> Process {
        platform::isolate(&mut command);
        let child = command.spawn().unwrap();

        let id = child.id();
        let (dismiss, dismissed) = mpsc::channel();
        let thread = thread::spawn(move || {
            if dismissed.recv_timeout(time_allowed) == Err(RecvTimeoutError::Timeout) {
                eprintln!("killed after {time_allowed:?}: {command:?}");
                platform::kill_with_descendants(id);
            }
        });
        Process {
            child,
            watchdog: Some((dismiss, thread)),
        }
    }

    /// Closes standard input, reads the rest of the output, and waits for the end.
    pub(crate) fn finish(mut self) -> Finished {
        self.child.stdin = None;
        let stdout = self.child.stdout.take();
        let stderr = self.child.stderr.take();
        let stderr = thread::spawn(|| read_all(stderr));
        Finished {
            stdout: read_all(stdout),
            stderr: stderr.join().unwrap(),
            status: self.child.wait().unwrap(),
        }
    }
}

fn read_all(pipe: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe {
        pipe.read_to_end(&mut bytes).unwrap();
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some((dismiss, thread)) = self.watchdog.take() {
            drop(dismiss);
            let _ = thread.join();
        }
        platform::clean_up(&mut self.child);
    }
}

/// Talking to a child while it runs.
mod dialogue {
    use std::io::{Read, Write};
    use std::process::ExitStatus;

    use super::Process;

    impl Process {
        pub(crate) fn type_in(&mut self, text: &str) {
            let stdin = self.child.stdin.as_mut().unwrap();
            stdin.write_all(text.as_bytes()).unwrap();
        }

        /// Reads the output up to and including `text`.
        pub(crate) fn await_output(&mut self, text: &str) {
            let mut seen = Vec::new();
            while !seen.ends_with(text.as_bytes()) {
                seen.push(self.read_byte().expect("the output has ended early"));
            }
        }

        /// `None` at the end of the output.
        pub(crate) fn read_byte(&mut self) -> Option<u8> {
            let mut byte = [0];
            let stdout = self.child.stdout.as_mut().unwrap();
            stdout.read_exact(&mut byte).ok()?;
            Some(byte[0])
        }

        pub(crate) fn close_stdout(&mut self) {
            self.child.stdout = None;
        }

        pub(crate) fn is_running(&mut self) -> bool {
            self.child.try_wait().unwrap().is_none()
        }

        /// Waits for the end, and neither reads nor closes a pipe.
        pub(crate) fn wait_idly(&mut self) -> ExitStatus {
            // `wait` would close it.
            let _stdin = self.child.stdin.take();
            self.child.wait().unwrap()
        }
    }
}

/// Watching a child from outside, and signalling it.
#[cfg(target_os = "linux")]
mod watching {
    use std::thread;
    use std::time::Duration;

    use wait4::{ResUse, Wait4};

    use super::Process;

    impl Process {
        /// Waits until the child has used a tenth of a second of processor time, and so has left
        /// its start-up for its endless loop.
        pub(crate) fn await_busy(&mut self) {
            const USER_TICKS_FIELD: usize = 13;
            const BUSY_TICKS: u32 = 10;

            loop {
                assert!(self.is_running(), "the child has ended early");
                let stat =
                    std::fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
                let ticks: u32 = stat
                    .split(' ')
                    .nth(USER_TICKS_FIELD)
                    .unwrap()
                    .parse()
                    .unwrap();
                if ticks >= BUSY_TICKS {
                    return;
                }
                thread::sleep(Duration::from_millis(10));
            }
        }

        pub(crate) fn signal(&self, signal: i32) {
            // SAFETY: sending a signal touches no memory.
            assert_eq!(unsafe { libc::kill(self.child.id() as i32, signal) }, 0);
        }

        pub(crate) fn wait_for_usage(mut self) -> ResUse {
            self.child.wait4().unwrap()
        }
    }
}

#[cfg(unix)]
mod platform {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};
    use std::{mem, ptr};

    use libc::{SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    /// Gives the child a process group of its own, and default signals.
    pub(super) fn isolate(command: &mut Command) {
        command.process_group(0);
        // SAFETY: `prepare_child` makes only calls that are safe between `fork` and `exec`.
        unsafe { command.pre_exec(prepare_child) };
    }

    fn prepare_child() -> std::io::Result<()> {
        let seconds = super::TIME_ALLOWED.as_secs() as libc::rlim_t;
        let processor_time = libc::rlimit {
            rlim_cur: seconds,
            rlim_max: seconds,
        };
        // SAFETY: the calls only set attributes of the process, and the set is initialised first.
        unsafe {
            // An ignored or blocked signal is inherited. A script's `&` ignores Ctrl-C, for one.
            for signal in [
                SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ,
            ] {
                libc::signal(signal, libc::SIG_DFL);
            }
            let mut none: libc::sigset_t = mem::zeroed();
            libc::sigemptyset(&mut none);
            libc::sigprocmask(libc::SIG_SETMASK, &none, ptr::null_mut());

            // These end the child, and a descendant that spins, even if the tests are killed.
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            libc::setrlimit(libc::RLIMIT_CPU, &processor_time);
        }
        Ok(())
    }

    pub(super) fn kill_with_descendants(id: u32) {
        // SAFETY: sending a signal touches no memory.
        unsafe { libc::killpg(id as i32, libc::SIGKILL) };
    }

    pub(super) fn clean_up(child: &mut Child) {
        kill_with_descendants(child.id());
        let _ = child.wait();
    }
}

#[cfg(windows)]
mod platform {
    use std::process::{Child, Command};

    pub(super) fn isolate(_command: &mut Command) {}

    pub(super) fn kill_with_descendants(id: u32) {
        let _ = Command::new("taskkill")
            .args(["/F", "/T", "/PID", &id.to_string()])
            .output();
    }

    pub(super) fn clean_up(child: &mut Child) {
        let _ = child.kill();
        let _ = child.wait();
    }
}
