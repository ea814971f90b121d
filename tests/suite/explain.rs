//! `trishape explain`

use serde_json::Value;

use crate::common::{Scratch, project, trishape, walk};

/// Explains a program, checks that the output analyses alike, and returns it.
#[track_caller]
fn explained_alike(scratch: &Scratch, program: &str, input: &str) -> String {
    let explained = scratch.trishape(&["explain", program]).exits(0).stdout;
    scratch.write("explained.tvp", &explained);
    let result = |program| -> [Value; 3] {
        let json = scratch.trishape(&["run", program, input, "--json", "-"]).json();
        let alarms = json["alarms"].as_array().unwrap().iter();
        let alarms = alarms.map(|it| Value::from([it["location"].clone(), it["message"].clone()]));
        [json["status"].clone(), json["locations"].clone(), alarms.collect()]
    };
    assert_eq!(result("explained.tvp"), result(program), "{explained}");
    explained
}

#[test]
fn a_shipped_program_is_explained_as_one_that_gives_the_same_result() {
    let [program, input] = ["tvp", "tvs"].map(|it| project(&format!("programs/sll/reverse.{it}")));
    let scratch = Scratch::with(&[]);
    let text = explained_alike(&scratch, program.to_str().unwrap(), input.to_str().unwrap());
    for part in ["// next is function", "// from the definition of path", "// derived\n"] {
        assert!(text.contains(part), "no {part:?} in\n{text}");
    }
}

#[test]
fn composite_actions_calls_and_odd_names_survive() {
    let program = r#"
        %option join relational
        %s Vars {x, y}
        foreach (p in Vars) { %p p(v) unique pointer }
        %p n(u, v) function acyclic
        %p done() returned {1}
        foreach (S in subsets(Vars, 1)) { %i only[S](v) = &/{ p(v) : p in S } & !n(v, v) nonabs }
        %i hit(v) = E(u) x(u) & n*(u, v)
        %message done() & !(E(v) y(v)) -> "say \"done\"\n\\"
        %action New(p) { %new { p(v) = isNew(v) } }
        %action Link() { %f { x(v), y(v) } { n(u, v) = n(u, v) & !y(u) | y(u) & x(v) } }
        %action Clear(S) { { foreach (p in S) { p(v) = 0 } } %message E(v) x(v) -> "kept" }
        %action Finish() { { done() = 1 } }
        %action Enter() { %retain 0 }
        %action Build() = %t "build" {
          %either { Clear({x, y}) } %or { Clear({y, x}); New(x) } %or {}
          %repeat { New(y); Link() }
        }
        %action Resume() = { Finish(); Clear({y}) }
        %% %%
        "line 1" Build() A
        A %call f Enter() Resume() 3
        3 Finish() end
        %procedure f f.in f.out
        f.in New(x) f.mid  f.mid Clear({x}) f.out
        %% A, end"#;
    let scratch = Scratch::with(&[("p.tvp", program), ("p.tvs", "%n = {} %p = {}")]);
    assert!(explained_alike(&scratch, "p.tvp", "p.tvs").contains("%repeat"));
}

#[test]
fn an_action_can_be_singled_out() {
    let explain = |action| walk().trishape(&["explain", "walk.tvp", "--action", action]);
    let expected = r#"%action Next() {
  %t "x = x->n"
  %f { E(u) x(u) & n(u, v) }
  %message !(E(v) x(v)) -> "x may be NULL"
  {
    x(v) = E(u) x(u) & n(u, v)
  }
}
"#;
    assert_eq!(explain("Next").exits(0).stdout, expected);
    explain("Nxet").exits(2).says("did you mean `Next`?");
}

#[test]
fn json_marks_what_was_derived() {
    let arguments = ["explain", "programs/sll/reverse.tvp", "--action", "Load", "--json", "-"];
    let json = trishape(&arguments).exits(0).json();
    let updates = json["actions"][0]["updates"].as_array().unwrap();
    let derived = |it: &Value| it["derived"] == true;
    assert!(updates.iter().any(derived) && !updates.iter().all(derived), "{json}");
    assert!(
        json["constraints"].as_array().unwrap().iter().any(|it| it["origin"] == "next is function")
    );
}
