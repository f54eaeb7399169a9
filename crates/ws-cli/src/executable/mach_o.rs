//! Signs a Mach-O executable again, after it has been changed and made longer.
//!
//! Apple silicon runs no code without a signature, and kills a process whose pages do not match it.
//! An ad-hoc signature is enough. It needs no key: it lists the SHA-256 hash of each page, and is
//! what Apple's linker gives every program. It must end both the file and the `__LINKEDIT` segment,
//! so new data goes before it.
//!
//! The layouts are those of `mach-o/loader.h` and `kern/cs_blobs.h`. Load commands are
//! little-endian, and the signature is big-endian.

use std::io;

use sha2::{Digest, Sha256};

const MAGIC_64: u32 = 0xfeed_facf;
const UNIVERSAL_MAGIC: [u8; 3] = [0xca, 0xfe, 0xba];
const HEADER_BYTES: usize = 32;
const COMMAND_COUNT: usize = 16;

// Kinds of load command, and the offsets of their fields.
const COMMAND_SIZE: usize = 4;
const SYMBOLS: u32 = 0x02;
const SYMBOLS_STRINGS_OFFSET: usize = 16;
const SYMBOLS_STRINGS_SIZE: usize = 20;
const SEGMENT: u32 = 0x19;
const SEGMENT_NAME: usize = 8;
const SEGMENT_MEMORY_SIZE: usize = 32;
const SEGMENT_FILE_OFFSET: usize = 40;
const SEGMENT_FILE_SIZE: usize = 48;
const SIGNATURE: u32 = 0x1d;
const SIGNATURE_OFFSET: usize = 8;
const SIGNATURE_SIZE: usize = 12;

/// The page of Apple silicon, and a multiple of Intel's.
const MEMORY_PAGE_BYTES: u64 = 16 << 10;
const HASHED_PAGE_BYTES: usize = 4 << 10;
const HASH_BYTES: usize = 32;
const SIGNATURE_ALIGNMENT: usize = 16;

// The signature is a container with one entry, the code directory.
const CONTAINER_MAGIC: u32 = 0xfade_0cc0;
const CONTAINER_HEADER_BYTES: usize = 24;
const DIRECTORY_MAGIC: u32 = 0xfade_0c02;
const DIRECTORY_VERSION: u32 = 0x2_0400;
const DIRECTORY_HEADER_BYTES: usize = 88;
const AD_HOC: u32 = 0x2;
/// Lets `codesign` replace the signature without `--force`.
const LINKER_SIGNED: u32 = 0x2_0000;
const SHA_256: u8 = 2;
const MAIN_EXECUTABLE: u64 = 1;
/// The program's name in the signature, padded so that the hashes are aligned.
const IDENTIFIER: &[u8; 16] = b"a.out\0\0\0\0\0\0\0\0\0\0\0";

/// Where the load commands are that signing reads or changes.
pub(super) struct Signature {
    text: usize,
    link_edit: usize,
    symbols: usize,
    signature: usize,
}

/// Cuts the signature off the end of `file`. `None` if it has none, as is usual on Intel.
pub(super) fn remove_signature(file: &mut Vec<u8>) -> io::Result<Option<Signature>> {
    if file.starts_with(&UNIVERSAL_MAGIC) {
        return Err(io::Error::other(
            "it is a universal binary; take the part for this Mac out of it with `lipo -thin`",
        ));
    }
    let commands = load_commands(file)?;
    let find = |kind: u32, name: &[u8]| {
        commands.iter().copied().find(|&command| {
            file[command..].starts_with(&kind.to_le_bytes())
                && file[command + SEGMENT_NAME..].starts_with(name)
        })
    };
    let Some(signature) = find(SIGNATURE, b"") else {
        return Ok(None);
    };
    let found = Signature {
        text: find(SEGMENT, b"__TEXT\0").ok_or_else(unknown_layout)?,
        link_edit: find(SEGMENT, b"__LINKEDIT\0").ok_or_else(unknown_layout)?,
        symbols: find(SYMBOLS, b"").ok_or_else(unknown_layout)?,
        signature,
    };
    file.truncate(read_u32(file, signature + SIGNATURE_OFFSET)? as usize);
    Ok(Some(found))
}

/// The offset of each load command. Its kind and its size lie within the file.
fn load_commands(file: &[u8]) -> io::Result<Vec<usize>> {
    if read_u32(file, 0)? != MAGIC_64 {
        return Err(unknown_layout());
    }
    let mut commands = Vec::new();
    let mut offset = HEADER_BYTES;
    for _ in 0..read_u32(file, COMMAND_COUNT)? {
        commands.push(offset);
        offset += read_u32(file, offset + COMMAND_SIZE)? as usize;
    }
    Ok(commands)
}

impl Signature {
    /// Makes whatever has been appended a part of the executable, and signs the whole.
    pub(super) fn renew(&self, file: &mut Vec<u8>) -> io::Result<()> {
        // `codesign` refuses a file with data that no load command accounts for. The table of
        // strings comes last, and anything may follow its last string.
        let strings_offset = read_u32(file, self.symbols + SYMBOLS_STRINGS_OFFSET)?;
        let strings_size = to_u32(file.len())?.saturating_sub(strings_offset);
        let field = self.symbols + SYMBOLS_STRINGS_SIZE;
        write(file, field, &strings_size.to_le_bytes())?;

        self.sign(file)
    }

    fn sign(&self, file: &mut Vec<u8>) -> io::Result<()> {
        file.resize(file.len().next_multiple_of(SIGNATURE_ALIGNMENT), 0);
        let header = self.header(file)?;
        let hashes_size = file.len().div_ceil(HASHED_PAGE_BYTES) * HASH_BYTES;
        // The load commands are hashed too, so they must be final first.
        self.update_commands(file, header.len() + hashes_size)?;

        let mut signature = header;
        for page in file.chunks(HASHED_PAGE_BYTES) {
            signature.extend(Sha256::digest(page));
        }
        file.extend(signature);
        Ok(())
    }

    /// Says that a signature of `size` bytes follows `file`.
    fn update_commands(&self, file: &mut [u8], size: usize) -> io::Result<()> {
        let offset = to_u32(file.len())?;
        write(
            file,
            self.signature + SIGNATURE_OFFSET,
            &offset.to_le_bytes(),
        )?;
        write(
            file,
            self.signature + SIGNATURE_SIZE,
            &to_u32(size)?.to_le_bytes(),
        )?;

        let end = u64::from(to_u32(file.len() + size)?);
        let start = read_u64(file, self.link_edit + SEGMENT_FILE_OFFSET)?;
        let file_size = end.checked_sub(start).ok_or_else(unknown_layout)?;
        write(
            file,
            self.link_edit + SEGMENT_FILE_SIZE,
            &file_size.to_le_bytes(),
        )?;

        let field = self.link_edit + SEGMENT_MEMORY_SIZE;
        if file_size > read_u64(file, field)? {
            let memory_size = file_size.next_multiple_of(MEMORY_PAGE_BYTES);
            write(file, field, &memory_size.to_le_bytes())?;
        }
        Ok(())
    }

    /// All of the signature of `file` that comes before the hashes.
    fn header(&self, file: &[u8]) -> io::Result<Vec<u8>> {
        let pages = file.len().div_ceil(HASHED_PAGE_BYTES);
        let hashes_offset = DIRECTORY_HEADER_BYTES + IDENTIFIER.len();
        let directory_size = hashes_offset + pages * HASH_BYTES;

        let container = [
            CONTAINER_MAGIC,
            to_u32(CONTAINER_HEADER_BYTES + directory_size)?,
            1, // entries
            0, // the first entry's kind: a code directory
            CONTAINER_HEADER_BYTES as u32,
            0, // padding
        ];
        let directory = [
            DIRECTORY_MAGIC,
            to_u32(directory_size)?,
            DIRECTORY_VERSION,
            AD_HOC | LINKER_SIGNED,
            hashes_offset as u32,
            DIRECTORY_HEADER_BYTES as u32, // the identifier's offset
            0,                             // hashes of entitlements and the like
            to_u32(pages)?,
            to_u32(file.len())?,
        ];
        let platform = 0;
        let page_shift = HASHED_PAGE_BYTES.ilog2() as u8;
        let executable_segment = [
            read_u64(file, self.text + SEGMENT_FILE_OFFSET)?,
            read_u64(file, self.text + SEGMENT_FILE_SIZE)?,
            MAIN_EXECUTABLE,
        ];

        let mut header = Vec::new();
        header.extend(container.map(u32::to_be_bytes).as_flattened());
        header.extend(directory.map(u32::to_be_bytes).as_flattened());
        header.extend([HASH_BYTES as u8, SHA_256, platform, page_shift]);
        // Spare fields, and those for a scatter list, a team and a file of over 4 GiB.
        header.extend([0; 24]);
        header.extend(executable_segment.map(u64::to_be_bytes).as_flattened());
        header.extend(IDENTIFIER);
        Ok(header)
    }
}

fn read<const BYTES: usize>(file: &[u8], offset: usize) -> io::Result<[u8; BYTES]> {
    let field = file.get(offset..).and_then(<[u8]>::first_chunk);
    field.copied().ok_or_else(unknown_layout)
}

fn read_u32(file: &[u8], offset: usize) -> io::Result<u32> {
    read(file, offset).map(u32::from_le_bytes)
}

fn read_u64(file: &[u8], offset: usize) -> io::Result<u64> {
    read(file, offset).map(u64::from_le_bytes)
}

fn write(file: &mut [u8], offset: usize, bytes: &[u8]) -> io::Result<()> {
    let field = file.get_mut(offset..offset + bytes.len());
    field.ok_or_else(unknown_layout)?.copy_from_slice(bytes);
    Ok(())
}

fn to_u32(size: usize) -> io::Result<u32> {
    u32::try_from(size).map_err(|_| io::Error::other("the result would be too large to sign"))
}

fn unknown_layout() -> io::Error {
    io::Error::other("it is not laid out as a linker leaves a Mach-O file")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A program of one `ret`, which LLVM's linker has signed:
    /// `ld64.lld -arch arm64 -platform_version macos 11.0 11.0 -e _main ret.o -o a.out`.
    const LINKED: &[u8] = include_bytes!("signed-by-lld.bin");

    #[test]
    fn the_signature_is_the_one_that_a_linker_makes() {
        let mut file = LINKED.to_vec();
        let signature = remove_signature(&mut file).unwrap().unwrap();
        assert!(file.len() < LINKED.len());
        signature.sign(&mut file).unwrap();
        assert!(file == LINKED);
    }

    #[test]
    fn appended_data_is_signed_and_lies_within_the_last_segment() {
        let mut file = LINKED.to_vec();
        let commands = remove_signature(&mut file).unwrap().unwrap();
        let start = file.len();
        file.extend([7; 50_001]);
        commands.renew(&mut file).unwrap();
        assert_eq!(file[start..start + 50_001], [7; 50_001]);

        let field = |offset| read_u32(&file, offset).unwrap() as usize;
        let signed = field(commands.signature + 8);
        assert_eq!(signed, start + 50_016);
        assert_eq!(signed + field(commands.signature + 12), file.len());
        let segment_size = field(commands.link_edit + 48);
        assert_eq!(field(commands.link_edit + 40) + segment_size, file.len());
        assert!(field(commands.link_edit + 32) >= segment_size);
        let strings_end = field(commands.symbols + 16) + field(commands.symbols + 20);
        assert_eq!(strings_end, start + 50_001);

        let hashes: Vec<u8> = file[..signed]
            .chunks(4096)
            .flat_map(Sha256::digest)
            .collect();
        assert!(file.ends_with(&hashes));
    }

    #[test]
    fn an_unsigned_file_is_left_alone_and_other_files_are_refused() {
        let mut unsigned = LINKED.to_vec();
        // The signature's command is the last.
        unsigned[COMMAND_COUNT] -= 1;
        assert!(remove_signature(&mut unsigned).unwrap().is_none());
        assert_eq!(unsigned.len(), LINKED.len());

        let mut universal = b"\xca\xfe\xba\xbe\0\0\0\x02".to_vec();
        let error = remove_signature(&mut universal).err().unwrap();
        assert!(error.to_string().contains("lipo -thin"));
        assert!(remove_signature(&mut LINKED[..100].to_vec()).is_err());
    }
}
