//! What the database is for: restarts, forms that are sent twice, and many visitors at once.

use std::thread;

use crate::UNKNOWN;
use crate::site::Site;

const MAX_FORMS: u32 = 100_000;

#[test]
fn a_visit_and_its_back_button_survive_a_kill_before_every_page() {
    let site = Site::start();
    let name = site.get("/?lang=fr");

    let site = site.kill_and_restart();
    let tickets = site.submit(&name, "Ada");
    assert_eq!(tickets.paragraphs(), ["Bonjour, Ada.", "Combien de billets ?", "request 1"]);

    let site = site.kill_and_restart();
    assert_eq!(site.submit(&tickets, "2").paragraphs()[0], "Réservé pour Ada: 2 x 12 = 24 EUR.");

    let site = site.kill_and_restart();
    site.submit(&site.submit(&name, "Bob"), "3");
    assert_eq!(site.bookings(), [("Ada".into(), 2), ("Bob".into(), 3)]);
}

#[test]
fn a_form_that_is_sent_twice_books_once() {
    let site = Site::start();
    let name = site.get("/");
    let [tickets, twin] = [(); 2].map(|()| site.submit(&name, "Ada"));
    let books =
        |site: &Site, form| assert_eq!(site.submit(form, "2").paragraphs()[1], "Booking number 1.");

    thread::scope(|threads| (0..8).for_each(|_| _ = threads.spawn(|| books(&site, &tickets))));
    books(&site, &twin);
    let site = site.kill_and_restart();
    books(&site, &tickets);
    assert_eq!(site.bookings(), [("Ada".into(), 2)]);
}

#[test]
fn visitors_who_give_the_same_answers_at_once_each_get_a_booking() {
    let site = &Site::start();
    let visit = || site.submit(&site.submit(&site.get("/"), "Ada"), "1");
    thread::scope(|threads| (0..16).for_each(|_| _ = threads.spawn(visit)));
    assert_eq!(site.bookings(), vec![("Ada".to_owned(), 1); 16]);
}

#[test]
fn a_booking_that_the_database_refuses_can_be_sent_again() {
    let site = Site::start();
    let tickets = site.submit(&site.get("/"), "Ada");
    site.database().execute_batch("ALTER TABLE bookings RENAME TO away").unwrap();
    assert_eq!(site.submit(&tickets, "2").status, 500);
    site.database().execute_batch("ALTER TABLE away RENAME TO bookings").unwrap();
    assert_eq!(site.submit(&tickets, "2").status, 200);
    assert_eq!(site.bookings(), [("Ada".into(), 2)]);
}

#[test]
fn a_damaged_visit_gets_a_clear_page() {
    let site = Site::start();
    let form = site.get("/");
    site.database().execute_batch("UPDATE forms SET visit = substr(visit, 1, 70)").unwrap();
    let page = site.submit(&form, "Ada");
    assert_eq!((page.status, page.paragraphs()[0]), (404, UNKNOWN));
}

#[test]
fn the_oldest_form_expires_when_there_is_one_too_many() {
    let site = Site::start();
    let forms = [(); 2].map(|()| site.get("/"));
    site.database().execute("INSERT INTO forms VALUES (?, 'latest', x'')", [MAX_FORMS]).unwrap();
    // A refused answer tells whether a token is known, without making another.
    let statuses = || forms.each_ref().map(|form| site.submit(form, "").status);
    assert_eq!(statuses(), [422, 422]);
    site.get("/");
    assert_eq!(statuses(), [404, 422]);
}
