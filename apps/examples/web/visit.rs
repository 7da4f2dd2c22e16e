//! The boundary between an application, which thinks in visits, and the server, which thinks in
//! requests.

use delimited::multishot::{Continuation, Prompt, new_prompt, once, reset, shift0};
use delimited::{dref, dwith_mut, dynvar};

use crate::encoding::escape;

dynvar! {
    /// The body of the response to the current request.
    pub static OUTPUT: String;
    /// Where the form in that response is to be sent.
    pub static FORM_ACTION: String;
}

/// Raised by an application, for the current request's handler to report.
pub struct BadAnswer(pub &'static str);

/// How far a visit got during one request.
pub enum Progress {
    Waiting(Rest),
    Finished,
}

/// The rest of a visit, which needs an answer to go on.
pub type Rest = Continuation<'static, String, Progress>;

#[derive(Clone, Copy)]
pub struct Visit(Prompt<'static, Progress>);

impl Visit {
    pub fn start(application: impl Fn(Self) + 'static) -> Progress {
        let prompt = new_prompt();
        reset(prompt, move || {
            application(Self(prompt));
            Progress::Finished
        })
    }

    /// Ends the page with a question. Returns during each later request that answers it.
    pub fn ask(self, question: &str) -> String {
        say(question);
        write(&format!(
            "<form action=\"{}\"><input name=\"answer\" autofocus> <button>OK</button></form>\n",
            dref(FORM_ACTION)
        ));
        shift0(self.0, Progress::Waiting)
    }
}

/// Adds a paragraph of plain text to the page.
pub fn say(text: &str) {
    write(&format!("<p>{}</p>\n", escape(text)));
}

/// Going back replays the visit so far, and `once` keeps its earlier pages out of this one.
fn write(html: &str) {
    once(|| dwith_mut(OUTPUT, |output| output.push_str(html)));
}
