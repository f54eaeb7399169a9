//! A file is known by its device and its inode.

use std::fs::{self, File, Metadata};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// What tells a regular file from every other.
#[derive(PartialEq, Eq)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub(crate) fn of_path(path: &Path) -> Option<FileId> {
        let metadata = fs::metadata(path).ok()?;
        // macOS gives `/dev/stdin` and its like the device of `/dev`, not that of the file behind
        // them. Opening one duplicates the descriptor, which does tell.
        if cfg!(target_os = "macos") && metadata.is_file() && path.starts_with("/dev") {
            let file = File::open(path).or_else(|_| File::options().write(true).open(path));
            return FileId::of_stream(file.ok()?);
        }
        FileId::of_metadata(&metadata)
    }

    pub(crate) fn of_stream(stream: impl AsFd) -> Option<FileId> {
        let file = File::from(stream.as_fd().try_clone_to_owned().ok()?);
        FileId::of_metadata(&file.metadata().ok()?)
    }

    fn of_metadata(metadata: &Metadata) -> Option<FileId> {
        metadata.is_file().then(|| FileId {
            device: metadata.dev(),
            inode: metadata.ino(),
        })
    }
}
