//! Permission checks by stack inspection: every caller in the context must hold the permission,
//! back to the nearest privileged frame. `look` makes the same check on a computation that is
//! suspended, without running it.
//!
//! See section 6.2 of *Delimited Dynamic Binding*, by Kiselyov, Shan and Sabry.

use std::ops::ControlFlow::{Break, Continue};

use delimited::generator::Generator;
use delimited::{dfold, dlet, dynvar};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Permission {
    Read,
    Write,
}
use Permission::{Read, Write};

/// A body of code, and what it is trusted with.
struct Principal {
    name: &'static str,
    granted: &'static [Permission],
}

const APP: Principal = Principal { name: "app", granted: &[Read, Write] };
const LOGGER: Principal = Principal { name: "logger", granted: &[Read, Write] };
const PLUGIN: Principal = Principal { name: "plugin", granted: &[Read] };

struct Frame {
    principal: Principal,
    privileged: bool,
}

dynvar! { static FRAME: Frame; }

impl Principal {
    fn call<R>(self, body: impl FnOnce() -> R) -> R {
        dlet(FRAME, Frame { principal: self, privileged: false }, body)
    }

    /// Runs `body` on this principal's own authority, whoever its callers are.
    fn call_privileged<R>(self, body: impl FnOnce() -> R) -> R {
        dlet(FRAME, Frame { principal: self, privileged: true }, body)
    }
}

/// The principals that agreed, newest first, or the one that lacks the permission.
fn check(permission: Permission) -> Result<Vec<&'static str>, &'static str> {
    dfold(FRAME, Err("an empty context"), |so_far, Frame { principal, privileged }| {
        if !principal.granted.contains(&permission) {
            return Break(Err(principal.name));
        }
        let mut agreed = so_far.unwrap_or_default();
        agreed.push(principal.name);
        if *privileged { Break(Ok(agreed)) } else { Continue(Ok(agreed)) }
    })
}

/// Every principal in the context, newest first.
fn callers() -> Vec<&'static str> {
    dfold(FRAME, Vec::new(), |mut names, frame| {
        names.push(frame.principal.name);
        Continue(names)
    })
}

fn attempt(permission: Permission, what: &str) {
    match check(permission) {
        Ok(agreed) => println!("{what}: {permission:?} allowed by {}", agreed.join(", ")),
        Err(name) => println!("{what}: {permission:?} denied by {name}"),
    }
}

fn main() {
    attempt(Read, "nobody");
    APP.call(|| {
        attempt(Write, "app");
        PLUGIN.call(|| {
            attempt(Read, "plugin");
            attempt(Write, "plugin");
            LOGGER.call(|| attempt(Write, "logger called by plugin"));
            LOGGER.call_privileged(|| {
                attempt(Write, "privileged logger");
                PLUGIN.call(|| attempt(Write, "plugin called back by privileged logger"));
            });
        });
        PLUGIN.call_privileged(|| attempt(Write, "privileged plugin"));

        // A suspended computation keeps its own frames, and stands on those of its present driver.
        let mut writer = Generator::new(|out| {
            LOGGER.call(|| {
                loop {
                    attempt(Write, "suspended logger");
                    out.emit(());
                }
            })
        });
        writer.next();
        PLUGIN.call(|| writer.next());
        writer.next();

        // A host can inspect a paused job, and so learn that its request would fail.
        let mut job = Generator::new(|out| PLUGIN.call(|| LOGGER.call(|| out.emit(Write))));
        if let Some(request) = job.next() {
            job.look(|| {
                println!("paused job: in {}", callers().join(", called by "));
                attempt(request, "paused job");
            });
            attempt(request, "its host");
        }
    });
}
