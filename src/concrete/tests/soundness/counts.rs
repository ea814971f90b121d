//! Integers, fields and sizes, through every change of the universe, every join, and calls.

use super::{Family, assert_sound, assert_sound_under};
use crate::spec::Join;

/// Cells in a bag, which has no shape that would keep their numbers simple.
const BAG: &str = r#"
    %s Pointers {x, y, z}
    foreach (p in Pointers) { %p p(v) unique }
    %p red(v)  %p damp(v) nonabs
    %int m  %int n  %int k(v)
    %%
    %action Skip() { }
    %action Set(i, e) { { i = e } }
    %action Havoc(i) { { i = ? } }
    %action Swap() { { m = n  n = m } }
    %action Count(i, p) { { i = #{v: p(v)} } }
    %action Total(i, p) { { i = k{v: p(v)} + #{v: !p(v)} } }
    %action Write(p, e) { { k{v: p(v)} = e } }
    %action Bump(p) { %f { p(v) } { k{v: p(v)} = k{v: p(v)} + 1 } }
    %action Scramble(p) { { k{v: p(v)} = ? } }
    %action New(p) { %new { p(v) = isNew(v)  n = n + 1 } }
    %action Pick(p) { %p red(u) | damp(u) { p(v) = v == u } }
    %action Focus(p) { %f { p(v) } }
    %action Forget(p) { { p(v) = 0 } }
    %action Paint(c, p) { { c(v) = c(v) | p(v) } }
    %action Flip(c) { { c(v) = (m > n ? !c(v) : c(v)) } }
    %action Remove(p) { %retain !p(v) }
    %action Shadow(c) { %new c(v) }
    %action Clone(c) { %clone c(v) { foreach (p in Pointers) { p(v) = p(v) & !isNew(v) } } }
    %action Check(c) {
      %message #{v: c(v)} > n -> "before" { m = m - 1 } %message m == k{v: c(v)} -> "after"
    }
    %action Below(d, e) { %p d < e }          %action AtLeast(d, e) { %p d >= e }
    %action Has(c, e) { %p #{v: c(v)} == e }  %action Lacks(c, e) { %p #{v: c(v)} != e }
    %action Light(p) { %p k{v: p(v)} <= 0 }   %action Heavy(p) { %p k{v: p(v)} > 0 }
    %%
"#;

pub fn bag() -> Family {
    Family {
        header: BAG.into(),
        input: "%n = {a, b, c}
            %p = { sm = {b:1/2, c:1/2}  inac = {c:1/2}  x = {a}  red = {b}  damp = {b:1/2, c} }
            %c = { n == |b| + |c|, m == 0, k(a) == n, k(b) >= 0, k(b) <= 1, k(c) == 2 }"
            .into(),
        pointers: &["x", "y", "z"],
        fields: &["red", "damp"],
        statements: vec![
            "Set(m, [m + 1])",
            "Set(n, [2*n - m])",
            "Havoc(m)",
            "Swap()",
            "Count(m, #f)",
            "Total(n, #f)",
            "Total(m, #a)",
            "Write(#f, n)",
            "Write(#a, [m - 1])",
            "Bump(#a)",
            "Scramble(#a)",
            "New(#a)",
            "New(#a); Paint(#f, #a); Forget(#a)",
            "Pick(#a); Focus(#a)",
            "Pick(#a); Focus(#a); Remove(#a); Set(n, [n - 1])",
            "Focus(damp)",
            "Forget(#a)",
            "Flip(#f)",
            "Remove(#f)",
            "Shadow(#f)",
            "Clone(#f)",
            "Check(#f)",
        ],
        tests: vec![
            ["Skip()", "Skip()"],
            ["Below(m, n)", "AtLeast(m, n)"],
            ["Below(0, n)", "AtLeast(0, n)"],
            ["Lacks(#f, m)", "Has(#f, m)"],
            ["Has(#f, 1)", "Lacks(#f, 1)"],
            ["Heavy(#a)", "Light(#a)"],
        ],
    }
}

#[test]
fn on_a_bag_of_cells() {
    assert_sound(&bag());
}

/// `visit` counts a list recursively, and adds 1 to the counter of each cell.
const CALLS: &str = "
    %s Pointers {x, y, z, t, argument}  %s Arguments {argument}  %s Fields {f}  %s Marks {}
    %s Keys {}  %s Types {T}  %s FieldsOf[T] {f}  %s MarksOf[T] {}
    %s Integers {m, n, result}  %s CrossingIntegers {result}
    %s Counters {k}  %s Thresholds[k] {2}
    #include <domains/canonical.tvp>
    %action Push(a) = { NewInputCell(t, T); Store(t, f, a); StepTo(a, t); Assign(n, [n + 1]) }
    %action Start() = { %repeat { Push(x) } }
    %% %%
    entry Start() L0
    %procedure visit enter leave
    enter Move(x, argument) test
    test IsNull(x) none     none Assign(result, 0) leave
    test NotNull(x) some    some Load(argument, x, f) read
    read LoadCounter(m, x, k) recur
    recur %call visit Enter({x}) Resume({x}) back
    back StoreCounter(x, k, [m + 1]) add
    add Assign(result, [result + 1]) done
    done SetNull(x) leave
";

pub fn calls() -> Family {
    Family {
        header: CALLS.into(),
        input: super::super::EMPTY.into(),
        pointers: &["x", "y"],
        fields: &["f"],
        statements: vec![
            "Push(#a)",
            "SetNull(#a); Copy(#a, #b)",
            "Load(t, #a, f); StepTo(#b, t)",
            "Load(t, #a, f); Free(#a); StepTo(#a, t); Assign(n, [n - 1])",
            "Store(#a, f, #b)",
            "Measure(m, #a, {f})",
            "Measure(n, x, {f})",
            "Touch(#a); StoreCounter(#a, k, n)",
            "Touch(#a); LoadCounter(m, #a, k)",
            "Copy(argument, #a); %call visit Enter({x, y}) Resume({x, y})",
            "Copy(argument, x); %call visit Enter({x, y}) Resume({x, y}); Assign(m, result)",
        ],
        tests: vec![
            ["NotNull(#a)", "IsNull(#a)"],
            ["Unequal(m, n)", "Equal(m, n)"],
            ["Below(0, n)", "AtMost(n, 0)"],
        ],
    }
}

#[test]
fn in_the_domain_for_c_with_calls() {
    assert_sound_under(&calls(), &[Join::Partial]);
}
