//! The paper's examples.

/// Section 4's program.
pub const BLOCKS: &str = "
  begin
    var x = 5, y = 10;
    x := x + y;
    begin
      var x = 3;
      y := x + y;
    end
    x := x - y;
    return(x)
  end";

/// The same with the central statement as a subprogram, whose caller declares `x` with `keyword`.
pub fn with_subprogram(keyword: &str) -> String {
    format!(
        "begin
           var x = 5, y = 10;
           x := x + y;
           proc add = y := x + y in begin {keyword} x = 3; call add end
           x := x - y;
           return(x)
         end"
    )
}

/// Titles and terms, with capitals for `expand` to fill in.
pub const TYPED: [(&str, &str); 6] = [
    // Section 3.1 defines it as λx.λy.y.x.↓, which changes nothing, but reduces this one.
    ("section 3.1: the switch", "λ{x}.λ{y}.{x}.{y}.↓"),
    ("on a stack with 1 on top", "{3}.{2}.{1}.↓; λ{x}.λ{y}.{x}.{y}.↓"),
    (
        "section 4: console 2 in A; B and screen 20 in B; C, where each part notes their sum",
        "{con ⇒ 1, scr ⇒ 10}.({con ⇒ 2}.↓; A; {scr ⇒ 20}.↓; B; λ{con ⇒ c}.↓; C; λ{scr ⇒ s}.↓)",
    ),
    ("section 5: a cell", "νr.OPERATIONS"),
    (
        "section 6: the cell, unpacked by let and incremented",
        "let NAMES = νr.OPERATIONS in {1}.mk; {r ⇒ 10}.↓; get; λ{x}.{x + 1}.set; get; del",
    ),
    (
        "the same with r not local",
        "let NAMES = OPERATIONS in {1}.mk; {r ⇒ 10}.↓; get; λ{x}.{x + 1}.set; get; del",
    ),
];

/// Section 5 unpacks the cell by composition. No annotation could give that a type, as none can
/// name the local `r`.
pub const UNTYPED: &str =
    "νr.OPERATIONS; λNAMES.({1}.mk; {r ⇒ 10}.↓; get; λ{x}.{x + 1}.set; get; del)";

/// A variable that holds a transformation, read as if it held a number.
pub const ILL_TYPED: &str = "{x ⇒ λ{y ⇒ y}.↓}.↓; λ{x ⇒ x}.x + 1";

const ABBREVIATIONS: [(&str, &str); 5] = [
    (
        "OPERATIONS",
        "{mk ⇒ λ{x}.{r ⇒ x}.↓,
          get ⇒ λ{r ⇒ x}.{x, r ⇒ x}.↓,
          set ⇒ λ{x, r ⇒ y}.{r ⇒ x}.↓,
          del ⇒ λ{r ⇒ x}.↓}.↓",
    ),
    // The paper's pattern leaves out `set`, which its next line uses.
    ("NAMES", "{mk ⇒ mk, get ⇒ get, set ⇒ set, del ⇒ del}"),
    // The paper does not say what these do.
    ("A", "λ{con ⇒ c, scr ⇒ s}.{a ⇒ c + s, con ⇒ c, scr ⇒ s}.↓"),
    ("B", "λ{con ⇒ c, scr ⇒ s}.{b ⇒ c + s, con ⇒ c, scr ⇒ s}.↓"),
    ("C", "λ{con ⇒ c, scr ⇒ s}.{c ⇒ c + s, con ⇒ c, scr ⇒ s}.↓"),
];

pub fn expand(text: &str) -> &'static str {
    ABBREVIATIONS
        .iter()
        .fold(text.to_owned(), |text, (short, long)| text.replace(short, long))
        .leak()
}
