//! Listing a `.tar.gz` in constant memory. This is ordinary blocking code, on stock crates.

use std::cell::Cell;
use std::fmt::Write;
use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

/// tar reads an entry's long name, pax records and sparse map into memory, whatever their size.
const MOST_HEADER_BYTES: u64 = 64 << 10;

/// Entries that do not fit in this are only counted.
const MOST_TEXT_BYTES: usize = 64 << 10;

/// A line for each entry, and one of totals. The error's kind is `FileTooLarge` if the archive
/// inflates to more than `limit` bytes, and `UnexpectedEof` if it is truncated.
pub fn list(compressed: impl BufRead, limit: u64) -> io::Result<String> {
    let header_room = Cell::new(None);
    let inner = MultiGzDecoder::new(compressed);
    let mut archive =
        tar::Archive::new(Metered { inner, read: 0, limit, header_room: &header_room });
    let (mut listing, mut entries) = (Listing::default(), archive.entries()?);
    loop {
        header_room.set(Some(MOST_HEADER_BYTES));
        let next = entries.next();
        header_room.set(None);
        let Some(mut entry) = next.transpose()? else { break };

        // `git archive` starts with one of these. It describes the archive, and is no file.
        if !entry.header().entry_type().is_pax_global_extensions() {
            listing.add(&entry.path_bytes(), entry.size());
        }
        // The header gives the size, so nothing has to be inflated to refuse it.
        if listing.bytes > limit {
            return Err(too_large(limit));
        }
        io::copy(&mut entry, &mut io::sink())?;
    }
    // gzip's checksum comes after the end of the archive.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(listing.finish())
}

fn too_large(limit: u64) -> io::Error {
    io::Error::new(ErrorKind::FileTooLarge, format!("it inflates to more than {limit} bytes"))
}

/// Holds the inflated bytes to their limits.
struct Metered<'a, R> {
    inner: R,
    read: u64,
    limit: u64,
    /// While tar is looking for the next entry, how much more it may read.
    header_room: &'a Cell<Option<u64>>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            return Err(too_large(self.limit));
        }
        let Some(room) = self.header_room.get() else { return Ok(count) };
        // tar would take this for the end, but a whole archive ends with a block of zeros.
        if count == 0 && !buffer.is_empty() {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "the archive has no end mark"));
        }
        let room = room.checked_sub(count as u64).ok_or_else(|| {
            let why = format!("an entry's headers take more than {MOST_HEADER_BYTES} bytes");
            io::Error::new(ErrorKind::FileTooLarge, why)
        })?;
        self.header_room.set(Some(room));
        Ok(count)
    }
}

#[derive(Default)]
struct Listing {
    text: String,
    entries: u64,
    unlisted: u64,
    bytes: u64,
}

impl Listing {
    fn add(&mut self, name: &[u8], size: u64) {
        self.entries += 1;
        self.bytes = self.bytes.saturating_add(size);
        if self.unlisted == 0 {
            let line = format!("{size} {}\n", String::from_utf8_lossy(name).escape_debug());
            if self.text.len() + line.len() <= MOST_TEXT_BYTES {
                return self.text.push_str(&line);
            }
        }
        self.unlisted += 1;
    }

    fn finish(self) -> String {
        let Self { mut text, entries, unlisted, bytes } = self;
        if unlisted > 0 {
            writeln!(text, "and {unlisted} more").unwrap();
        }
        text + &format!("entries={entries} bytes={bytes}\n")
    }
}
