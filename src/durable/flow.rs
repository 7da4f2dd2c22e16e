//! The host's side: defining, starting, resuming and checking a flow.

use std::fmt;
use std::ops::ControlFlow;

use serde_core::{Deserializer, Serialize};

use super::driver::{FlowFn, Opening, drive};
use super::format::{Label, Preamble};
use super::import::{Import, Imports};
use super::key::Path;
use super::lend::{Lendable, Lending};
use super::log::FlowLog;
use super::value::{self, clip};
use super::{Data, Error, Saved};
use crate::variable::DynVar;

/// How far a flow got.
///
/// ```
/// use delimited::durable::{Flow, Outcome, ask};
///
/// let flow = Flow::new("sum", |terms| (0..terms).map(|n: u8| ask::<u32>("term", &n)).sum());
/// let mut outcome = flow.start("1", &3)?;
/// while let Outcome::Waiting(saved) = &outcome {
///     outcome = flow.resume(saved, &10)?;
/// }
/// assert_eq!(outcome, Outcome::Done(30_u32));
/// # Ok::<(), delimited::durable::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a waiting flow is lost unless it is kept"]
pub enum Outcome<R> {
    /// It stopped at an [`ask`](super::ask).
    Waiting(Saved),
    /// It returned this.
    Done(R),
}

/// A named function from `A` to `R` that can be saved at each [`ask`](super::ask).
///
/// It holds no run's state, and is `Send` and `Sync`: make it once, and share it. Its body is a
/// plain `fn`, since a closure's captures would not be saved.
///
/// ```
/// use delimited::durable::{Flow, ask};
/// use std::sync::LazyLock;
///
/// static GREET: LazyLock<Flow<(), String>> = LazyLock::new(|| Flow::new("greet", greet));
///
/// fn greet((): ()) -> String {
///     format!("Hello, {}.", ask::<String>("name", &()))
/// }
/// # assert!(GREET.start("1", &()).is_ok());
/// ```
pub struct Flow<A, R> {
    name: &'static str,
    body: FlowFn<A, R>,
    imports: Vec<Import>,
    lent: Vec<Lendable>,
}

impl<A: Data, R: 'static> Flow<A, R> {
    /// A flow that runs `body`. The name is saved with it, and the function's own is not.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome};
    ///
    /// assert_eq!(Flow::new("double", |n: u32| 2 * n).start("1", &21), Ok(Outcome::Done(42)));
    /// ```
    #[must_use]
    pub const fn new(name: &'static str, body: fn(A) -> R) -> Self {
        Self { name, body: FlowFn::Plain(body), imports: Vec::new(), lent: Vec::new() }
    }

    /// A flow that calls `body` again with each `Continue`, until it returns `Break`.
    ///
    /// `Continue` empties the log, so a flow that never ends stays small and quick to resume.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, ask};
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let tally = Flow::looping("tally", |total: u64| match ask::<u64>("more", &total) {
    ///     0 => Break(total),
    ///     more => Continue(total + more),
    /// });
    /// let Outcome::Waiting(first) = tally.start("1", &0)? else { unreachable!() };
    /// let Outcome::Waiting(second) = tally.resume(&first, &5)? else { unreachable!() };
    /// assert_eq!(second.to_bytes().len(), first.to_bytes().len());
    /// assert_eq!(tally.resume(&second, &0)?, Outcome::Done(5));
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    #[must_use]
    pub const fn looping(name: &'static str, body: fn(A) -> ControlFlow<R, A>) -> Self {
        Self { name, body: FlowFn::Looping(body), imports: Vec::new(), lent: Vec::new() }
    }

    /// Lets the flow use the host's binding of `var`, which is logged as `name`.
    ///
    /// Each turn has a copy of the binding that its host had, or no binding if the host had none.
    /// If the new turn changes its copy and ends without an error, the host's binding is set to
    /// that value, as by [`dset`](crate::dset).
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, ask};
    /// use delimited::{dlet, dref, dynvar};
    ///
    /// dynvar! { static HOST: String; }
    ///
    /// let flow = Flow::new("trip", |()| [dref(HOST), ask("via", &()), dref(HOST)].join(" "));
    /// let flow = flow.import("host", HOST);
    /// let outcome = dlet(HOST, "alpha".into(), || flow.start("1", &()))?;
    /// let Outcome::Waiting(saved) = outcome else { unreachable!() };
    /// let outcome = dlet(HOST, "beta".into(), || flow.resume(&saved, "to"))?;
    /// assert_eq!(outcome, Outcome::Done("alpha to beta".to_owned()));
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If the flow imports this name or this variable already.
    #[must_use]
    #[track_caller]
    pub fn import<T: Data + Clone>(mut self, name: &'static str, var: DynVar<T>) -> Self {
        if let Some(old) = self.imports.iter().find(|old| old.name == name || old.is_of(var)) {
            panic!(
                "cannot import {} as `{name}`, since flow `{}` has import `{}`: import each \
                 variable once, under a name of its own",
                var.name(),
                self.name,
                old.name
            );
        }
        self.refuse_both(var, self.lent.contains(&Lendable::of(var)));
        self.imports.push(Import::new(name, var));
        self
    }

    /// Lets the flow's effects use the host's binding of `var`: a pool, a client, or anything else
    /// that is not data.
    ///
    /// An effect reaches the binding itself, and may borrow or set it. Nothing of it is logged, so
    /// using it outside an effect is an error: a replay could not repeat that.
    ///
    /// An effect can keep the binding borrowed across a [`wait`](crate::future::wait) only if the
    /// binding was made inside the task. Otherwise clone the value with [`dref`](crate::dref)
    /// first.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, step_with};
    /// use delimited::{dlet, dwith, dynvar};
    /// use std::sync::mpsc::{Sender, channel};
    ///
    /// dynvar! { static OUTBOX: Sender<String>; }
    ///
    /// let flow = Flow::new("welcome", |name: String| {
    ///     let mail = format!("Hi, {name}");
    ///     step_with("mail", &mail, |_key| dwith(OUTBOX, |outbox| outbox.send(mail.clone()).is_ok()))
    /// });
    /// let flow = flow.lend(OUTBOX);
    ///
    /// let (outbox, sent) = channel();
    /// assert_eq!(dlet(OUTBOX, outbox, || flow.start("1", &"Ada".into()))?, Outcome::Done(true));
    /// assert_eq!(sent.recv().unwrap(), "Hi, Ada");
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If the flow imports this variable.
    #[must_use]
    #[track_caller]
    pub fn lend<T: ?Sized>(mut self, var: DynVar<T>) -> Self {
        self.refuse_both(var, self.imports.iter().any(|import| import.is_of(var)));
        self.lent.push(Lendable::of(var));
        self
    }

    #[track_caller]
    fn refuse_both<T: ?Sized>(&self, var: DynVar<T>, is_both: bool) {
        assert!(
            !is_both,
            "flow `{}` cannot both import and lend {}: import it if the flow itself reads it, and \
             lend it if only its effects do",
            self.name,
            var.name()
        );
    }

    /// Begins a run, and takes it to its first [`ask`](super::ask) or its end.
    ///
    /// `id` tells this run from every other, such as an order's number or a random token. Starting
    /// with the same id and argument is a retry: its [steps](super::step) get the same keys. See
    /// the example on [`Outcome`].
    ///
    /// # Errors
    ///
    /// [`Error::NotImported`], [`Error::Import`], [`Error::Unreplayable`], [`Error::Unwritable`],
    /// [`Error::TooLarge`] or [`Error::NoStack`]. Effects before the fault have run.
    ///
    /// # Panics
    ///
    /// A panic in the flow comes out of this call, and no import is written back.
    pub fn start(&self, id: &str, arg: &A) -> Result<Outcome<R>, Error> {
        let (argument, _) = value::write_exactly(arg)
            .map_err(|misfit| Error::unwritable(Label::ARGUMENT, misfit))?;
        let path = Path::start(self.name, id, &argument);
        let log = FlowLog::new(&Preamble { first_turn: 0, path, flow: self.name, id });
        self.take_turn(log, Opening::Argument(&argument))
    }

    /// Replays a saved run, gives it `answer`, and takes it to its next [`ask`](super::ask) or its
    /// end.
    ///
    /// The answer may be of any type that is written exactly as the expected one is, such as a
    /// `&str` for a `String`. For one that came as JSON, use [`resume_from`](Self::resume_from).
    /// See the example on [`Outcome`].
    ///
    /// # Errors
    ///
    /// [`Error::WrongFlow`], [`Error::Changed`] or [`Error::WrongAnswer`], before any effect; and
    /// those of [`start`](Self::start). `saved` can be resumed again after any of them.
    ///
    /// # Panics
    ///
    /// As for `start`.
    pub fn resume(
        &self,
        saved: &Saved,
        answer: &(impl Serialize + ?Sized),
    ) -> Result<Outcome<R>, Error> {
        let log = self.log_of(saved)?;
        let answer =
            value::write(answer).map_err(|misfit| Error::unwritable(Label::ANSWER, misfit))?;
        self.take_turn(log, Opening::Answer(&answer))
    }

    /// [`resume`](Self::resume), with an answer that is still in the host's format, such as a
    /// request's JSON.
    ///
    /// The type that the flow asked for is read by that format's own rules, and the typed value is
    /// logged. So however an answer is spelled, its effects have the keys that `resume` would give
    /// them for that value.
    ///
    /// With serde_json, pass a `&Value` or a `&RawValue`. A bare `serde_json::Deserializer` works
    /// too, but nothing then checks that the text ends after the answer. The type's `Deserialize`
    /// does not see the flow's bindings.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, ask};
    /// use serde_json::json;
    ///
    /// let flow = Flow::new("weigh", |()| ask::<f64>("kilos", &()));
    /// let Outcome::Waiting(saved) = flow.start("1", &())? else { unreachable!() };
    /// assert!(flow.resume(&saved, &json!(52)).is_err());
    /// assert_eq!(flow.resume_from(&saved, &json!(52))?, Outcome::Done(52.0));
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `resume`. Whatever the format refuses is [`Error::WrongAnswer`].
    ///
    /// # Panics
    ///
    /// As for [`start`](Self::start).
    pub fn resume_from<'de>(
        &self,
        saved: &Saved,
        answer: impl Deserializer<'de>,
    ) -> Result<Outcome<R>, Error> {
        let mut answer = <dyn erased_serde::Deserializer>::erase(answer);
        self.take_turn(self.log_of(saved)?, Opening::Unread(&mut |read| read(&mut answer)))
    }

    /// Tells whether this code can resume `saved`, by replaying it up to its pending question.
    ///
    /// It runs no effect, and needs no imports. Try it on stored flows before a deployment.
    ///
    /// ```
    /// use delimited::durable::{Flow, Outcome, ask};
    ///
    /// let old = Flow::new("order", |()| ask::<u32>("count", &()));
    /// let new = Flow::new("order", |()| ask::<u32>("quantity", &()));
    /// let Outcome::Waiting(saved) = old.start("1", &())? else { unreachable!() };
    /// assert_eq!(old.check(&saved), Ok(()));
    /// let error = new.check(&saved).unwrap_err();
    /// assert!(error.to_string().contains("turn 0 logged question `count`"));
    /// # Ok::<(), delimited::durable::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those that [`resume`](Self::resume) would meet before it used its answer.
    ///
    /// # Panics
    ///
    /// A panic in the flow comes out of this call.
    pub fn check(&self, saved: &Saved) -> Result<(), Error> {
        let log = self.log_of(saved)?;
        drive(&self.body, Imports::new(&self.imports), Lending::new(&self.lent), log, None)
            .map(drop)
    }

    fn log_of(&self, saved: &Saved) -> Result<FlowLog, Error> {
        let flow = saved.flow_name();
        if flow == self.name {
            Ok(FlowLog::replaying(saved))
        } else {
            Err(Error::WrongFlow { saved: clip(flow), flow: self.name })
        }
    }

    fn take_turn(&self, log: FlowLog, opening: Opening) -> Result<Outcome<R>, Error> {
        let mut imports = Imports::new(&self.imports);
        imports.read_host()?;
        drive(&self.body, imports, Lending::new(&self.lent), log, Some(opening))
    }
}

impl<A, R> fmt::Debug for Flow<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let imports: Vec<_> = self.imports.iter().map(|import| import.name).collect();
        let mut flow = f.debug_struct("Flow");
        flow.field("name", &self.name).field("imports", &imports);
        if !self.lent.is_empty() {
            flow.field("lends", &self.lent.iter().map(|var| var.name).collect::<Vec<_>>());
        }
        flow.finish()
    }
}
