//! The back end for targets that cannot switch stacks.
//!
//! Taking a stack fails, so no [`Stack`] ever exists. Every other method here takes a value that
//! holds an [`Infallible`], which proves that it is never called. Each stands for the item of the same
//! name in `backend/`, and is `unsafe` where that one is.

#![allow(dead_code, reason = "the layers above name these items, but can make none of them")]

use std::convert::Infallible;
use std::marker::PhantomData;
use std::ptr::NonNull;

use crate::error::Error;

/// Keeps a type on its thread, so that public types have the same auto traits on every target.
type NotSend = PhantomData<*mut ()>;

pub(crate) struct Stack(Infallible, NotSend);

#[derive(Clone, Copy)]
pub(crate) struct StackRef(Infallible, NotSend);

impl Stack {
    pub(crate) fn new(_size: usize) -> Result<Self, Error> {
        Err(Error::NoStacks)
    }

    pub(crate) fn run<R>(self, _body: impl FnOnce() -> R) -> R {
        match self.0 {}
    }

    pub(crate) unsafe fn discard(self) {
        match self.0 {}
    }

    pub(crate) fn leak(self) -> StackRef {
        match self.0 {}
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        match self.0 {}
    }
}

impl StackRef {
    pub(crate) unsafe fn of_room<T>(_room: NonNull<T>) -> Self {
        unreachable!("only a stack has a room")
    }

    pub(crate) fn room<T>(self) -> NonNull<T> {
        match self.0 {}
    }

    pub(crate) unsafe fn reclaim(self) -> Stack {
        match self.0 {}
    }

    pub(crate) fn size(self) -> usize {
        match self.0 {}
    }

    pub(crate) fn outlived_thread(self) -> bool {
        match self.0 {}
    }
}

/// The thread is always on its own stack, so there is nothing to remember.
#[must_use]
pub(crate) struct Running(());

impl Running {
    pub(crate) fn remember() -> Self {
        Self(())
    }

    pub(crate) fn start(stack: StackRef) {
        match stack.0 {}
    }
}

pub(crate) struct Coroutine<Input, Yield, Return, S>(S, PhantomData<fn(Input) -> (Yield, Return)>);

pub(crate) enum CoroutineResult<Yield, Return> {
    Yield(Yield),
    Return(Return),
}

pub(crate) struct Yielder<Input, Yield>(Infallible, PhantomData<fn(Yield) -> Input>);

impl<Input, Yield, Return> Coroutine<Input, Yield, Return, StackRef> {
    pub(crate) unsafe fn with_stack_unchecked(
        stack: StackRef,
        _body: impl FnOnce(&Yielder<Input, Yield>, Input) -> Return,
    ) -> Self {
        match stack.0 {}
    }

    pub(crate) fn resume(&mut self, _input: Input) -> CoroutineResult<Yield, Return> {
        match self.0.0 {}
    }

    pub(crate) unsafe fn force_reset(&mut self) {
        match self.0.0 {}
    }
}

impl<Input, Yield> Yielder<Input, Yield> {
    pub(crate) fn suspend(&self, _value: Yield) -> Input {
        match self.0 {}
    }
}

/// There is no stack to move to, so every body stays where it is.
#[inline]
pub(super) fn size_needed(_enough_on_ours: usize, _enough_on_thread: usize) -> Option<usize> {
    None
}

pub(super) fn report_overflows() {}
