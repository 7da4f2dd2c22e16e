use std::sync::Arc;

use delimited::env::Carried;
use delimited::{dynvar, try_dref};
use metrics::{Recorder, with_local_recorder, with_recorder};

dynvar! { pub inheritable static RECORDER: Arc<dyn Recorder + Send + Sync>; }

#[derive(Clone)]
pub struct LocalRecorder(Option<Arc<dyn Recorder + Send + Sync>>);

impl Carried for LocalRecorder {
    fn capture() -> Self {
        Self(try_dref(RECORDER).ok())
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        match &self.0 {
            Some(recorder) => with_local_recorder(&**recorder, body),
            // Setting the thread's own again takes away any that a suspended body has left.
            None => with_recorder(|current| with_local_recorder(current, body)),
        }
    }
}
