//! Writes a Python wheel that holds the commands and no Python.
//!
//! A wheel is a zip file. An installer puts what is in `NAME.data/scripts` on the `PATH`, and what
//! is in `NAME.data/data` at the root of the environment. `NAME.dist-info` describes the package.

use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use super::archive::{self, Entry, inside};
use super::platform::Platform;
use super::{NAME, VERSION};
use crate::outcome::Outcome;

/// Any Python 3 will do, with any binary interface.
const PYTHON_TAGS: &str = "py3-none";

pub(super) struct Contents<'a> {
    pub(super) commands: &'a [Entry],
    pub(super) man_pages: &'a [Entry],
    pub(super) licences: &'a [Entry],
    pub(super) readme: &'a Entry,
}

/// Returns the path of the wheel.
pub(super) fn write(folder: &Path, platform: &Platform, contents: &Contents) -> Outcome<PathBuf> {
    let stem = format!("{}-{VERSION}", NAME.replace('-', "_"));
    let data = format!("{stem}.data");
    let info = format!("{stem}.dist-info");

    let mut entries = [
        inside(&format!("{data}/scripts"), contents.commands),
        inside(&format!("{data}/data/share/man/man1"), contents.man_pages),
        inside(&format!("{info}/licenses"), contents.licences),
        inside(&info, &[metadata(contents), wheel_file(platform)]),
    ]
    .concat();
    entries.push(record(format!("{info}/RECORD"), &entries));

    let platform_tags = platform.wheel_tags.join(".");
    let path = folder.join(format!("{stem}-{PYTHON_TAGS}-{platform_tags}.whl"));
    archive::write_zip(&path, &entries)?;
    Ok(path)
}

fn metadata(contents: &Contents) -> Entry {
    let mut text = format!(
        "Metadata-Version: 2.4\n\
         Name: {NAME}\n\
         Version: {VERSION}\n\
         Summary: wsc and wsvm: compile, run, debug and minify Whitespace programs\n\
         Description-Content-Type: text/markdown\n\
         License-Expression: MIT\n"
    );
    for licence in contents.licences {
        text += &format!("License-File: {}\n", licence.path);
    }
    text += "\n";
    text += &String::from_utf8_lossy(&contents.readme.contents);
    Entry::new("METADATA", text)
}

fn wheel_file(platform: &Platform) -> Entry {
    let mut text = "Wheel-Version: 1.0\nGenerator: xtask\nRoot-Is-Purelib: false\n".to_owned();
    for tag in platform.wheel_tags {
        text += &format!("Tag: {PYTHON_TAGS}-{tag}\n");
    }
    Entry::new("WHEEL", text)
}

/// The list of the wheel's files, each with its hash and size. The list itself has neither.
fn record(path: String, entries: &[Entry]) -> Entry {
    let mut text = String::new();
    for entry in entries {
        let hash = URL_SAFE_NO_PAD.encode(Sha256::digest(&entry.contents));
        text += &format!("{},sha256={hash},{}\n", entry.path, entry.contents.len());
    }
    text += &format!("{path},,\n");
    Entry::new(path, text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_record_has_hashes_in_base64_for_urls_without_padding() {
        let record = record("a/RECORD".to_owned(), &[Entry::new("a/b", "abc")]);

        // The SHA-256 of "abc" is the standard's own example, ba7816bf…f20015ad.
        assert_eq!(
            String::from_utf8(record.contents).unwrap(),
            "a/b,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\na/RECORD,,\n"
        );
    }
}
