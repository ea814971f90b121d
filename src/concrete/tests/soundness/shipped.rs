//! The specs for TVP programs, each with derived and with hand-written updates.

use super::{Family, assert_sound};

const STATEMENTS: &[&str] = &[
    "SetNull(#a)",
    "Copy(#a, #b)",
    "Load(#a, #b, #f)",
    "Load(#a, #a, #f)",
    "Cut(#a, #f)",
    "Link(#a, #f, #b)",
    "Cut(#a, #f); Link(#a, #f, #b)",
    "Cut(#a, #f); Link(#a, #f, #a)",
    "Load(#c, #a, #f); Cut(#a, #f); Link(#a, #f, #b)",
    "Load(#b, #a, #f); Load(#c, #b, #f); Cut(#a, #f); Cut(#b, #f); Link(#a, #f, #c); Free(#b)",
    "Alloc(#a)",
    "Alloc(#a); Link(#a, #f, #b); Copy(#b, #a)",
    "Free(#a)",
    "AssertNoLeak(#a)",
    // Two of the pointers start as NULL, and these bring them into the input.
    "Copy(#a, x)",
    "Load(#a, x, #f)",
    "Load(y, x, #f); Load(z, y, #f)",
];

const TESTS: &[[&str; 2]] =
    &[["Skip()", "Skip()"], ["NotNull(#a)", "IsNull(#a)"], ["Differ(#a, #b)", "Same(#a, #b)"]];

struct Shipped {
    spec: &'static str,
    input: &'static str,
    fields: &'static [&'static str],
    assertions: &'static str,
    comparisons: &'static [[&'static str; 2]],
}

impl Shipped {
    fn assert_sound(&self) {
        for macros in ["", "#define HAND_WRITTEN\n"] {
            assert_sound(&Family {
                header: format!("{macros}%s Pointers {{x, y, z}}\n#include <{}>\n%%\n", self.spec),
                input: self.input.into(),
                pointers: &["x", "y", "z"],
                fields: self.fields,
                statements: [STATEMENTS, &[self.assertions]].concat(),
                tests: [TESTS, self.comparisons].concat(),
            });
        }
    }
}

macro_rules! input {
    ($path:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/programs/", $path))
    };
}

const LISTS: Shipped = Shipped {
    spec: "sll.tvp",
    input: input!("sll/inputs/list.tvs"),
    fields: &["next"],
    assertions: "AssertList(#a)",
    comparisons: &[],
};

#[test]
fn lists() {
    LISTS.assert_sound();
}

#[test]
fn rings() {
    let (input, assertions) = (input!("ring/inputs/ring.tvs"), "AssertList(#a); AssertRing(#a)");
    Shipped { spec: "ring.tvp", input, assertions, ..LISTS }.assert_sound();
}

#[test]
fn doubly_linked_lists() {
    let (input, assertions) =
        (input!("dll/inputs/list.tvs"), "AssertMirrored(#a); AssertFirst(#a)");
    let fields = &["next", "prev"];
    Shipped { spec: "dll.tvp", input, fields, assertions, ..LISTS }.assert_sound();
}

#[test]
fn doubly_linked_rings() {
    let input = input!("dll-ring/inputs/ring.tvs");
    let (fields, assertions) = (&["next", "prev"], "AssertMirrored(#a); AssertRing(#a)");
    Shipped { spec: "dll-ring.tvp", input, fields, assertions, ..LISTS }.assert_sound();
}

#[test]
fn sorted_lists() {
    let (input, assertions) = (input!("sorted/inputs/sorted_list.tvs"), "AssertSorted(#a)");
    let comparisons = &[["KeyAtMost(#a, #b)", "KeyAbove(#a, #b)"]];
    Shipped { spec: "sorted.tvp", input, assertions, comparisons, ..LISTS }.assert_sound();
}

#[test]
fn trees() {
    let (input, assertions) = (input!("tree/inputs/tree.tvs"), "AssertTree(#a)");
    let fields = &["left", "right"];
    Shipped { spec: "tree.tvp", input, fields, assertions, ..LISTS }.assert_sound();
}
