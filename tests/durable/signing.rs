//! Bytes that a client holds.

use std::time::{Duration, UNIX_EPOCH};

use delimited::durable::{Error, Saved, Signer};

use crate::refused;
use crate::samples::{EXPIRY, ORDER, SECRET, SIGNED};

fn verify(bytes: &[u8]) -> Result<Saved, Error> {
    Signer::new(SECRET).verify(bytes, UNIX_EPOCH)
}

#[test]
fn a_signed_flow_opens_until_the_moment_of_its_expiry() {
    let (signer, expiry) = (Signer::new(SECRET), UNIX_EPOCH + EXPIRY);
    assert_eq!(signer.verify(SIGNED, expiry - Duration::from_micros(1)), Saved::from_bytes(ORDER));
    assert!(
        matches!(signer.verify(SIGNED, expiry), Err(Error::Expired { at, .. }) if at == expiry)
    );
}

#[test]
fn an_expiry_may_be_long_past_or_far_off() {
    let (signer, saved) = (Signer::new(SECRET), Saved::from_bytes(ORDER).unwrap());
    refused(verify(&signer.sign(&saved, UNIX_EPOCH - EXPIRY)), ["expired"]);
    assert_eq!(verify(&signer.sign(&saved, UNIX_EPOCH + 100 * EXPIRY)), Ok(saved));
}

#[test]
fn another_secret_is_refused_before_the_expiry_is_looked_at() {
    let late = UNIX_EPOCH + 2 * EXPIRY;
    assert_eq!(Signer::new(&[0; 32]).verify(SIGNED, late), Err(Error::BadSignature));
}

#[test]
fn every_flipped_bit_and_truncation_is_refused() {
    for index in 0..SIGNED.len() {
        assert!(verify(&SIGNED[..index]).is_err());
        for bit in 0..8 {
            let mut bytes = SIGNED.to_vec();
            bytes[index] ^= 1 << bit;
            let error = verify(&bytes).unwrap_err();
            assert!(index < 5 || error == Error::BadSignature, "{index}: {error}");
        }
    }
}

#[test]
fn signed_and_unsigned_bytes_are_not_taken_for_each_other() {
    refused(verify(ORDER), ["not signed"]);
    refused(Saved::from_bytes(SIGNED), ["`Signer::verify`"]);
}

#[test]
fn oversized_bytes_are_refused_unread() {
    assert!(matches!(verify(&[SIGNED, &vec![0; 16 << 20]].concat()), Err(Error::TooLarge { .. })));
}

#[test]
fn the_flow_is_in_the_clear_and_the_secret_is_not_shown() {
    assert_eq!(&SIGNED[13..SIGNED.len() - 32], ORDER);
    assert_eq!(format!("{:?}", Signer::new(SECRET)), "Signer { .. }");
}
