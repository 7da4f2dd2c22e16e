//! Scope-free variables, from sections 4 and 5 of Garrigue's *Dynamic Binding and Lexical Binding
//! in a Transformation Calculus*: a block program, extents that overlap without nesting, an older
//! binding by index, and a cell with a private label.

use delimited::generator::Generator;
use delimited::{DynVar, dlet, dnew, dnth, dref, dset, dynvar};

dynvar! {
    static X: i32;
    static Y: i32;
    static R: i32;
    static CONSOLE: &'static str = "terminal";
    static SCREEN: &'static str = "main";
}

/// `var x = 5, y = 10; x := x + y; begin var x = 3; y := x + y end; x := x - y; return x`
fn blocks() -> i32 {
    // The inner block's statement works as well as a subprogram defined elsewhere.
    let add_x_to_y = || dset(Y, dref(X) + dref(Y));
    dlet(X, 5, || {
        dlet(Y, 10, || {
            dset(X, dref(X) + dref(Y));
            dlet(X, 3, add_x_to_y);
            dset(X, dref(X) - dref(Y));
            dref(X)
        })
    })
}

/// In `A; B; C`, redirects the console for `A; B` and changes the screen for `B; C`.
fn overlapping_extents() {
    let part = |name| println!("{name}: console {}, screen {}", dref(CONSOLE), dref(SCREEN));

    // While it is paused, the screen's binding is in the generator and not in the context. So the
    // console's binding, though older, can end first.
    let mut b_then_c = Generator::new(move |pause| {
        dlet(SCREEN, "side", || {
            part("B");
            pause.emit(());
            part("C");
        })
    });
    part("before");
    dlet(CONSOLE, "log", || {
        part("A");
        b_then_c.next();
    });
    b_then_c.next();
    part("after");
}

/// The values of all the variable's bindings, by index: the newest is number 0.
fn by_index(var: DynVar<i32>) -> Vec<i32> {
    (0..).map_while(|index| dnth(var, index)).collect()
}

/// A mutable cell. It is lexically scoped if nobody else can name its label.
struct Cell {
    label: DynVar<i32>,
}

impl Cell {
    /// Creates the cell's contents, runs `body`, and deletes them.
    fn with<T>(&self, initial: i32, body: impl FnOnce() -> T) -> T {
        dlet(self.label, initial, body)
    }

    fn get(&self) -> i32 {
        dref(self.label)
    }

    fn set(&self, value: i32) {
        dset(self.label, value);
    }
}

/// Puts 1 in the cell, binds `r` to 10, and increments the cell.
fn increment(kind: &str, cell: &Cell) {
    cell.with(1, || {
        dlet(R, 10, || {
            cell.set(cell.get() + 1);
            println!("{kind} label: cell {}, r {:?}", cell.get(), by_index(R));
        })
    });
}

fn main() {
    println!("blocks: {}", blocks());
    overlapping_extents();
    dlet(X, 15, || {
        dlet(X, 3, || println!("x by index, inside: {:?}", by_index(X)));
        println!("x by index, outside: {:?}", by_index(X));
    });
    increment("private", &Cell { label: dnew() });
    increment("public", &Cell { label: R });
}
