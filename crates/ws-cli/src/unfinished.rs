//! Remembers the temporary file that is being written, so that a sudden exit can remove it.
#![allow(unsafe_code)]

pub(crate) use platform::*;

#[cfg(unix)]
mod platform {
    use std::ffi::{CString, c_char};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::atomic::{AtomicPtr, Ordering};

    /// The latest temporary file. A name is never freed, since a signal may come at any time.
    static PATH: AtomicPtr<c_char> = AtomicPtr::new(std::ptr::null_mut());

    pub(crate) fn remember(path: &Path) {
        let path = CString::new(path.as_os_str().as_bytes()).unwrap_or_default();
        PATH.store(path.into_raw(), Ordering::Release);
    }

    /// Removes the file if it is still there. A signal handler may call this.
    pub(crate) fn remove() {
        let path = PATH.load(Ordering::Acquire);
        if !path.is_null() {
            // SAFETY: the path is a C string that lives for ever.
            unsafe { libc::unlink(path) };
        }
    }
}

#[cfg(windows)]
mod platform {
    use std::path::{Path, PathBuf};
    use std::sync::Mutex;

    static PATH: Mutex<Option<PathBuf>> = Mutex::new(None);

    pub(crate) fn remember(path: &Path) {
        let path = path.to_owned();
        if let Ok(mut latest) = PATH.lock() {
            *latest = Some(path);
        }
    }

    /// Removes the file if it is still there. That may allocate, and a refusal leads here again, so
    /// it must not wait for the lock.
    pub(crate) fn remove() {
        if let Ok(latest) = PATH.try_lock()
            && let Some(path) = &*latest
        {
            let _ = std::fs::remove_file(path);
        }
    }
}
