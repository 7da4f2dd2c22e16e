//! The upload route.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;
use std::time::Duration;

use axum::body::Body;
use flate2::Compression;
use flate2::write::GzEncoder;
use tar::{Builder, EntryType, Header};

use crate::listing::list;
use crate::upload::{self, LIMIT};
use crate::{Server, whoami};

const MIB: usize = 1 << 20;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// One entry, without the mark that ends an archive.
fn file(name: &str, contents: &[u8]) -> Vec<u8> {
    let (mut builder, mut header) = (Builder::new(Vec::new()), Header::new_gnu());
    header.set_size(contents.len() as u64);
    builder.append_data(&mut header, name, contents).unwrap();
    builder.get_ref().clone()
}

/// The header of an entry whose contents are yet to come.
fn header(kind: EntryType, size: u64) -> Vec<u8> {
    let mut header = Header::new_gnu();
    header.set_path("big").unwrap();
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

const END: &[u8] = &[0; 1024];

fn two_files() -> Vec<u8> {
    [&file("a", b"first"), &file("b", &[7; 600]), END].concat()
}

/// `start`, then so many MiB of zeros. Repeating one gzip member saves compressing them all.
fn with_zeros(start: &[u8], mib: usize) -> Vec<u8> {
    [gzip(start), gzip(&vec![0; MIB]).repeat(mib), gzip(END)].concat()
}

impl Server {
    fn upload(&self, bytes: &[u8]) -> (u16, String) {
        let response = self.client.post("/upload", bytes).unwrap();
        (response.status().as_u16(), response.into_body().read_to_string().unwrap())
    }

    /// Promises `length` bytes, and sends only `start`.
    fn begin_upload(&self, start: &[u8], length: usize) -> TcpStream {
        let mut socket = TcpStream::connect(self.address).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(50))).unwrap();
        let head = "POST /upload HTTP/1.1\r\nhost: test\r\nconnection: close\r\ncontent-length";
        socket
            .write_all(&[format!("{head}: {length}\r\n\r\n").as_bytes(), start].concat())
            .unwrap();
        socket
    }
}

fn answer(mut socket: TcpStream) -> String {
    let mut text = String::new();
    socket.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn long_names_and_pax_names_are_listed_on_one_line_each() {
    let long = "directory/".repeat(30) + "two\nlines";
    let mut pax = Builder::new(Vec::new());
    pax.append_pax_extensions([("path", "café\tmenu".as_bytes())]).unwrap();
    let archive = [&file(&long, b"abc"), pax.get_ref(), &file("short", b"z"), END].concat();
    let expected = format!("3 {}\n1 café\\tmenu\nentries=2 bytes=4\n", long.replace('\n', "\\n"));
    assert_eq!(Server::start().upload(&gzip(&archive)), (200, expected));
}

#[test]
fn a_global_pax_header_is_not_listed() {
    let upload = gzip(&[header(EntryType::XGlobalHeader, 0), two_files()].concat());
    assert_eq!(list(&upload[..], LIMIT).unwrap(), "5 a\n600 b\nentries=2 bytes=605\n");
}

#[test]
fn an_archive_that_is_cut_anywhere_is_truncated() {
    let (archive, whole) = (two_files(), gzip(&two_files()));
    let cut_gzip = (0..whole.len()).map(|length| whole[..length].to_vec());
    let cut_tar = (0..=archive.len() - END.len()).step_by(128).map(|at| gzip(&archive[..at]));
    for upload in cut_gzip.chain(cut_tar) {
        assert_eq!(list(&upload[..], LIMIT).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }
    assert_eq!(list(&whole[..], LIMIT).unwrap(), "5 a\n600 b\nentries=2 bytes=605\n");
}

#[test]
fn a_bad_upload_is_told_what_is_wrong_with_it() {
    let flipped = |mut bytes: Vec<u8>, at: usize| {
        bytes[at] ^= 1;
        bytes
    };
    let (server, whole) = (Server::start(), gzip(&two_files()));
    for (upload, why) in [
        (Vec::new(), "truncated: "),
        (whole[..whole.len() - 1].to_vec(), "truncated: "),
        (gzip(&file("a", b"first")), "truncated: the archive has no end mark"),
        (two_files(), "damaged: invalid gzip header"),
        (flipped(whole.clone(), whole.len() - 8), "damaged: corrupt gzip stream"),
        (gzip(&flipped(two_files(), 0)), "damaged: archive header checksum mismatch"),
    ] {
        let (status, text) = server.upload(&upload);
        assert!(status == 400 && text.starts_with(&format!("the upload is {why}")), "{text}");
    }
}

#[test]
fn a_file_that_is_too_large_is_refused_before_it_is_sent() {
    let server = Server::start();
    let text = answer(server.begin_upload(&gzip(&header(EntryType::Regular, LIMIT + 1)), MIB));
    assert!(text.starts_with("HTTP/1.1 413"), "{text}");
    assert!(text.ends_with("the upload is too large: it inflates to more than 67108864 bytes\n"));
}

#[test]
fn bytes_that_no_header_declares_count_toward_the_limit() {
    let padded = with_zeros(&two_files(), 2);
    assert!(list(&padded[..], 3 << 20).is_ok());
    assert_eq!(list(&padded[..], 2 << 20).unwrap_err().kind(), ErrorKind::FileTooLarge);
}

#[test]
fn a_huge_name_or_pax_record_is_refused_before_it_fills_the_memory() {
    for kind in [EntryType::GNULongName, EntryType::GNULongLink, EntryType::XHeader] {
        let upload = with_zeros(&header(kind, 1 << 30), 1);
        let error = list(&upload[..], LIMIT).unwrap_err();
        assert_eq!(error.to_string(), "an entry's headers take more than 65536 bytes");
    }
}

#[test]
fn a_long_listing_is_cut_and_says_so() {
    let thousand = gzip(&file(&"n".repeat(97), b"").repeat(1000));
    let text = list(&[thousand.repeat(3), gzip(END)].concat()[..], LIMIT).unwrap();
    assert_eq!(text.lines().count(), 655 + 2);
    assert!(text.ends_with("n\nand 2345 more\nentries=3000 bytes=0\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_upload_takes_no_more_memory_than_a_small_one() {
    let server = Server::start();
    let peak_kib_after = |mib| {
        let size = mib * MIB;
        let listed = server.upload(&with_zeros(&header(EntryType::Regular, size as u64), mib));
        assert_eq!(listed, (200, format!("{size} big\nentries=1 bytes={size}\n")));
        server.peak_kib()
    };
    let (small, large) = (peak_kib_after(1), peak_kib_after(24));
    assert!(large < small + 4096, "{small} KiB, then {large}");
}

#[test]
fn a_client_that_hangs_up_is_logged_under_its_own_id() {
    let (server, whole) = (Server::start(), gzip(&two_files()));
    let socket = server.begin_upload(&whole[..40], whole.len());
    socket.shutdown(Shutdown::Write).unwrap();
    let line = server.log().find(|line| line.contains("the upload is")).unwrap();
    assert!(line.starts_with(r#"[1] INFO request{path="/upload"}: the upload is abandoned: "#));
    whoami(&server.client);
}

#[test]
fn the_operator_sees_where_a_stalled_upload_is_and_it_then_goes_on() {
    let (server, whole) = (Server::start(), gzip(&two_files()));
    assert_eq!(server.client.get("/bodies").unwrap().status(), 404);
    assert_eq!(server.operator.text("/bodies").unwrap(), "suspended bodies: 0\n");

    let mut socket = server.begin_upload(&whole[..40], whole.len());
    let is_in_tar = |report: &String| report.contains("tar::archive");
    let mut reports = (0..600).map(|_| {
        thread::sleep(Duration::from_millis(50));
        server.operator.text("/bodies").unwrap()
    });
    let report = reports.find(is_in_tar).expect("the upload stalls inside tar");
    assert!(report.starts_with("suspended bodies: 1\n\nrequest 2\n"), "{report}");
    assert!(report.contains("server::listing::list"), "{report}");

    socket.write_all(&whole[40..]).unwrap();
    assert!(answer(socket).ends_with("entries=2 bytes=605\n"));
    assert_eq!(server.operator.text("/bodies").unwrap(), "suspended bodies: 0\n");
}

#[tokio::test]
async fn a_client_that_goes_quiet_is_given_up() {
    let silence = Body::from_stream(tokio_stream::pending::<io::Result<Vec<u8>>>());
    let (status, text) = upload::receive(silence, Duration::from_millis(5)).await.unwrap();
    assert_eq!((status.as_u16(), &*text), (408, "the upload is abandoned: no data for 5ms\n"));
}
