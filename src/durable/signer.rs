//! Saved flows that a client holds.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::format::{self, SIGNED, VERSION};
use super::value::MAX_BYTES;
use super::{Error, Saved};

const EXPIRY_BYTES: usize = 8;
const MAC_BYTES: usize = 32;

/// Signs saved flows with HMAC-SHA-256, so that a client can hold them but not change them.
///
/// **Signed bytes are not secret.** The client can read every answer, import and step's result in
/// them. It can also send them back any number of times until they expire, or pass them on.
///
/// ```
/// use delimited::durable::{Error, Flow, Outcome, Signer, ask};
/// use std::time::{Duration, SystemTime};
///
/// let flow = Flow::new("greet", |()| ask::<String>("name", &()));
/// let Outcome::Waiting(saved) = flow.start("visit-1", &())? else { unreachable!() };
///
/// # let secret = [7; 32];
/// let signer = Signer::new(&secret);
/// let (now, hour) = (SystemTime::now(), Duration::from_secs(3600));
/// let mut cookie = signer.sign(&saved, now + hour);
///
/// assert_eq!(signer.verify(&cookie, now)?, saved);
/// assert!(matches!(signer.verify(&cookie, now + 2 * hour), Err(Error::Expired { .. })));
/// cookie[20] ^= 1;
/// assert_eq!(signer.verify(&cookie, now), Err(Error::BadSignature));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Signer(Hmac<Sha256>);

impl Signer {
    /// A signer with this secret, which must be random. See the example on [`Signer`].
    #[must_use]
    pub fn new(secret: &[u8; 32]) -> Self {
        Self(Hmac::new_from_slice(secret).expect("HMAC takes a key of any length"))
    }

    /// The flow's bytes, with an expiry and a signature: 45 bytes more. The expiry is rounded down
    /// to a millisecond. See the example on [`Signer`].
    #[must_use]
    pub fn sign(&self, saved: &Saved, expires: SystemTime) -> Vec<u8> {
        let expiry = milliseconds(expires).to_be_bytes();
        let mut bytes = [&SIGNED[..], &[VERSION], &expiry, saved.bytes()].concat();
        bytes.extend(self.0.clone().chain_update(&bytes).finalize().into_bytes());
        bytes
    }

    /// Opens what [`sign`](Self::sign) wrote, if `now` is before its expiry. The signature is
    /// checked first, in constant time. See the example on [`Signer`].
    ///
    /// # Errors
    ///
    /// [`Error::BadSignature`], [`Error::Expired`], or those of [`Saved::from_bytes`].
    pub fn verify(&self, bytes: &[u8], now: SystemTime) -> Result<Saved, Error> {
        let rest = format::after_version(bytes, SIGNED)?;
        let (expiry, rest) =
            rest.split_first_chunk::<EXPIRY_BYTES>().ok_or_else(format::cut_short)?;
        let (saved, mac) = rest.split_last_chunk::<MAC_BYTES>().ok_or_else(format::cut_short)?;
        if saved.len() > MAX_BYTES {
            return Err(Error::TooLarge { limit: MAX_BYTES });
        }
        let signed = &bytes[..bytes.len() - MAC_BYTES];
        self.0.clone().chain_update(signed).verify_slice(mac).map_err(|_| Error::BadSignature)?;

        let expiry = u64::from_be_bytes(*expiry);
        if milliseconds(now) >= expiry {
            return Err(Error::Expired { at: UNIX_EPOCH + Duration::from_millis(expiry) });
        }
        Saved::from_bytes(saved)
    }
}

fn milliseconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_millis().try_into().unwrap_or(u64::MAX))
}

/// Shows no secret.
impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signer").finish_non_exhaustive()
    }
}
