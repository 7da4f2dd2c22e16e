//! Runs the code in `docs/servers.md` as doctests. It uses libraries on which the published crate
//! does not depend.

#[cfg(doctest)]
#[doc = include_str!("../docs/servers.md")]
struct Servers;
