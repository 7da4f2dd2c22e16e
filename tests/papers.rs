//! The results that the papers state.
//!
//! Sections and numbered programs are those of *Delimited Dynamic Binding*, by Oleg Kiselyov,
//! Chung-chieh Shan and Amr Sabry, except where a test names Luc Moreau's *A Syntactic Theory of
//! Dynamic Binding*.

/// The tests that hold for both realisations of dynamic variables.
macro_rules! results_of {
    ($($variables:ident)::+) => {
        use std::rc::Rc;

        use $($variables)::+::{DynVar, dlet, dnew, dref, dupp};
        use delimited::{Continuation, new_prompt, reset, shift};

        #[test]
        fn a_function_reads_the_binding_of_its_caller_in_section_2_3() {
            let p = dnew();
            let result = dlet(p, 0, move || {
                let f = move || dref(p);
                (f(), dlet(p, 1, f), f())
            });
            assert_eq!(result, (0, 1, 0));
        }

        #[test]
        fn program_3_reads_its_binding() {
            let p = dnew();
            assert_eq!(dlet(p, 1, move || dref(p)), 1);
        }

        #[test]
        fn program_4_reads_through_a_delimiter() {
            let (p, q) = (dnew(), new_prompt());
            assert_eq!(dlet(p, 1, move || reset(q, move || dref(p))), 1);
        }

        #[test]
        fn program_5_discards_only_the_binding_inside_the_delimiter() {
            let (p, q) = (dnew(), new_prompt());
            let body = move || dlet(p, 2, move || shift(q, move |_f| dref(p)));
            assert_eq!(dlet(p, 1, move || reset(q, body)), 1);
        }

        #[test]
        fn program_6_keeps_its_inner_binding_and_takes_the_outer_from_its_resumer() {
            enum Answer {
                Captured(Continuation<'static, i32, Answer>),
                Sum(i32),
            }

            let (p, r, q) = (dnew::<i32>(), dnew::<i32>(), new_prompt());
            let body = move || {
                shift(q, Answer::Captured);
                Answer::Sum(dref(p) + dref(r))
            };
            let Answer::Captured(f) = dlet(p, 1, move || reset(q, move || dlet(r, 10, body))) else {
                panic!("the body did not shift")
            };
            let Answer::Sum(sum) = dlet(p, 2, move || dlet(r, 20, move || f.resume(0))) else {
                panic!("the body shifted twice")
            };
            assert_eq!(sum, 12);
        }

        /// A list kept in the context. A binding to `None` ends it.
        type List = DynVar<Option<i32>>;

        fn dmemberp(list: List, wanted: i32) -> bool {
            dupp(list, move |head| head.is_some_and(|head| head == wanted || dmemberp(list, wanted)))
        }

        #[test]
        fn program_32_finds_exactly_the_values_bound_since_dnil() {
            let (list, other, q) = (dnew(), dnew(), new_prompt());
            let members = move || (0..=3).filter(|&n| dmemberp(list, n)).collect::<Vec<_>>();
            // The three contexts between the bindings hold a prompt, a variable and a prompt.
            let two = move || dlet(list, Some(2), move || reset(q, members));
            let one = move || dlet(list, Some(1), move || dlet(other, 0, two));
            let nil = move || dlet(list, None, move || reset(q, one));
            assert_eq!(dlet(list, Some(3), nil), [1, 2]);
        }

        #[test]
        fn nub_keeps_first_occurrences_in_section_6_2() {
            fn unseen(seen: List, items: &'static [i32]) -> Vec<i32> {
                match *items {
                    [] => Vec::new(),
                    [item, ref rest @ ..] if dmemberp(seen, item) => unseen(seen, rest),
                    [item, ref rest @ ..] => {
                        dlet(seen, Some(item), move || [vec![item], unseen(seen, rest)].concat())
                    }
                }
            }

            let seen = dnew();
            assert_eq!(dlet(seen, None, move || unseen(seen, &[1, 1, 3, 2, 1, 1, 2, 1])), [1, 3, 2]);
        }

        #[test]
        fn dynamic_binding_tells_apart_the_pair_of_moreaus_section_7() {
            type Thunk = Rc<dyn Fn() -> i32>;
            type Consumer = Box<dyn FnOnce(Thunk) -> i32>;

            // Without dynamic binding, no caller could tell these two apart.
            fn calls_again(t: Thunk, f: Consumer) -> i32 {
                t();
                f(t)
            }
            fn remembers(t: Thunk, f: Consumer) -> i32 {
                let v = t();
                f(Rc::new(move || v))
            }

            let x = dnew();
            let observe = |term: fn(Thunk, Consumer) -> i32| {
                let rebind: Consumer = Box::new(move |t| dlet(x, 1, move || t()));
                dlet(x, 2, move || term(Rc::new(move || dref(x)), rebind))
            };
            assert_eq!((observe(calls_again), observe(remembers)), (1, 2));
        }
    };
}

mod root {
    results_of!(delimited);
}

mod translation {
    results_of!(delimited::translation);
}

mod multishot {
    use delimited::multishot::{new_prompt, reset, shift};

    #[test]
    fn a_continuation_is_applied_twice_in_section_3_3() {
        let p = new_prompt();
        assert_eq!(reset(p, move || 1 + shift(p, |f| f.resume(f.resume(2)))), 4);
    }
}
