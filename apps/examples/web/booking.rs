//! The application: booking tickets, over three pages.

use delimited::condition::raise;
use delimited::{dlet, dref, dynvar};

use crate::visit::{BadAnswer, Visit, say};

#[derive(Clone, Copy)]
pub enum Language {
    English,
    French,
}

dynvar! { static LANGUAGE: Language; }

const PRICE: u32 = 12;

pub fn book_tickets(visit: Visit, language: Language) {
    dlet(LANGUAGE, language, || {
        let name = visit.ask(tr("What is your name?", "Quel est votre nom ?"));
        if name.is_empty() {
            raise(BadAnswer(tr(
                "Go back and give a name.",
                "Revenez en arrière et donnez un nom.",
            )));
        }

        say(&format!("{}, {name}.", tr("Hello", "Bonjour")));
        let answer = visit.ask(tr("How many tickets?", "Combien de billets ?"));
        let Ok(tickets @ 1..=9) = answer.parse::<u32>() else {
            raise(BadAnswer(tr("Go back and pick 1 to 9.", "Revenez et choisissez de 1 à 9.")))
        };

        let booked = tr("Booked for", "Réservé pour");
        say(&format!("{booked} {name}: {tickets} x {PRICE} = {} EUR.", PRICE * tickets));
    });
}

fn tr(english: &'static str, french: &'static str) -> &'static str {
    match dref(LANGUAGE) {
        Language::English => english,
        Language::French => french,
    }
}
