//! A file is known by its volume and its number there. Only an open handle can tell them.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, RawHandle};
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ID_INFO, FILE_TYPE_DISK, FileIdInfo,
    GetFileInformationByHandle, GetFileInformationByHandleEx, GetFileType,
    GetFinalPathNameByHandleW, VOLUME_NAME_NT,
};

use crate::files::names::is_device;

/// The longest path, in UTF-16 units.
const MAX_PATH_UNITS: usize = 1 << 15;

/// What tells a regular file from every other.
#[derive(PartialEq, Eq)]
pub(crate) enum FileId {
    Number {
        volume: u64,
        file: u128,
    },
    /// Some network and virtual drives give every file the number 0.
    Path(Vec<u16>),
}

impl FileId {
    pub(crate) fn of_path(path: &Path) -> Option<FileId> {
        // Merely opening a named pipe would use up its connection.
        if is_device(path) {
            return None;
        }
        // Asking for no access works even while another process has the file to itself. A folder
        // cannot be opened so.
        FileId::of_stream(File::options().access_mode(0).open(path).ok()?)
    }

    pub(crate) fn of_stream(stream: impl AsHandle) -> Option<FileId> {
        let handle = stream.as_handle().as_raw_handle();
        // SAFETY: the call only looks the handle up.
        if unsafe { GetFileType(handle) } != FILE_TYPE_DISK {
            return None;
        }
        match long_number(handle).or_else(|| short_number(handle)) {
            Some(FileId::Number { file: 0, .. }) | None => final_path(handle),
            number => number,
        }
    }
}

/// On ReFS only this number is unique. FAT has none.
fn long_number(handle: RawHandle) -> Option<FileId> {
    let mut info = FILE_ID_INFO::default();
    let size = size_of_val(&info) as u32;
    // SAFETY: the call fills in the struct that belongs to this class of information.
    if unsafe { GetFileInformationByHandleEx(handle, FileIdInfo, (&raw mut info).cast(), size) }
        == 0
    {
        return None;
    }
    Some(FileId::Number {
        volume: info.VolumeSerialNumber,
        file: u128::from_le_bytes(info.FileId.Identifier),
    })
}

fn short_number(handle: RawHandle) -> Option<FileId> {
    let mut info = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the call only fills in the struct.
    if unsafe { GetFileInformationByHandle(handle, &mut info) } == 0 {
        return None;
    }
    Some(FileId::Number {
        volume: info.dwVolumeSerialNumber.into(),
        file: u128::from(info.nFileIndexHigh) << 32 | u128::from(info.nFileIndexLow),
    })
}

fn final_path(handle: RawHandle) -> Option<FileId> {
    let mut path = vec![0; MAX_PATH_UNITS];
    let room = MAX_PATH_UNITS as u32;
    // SAFETY: the buffer has so much room.
    let length =
        unsafe { GetFinalPathNameByHandleW(handle, path.as_mut_ptr(), room, VOLUME_NAME_NT) };
    if length == 0 || length >= room {
        return None;
    }
    path.truncate(length as usize);
    Some(FileId::Path(path))
}
