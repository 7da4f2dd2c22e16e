//! The application: booking tickets, over three pages. It knows nothing of HTTP.

use std::sync::LazyLock;

use delimited::durable::{Flow, ask, step_with};
use delimited::{dlet, dref, dwith, dwith_mut, dynvar};
use serde::{Deserialize, Serialize};

use crate::store::Store;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Language {
    English,
    French,
}

/// Why a visit ended without a booking.
pub enum Failure {
    BadAnswer(&'static str),
    Database(String),
}

dynvar! {
    /// The paragraphs of the current request's page. The server binds it.
    pub static OUTPUT: Vec<String>;
    /// The server binds this too. It is not data, so it is lent to the effects.
    pub static STORE: Store;
    /// The visit binds this, and so keeps it.
    static LANGUAGE: Language;
}

pub static BOOKING: LazyLock<Flow<Language, Result<(), Failure>>> = LazyLock::new(|| {
    let flow = Flow::new("booking", |language| dlet(LANGUAGE, language, book_tickets));
    flow.import("output", OUTPUT).lend(STORE)
});

const PRICE: u32 = 12;

fn book_tickets() -> Result<(), Failure> {
    let name: String = ask("name", tr("What is your name?", "Quel est votre nom ?"));
    if name.is_empty() {
        let advice = tr("Go back and give a name.", "Revenez en arrière et donnez un nom.");
        return Err(Failure::BadAnswer(advice));
    }

    say(format!("{}, {name}.", tr("Hello", "Bonjour")));
    let answer: String = ask("tickets", tr("How many tickets?", "Combien de billets ?"));
    let Ok(tickets @ 1..=9) = answer.parse::<u32>() else {
        let advice = tr("Go back and pick 1 to 9.", "Revenez et choisissez de 1 à 9.");
        return Err(Failure::BadAnswer(advice));
    };

    // The same answers give the same key, so a form that is sent twice books once.
    let booking = step_with("book", &(&name, tickets), |key| {
        dwith(STORE, |store| store.book(key, &name, tickets)).map_err(|error| error.to_string())
    });
    let number = booking.map_err(Failure::Database)?;

    let booked = tr("Booked for", "Réservé pour");
    say(format!("{booked} {name}: {tickets} x {PRICE} = {} EUR.", PRICE * tickets));
    say(format!("{} {number}.", tr("Booking number", "Réservation numéro")));
    Ok(())
}

/// Adds a paragraph to the page. A replay writes the earlier pages again, but to their own copies
/// of `OUTPUT`, which are thrown away.
fn say(text: String) {
    dwith_mut(OUTPUT, |output| output.push(text));
}

fn tr(english: &'static str, french: &'static str) -> &'static str {
    match dref(LANGUAGE) {
        Language::English => english,
        Language::French => french,
    }
}
