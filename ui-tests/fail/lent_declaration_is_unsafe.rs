//! Declaring a lent variable without the macro, and so without its check, takes `unsafe`.

use delimited::__private::{LentDeclaration, LentIdentity};
use delimited::{LentVar, WithLifetime};

type Family = dyn for<'a> WithLifetime<'a, Type = (Option<&'static &'a ()>, &'a str)>;

static IDENTITY: LentIdentity<Family> = LentIdentity::new("WORD");
static DECLARATION: LentDeclaration<Family> = LentDeclaration::new(&IDENTITY);
static WORD: LentVar<Family> = DECLARATION.variable();

fn main() {
    assert!(!WORD.is_bound());
}
