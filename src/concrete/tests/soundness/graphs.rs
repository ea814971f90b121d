//! The domains `shape-graph` and `contraction`, over the action vocabulary.

use super::{Family, assert_sound_under};
use crate::concrete::tests::EMPTY;
use crate::spec::Join;

const STATEMENTS: &[&str] = &[
    "SetNull(#a)",
    "SetNull(#a); SetDangling(#a)",
    "SetNull(#a); Copy(#a, #b)",
    "SetNull(#a); Move(#a, #b)",
    "SetNull(#a); Load(#a, #b, #f)",
    "Load(t, #a, #f); SetNull(#a); Move(#a, t)",
    "Load(t, #a, #f); SetNull(#a); Move(#a, t)",
    "Store(#a, #f, #b)",
    "Store(#a, #f, #a)",
    "StoreNull(#a, #f)",
    "SetNull(#c); Load(#c, #a, #f); Store(#a, #f, #b)",
    "Load(t, #a, #f); Load(s, t, #f); Store(#a, #f, s); Free(t); SetNull(s); SetNull(t)",
    "SetNull(#a); Alloc(#a, T)",
    "NewInputCell(t, T); Store(t, #f, #a); SetNull(#a); Move(#a, t)",
    "NewInputCell(t, T); SetMark(t, mark); Store(t, #f, #a); SetNull(#a); Move(#a, t)",
    "Free(#a)",
];

const TESTS: &[[&str; 2]] = &[
    ["Skip()", "Skip()"],
    ["Skip()", "Skip()"],
    ["NotNull(#a)", "IsNull(#a)"],
    ["Differ(#a, #b)", "Same(#a, #b)"],
    ["Touch(#a); IsMark(#a, mark)", "Touch(#a); NotMark(#a, mark)"],
    ["Holds_list(#a, #f)", "Fails_list(#a, #f)"],
    ["Holds_circular(#a, #f)", "Fails_circular(#a, #f)"],
    ["Holds_reaches(#a, #b, #f)", "Fails_reaches(#a, #b, #f)"],
    ["Holds_disjoint(#a, #b)", "Fails_disjoint(#a, #b)"],
];

/// The programs start with all three pointers at the head of a structure of which `fact` holds.
fn family(domain: &str, fact: &str, fields: &'static [&'static str], prelude: &str) -> Family {
    let listed = fields.join(", ");
    let header = format!(
        "{prelude}
        %s Pointers {{x, y, z, s, t}}  %s Fields {{{listed}}}  %s Marks {{mark}}  %s Keys {{}}
        %s Types {{T}}  %s FieldsOf[T] Fields  %s MarksOf[T] {{}}
        #include <domains/{domain}.tvp>
        %action Start() = {{
          NewInputCell(x, T); Require_{fact}(x, {listed}, T, s, t); Copy(y, x); Copy(z, x)
        }}
        %% %%
        start Start() L0\n"
    );
    Family {
        header,
        input: EMPTY.into(),
        pointers: &["x", "y", "z"],
        fields,
        statements: STATEMENTS.into(),
        tests: TESTS.into(),
    }
}

#[test]
fn shape_graphs() {
    for family in [
        family("shape-graph", "list", &["next"], ""),
        family("shape-graph", "list", &["next"], "#define NAME_LIMIT 2"),
        family("shape-graph", "circular", &["next"], "#define PRECISION 2"),
        family("shape-graph", "tree", &["left", "right"], ""),
    ] {
        assert_sound_under(&family, &[Join::Single]);
    }
}

#[test]
fn contraction() {
    for family in [
        family("contraction", "list", &["next"], ""),
        family("contraction", "circular", &["next"], ""),
        family("contraction", "dll", &["next", "prev"], "%s Backward {prev}"),
        family("contraction", "tree", &["left", "right"], ""),
    ] {
        assert_sound_under(&family, &[Join::Partial, Join::Relational]);
    }
}

#[test]
fn contraction_with_a_pool() {
    let mut trees = family("contraction", "tree", &["left", "right"], "#define PRECISION 1");
    trees.tests.push(["Holds_tree(#a, left, right)", "Fails_tree(#a, left, right)"]);
    trees.tests.extend_from_within(TESTS.len()..);
    assert_sound_under(&trees, &[Join::Partial]);

    // Each link of the input gets its parent pointer.
    let with_parents = "%override %action AppendInputCell(s, f, t, T) = {
          NewInputCell(t, T); Store(s, f, t); Store(t, up, s)
        }
        %action Start()";
    trees.header = trees
        .header
        .replace("%s Fields {left, right}", "%s Fields {left, right, up}  %s Backward {up}")
        .replace("%action Start()", with_parents);
    trees.statements.extend(["Load(t, #a, up); SetNull(#a); Move(#a, t)"; 4]);
    trees.statements.push("Store(#a, #f, #b); Store(#b, up, #a)");
    assert_sound_under(&trees, &[Join::Partial]);
}
