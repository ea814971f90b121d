//! The domain `canonical`, on programs that share cells, close cycles and leave pointers dangling.

use super::{Family, assert_sound};

/// `t` stands in where the vocabulary wants a target that is NULL.
const SETS: &str = "
    %s Pointers {x, y, z, s, t}  %s Fields {f, g}  %s Marks {}
    %s Types {T, U}  %s FieldsOf[T] {f, g}  %s MarksOf[T] {}  %s FieldsOf[U] {f}  %s MarksOf[U] {}
    %s Keys ?= {}";

const STATEMENTS: &[&str] = &[
    "SetNull(#a)",
    "SetNull(#a); SetDangling(#a)",
    "SetNull(#a); Copy(#a, #b)",
    "SetNull(#a); Copy(#a, x)",
    "Load(t, #a, #f); StepTo(#b, t)",
    "Load(t, #a, #f); StepTo(#a, t)",
    "Load(t, x, #f); StepTo(#a, t)",
    "Load(t, x, f); StepTo(y, t); Load(t, y, #f); StepTo(z, t)",
    "Store(#a, #f, #b)",
    "Store(#a, #f, #a)",
    "StoreNull(#a, #f)",
    "Store(#a, f, #b); Store(#b, g, #a)",
    "Load(t, #a, f); Load(s, #a, g); Store(#a, f, s); Store(#a, g, t); SetNull(s); SetNull(t)",
    "NewInputCell(t, T); Store(t, #f, #a); StepTo(#a, t)",
    "Alloc(t, U); Load(s, #a, #f); Store(t, f, s); Store(#a, #f, t); SetNull(s); SetNull(t)",
    "Load(t, #a, #f); Load(s, t, #f); Store(#a, #f, s); Free(t); SetNull(s); SetNull(t)",
    "Load(t, #a, #f); Free(#a); StepTo(#a, t)",
    "Free(#a)",
];

const TESTS: &[[&str; 2]] = &[
    ["Skip()", "Skip()"],
    ["NotNull(#a)", "IsNull(#a)"],
    ["NotNull(#a)", "IsNull(#a)"],
    ["Differ(#a, #b)", "Same(#a, #b)"],
    ["Holds_list(#a, #f)", "Fails_list(#a, #f)"],
    ["Holds_tree(#a, f, g)", "Fails_tree(#a, f, g)"],
    ["Holds_reaches(#a, #b, #f)", "Fails_reaches(#a, #b, #f)"],
    ["Holds_circular_dll(#a, f, g)", "Fails_circular_dll(#a, f, g)"],
];

/// Programs that start with `x` and `y` at a structure that `require` grows.
fn family(hints: &str, require: &str) -> Family {
    Family {
        header: format!(
            "{hints}{SETS}\n#include <domains/canonical.tvp>
            %action Start() = {{ NewInputCell(x, T); {require}; Copy(y, x) }}
            %% %% entry Start() L0\n"
        ),
        input: super::super::EMPTY.into(),
        pointers: &["x", "y", "z"],
        fields: &["f", "f", "g"],
        statements: STATEMENTS.into(),
        tests: TESTS.into(),
    }
}

#[test]
fn from_a_ring_with_an_entry_field() {
    assert_sound(&family("%s Targets[g] {U}", "Require_circular(x, f, T, s, t)"));
}

#[test]
fn from_a_ring_with_back_pointers() {
    let hints = "%s Inverse[f] {g}  %s Inverse[g] {f}  %s Backward {g}";
    assert_sound(&family(hints, "Require_circular_dll(x, f, g, T, s, t)"));
}

#[test]
fn from_a_tree() {
    assert_sound(&family("", "Require_tree(x, f, g, T, s, t)"));
}
