//! The corners of TVLA's language, and the places where it reads a file differently.

use serde_json::Value;

use crate::common::Scratch;

/// A program about red and green cells, whose last edges raise the colours that some cell may have.
#[derive(Clone, Copy)]
struct Case {
    declarations: &'static str,
    /// The parts of the action `Go(q)`, which the first edge uses as `Go(red)`.
    action: &'static str,
    input: &'static str,
    properties: &'static str,
}

const PLAIN: Case =
    Case { declarations: "", action: "", input: "%n = {a} %p = { red = {a} }", properties: "" };

fn action(action: &'static str) -> Case {
    Case { action, ..PLAIN }
}

fn declarations(declarations: &'static str) -> Case {
    Case { declarations, ..PLAIN }
}

fn input(input: &'static str) -> Case {
    Case { input, ..PLAIN }
}

fn properties(properties: &'static str) -> Case {
    Case { properties, ..PLAIN }
}

impl Case {
    fn folder(self) -> Scratch {
        let Self { declarations, action, input, properties } = self;
        let program = format!(
            "%p red(v) %p green(v)\n{declarations}\n%%
            %action Has(colour) {{ %message (E(v) colour(v)) -> colour }}
            %action Go(q) {{ {action} }}
            %% s0 Go(red) s1  s1 Has(red) s2  s2 Has(green) s3"
        );
        Scratch::with(&[("a.tvp", &program), ("a.tvs", input), ("a.properties", properties)])
    }

    #[track_caller]
    fn run(self, dialect: &str) -> (String, String) {
        run(&self.folder(), dialect)
    }

    /// Both dialects raise these alarms.
    #[track_caller]
    fn raises(self, alarms: &str) -> Self {
        assert_eq!([self.run("trishape").0, self.run("tvla").0], [alarms; 2]);
        self
    }

    /// Both dialects give this warning.
    #[track_caller]
    fn warns(self, warning: &str) {
        for (_, warnings) in [self.run("trishape"), self.run("tvla")] {
            assert!(warnings.contains(warning), "no {warning:?} in {warnings}");
        }
    }

    #[track_caller]
    fn differs(self, ours: &str, theirs: &str) {
        let (alarms, warnings) = self.run("trishape");
        assert_eq!([alarms.as_str(), &self.run("tvla").0], [ours, theirs]);
        assert!(warnings.contains("--dialect tvla") && warnings.contains("a.tvp:"), "{warnings}");
    }
}

/// The alarms with blanks between them, and the warnings.
#[track_caller]
fn run(folder: &Scratch, dialect: &str) -> (String, String) {
    let ran = folder.trishape(&["run", "a.tvp", "--dialect", dialect, "--json", "-"]);
    let text = |alarm: &Value| alarm["message"].as_str().unwrap().to_owned();
    let alarms: Vec<_> = ran.json()["alarms"].as_array().unwrap().iter().map(text).collect();
    (alarms.join(" "), ran.stderr)
}

#[test]
fn where_readings_differ_ours_is_taken_with_a_warning() {
    let wipe = action("{ foreach (c in S) { c(v) = 0 } }");
    Case { declarations: "%s S {red} %s S {green}", ..wipe }.differs("red", "");
    Case { declarations: "%s S {green} & {green} + {red}", ..wipe }.differs("", "red");
    action("%new 0 { green(v) = isNew(v) }").differs("red", "red green");
    action(r#"%message 0 -> "0:""#).differs("red", "0: red");
    action(r#"%message 1/2 -> "1:""#).differs("1: red", "red");
    action(r#"%message 1 -> "a\\b""#).differs(r"a\b red", r"a\\b red");
    action("\n#ifdef NO\n#elseif\n{ red(v) = 0 }\n#endif\n").differs("red", "");
    declarations(r#"%p q(v) %message (E(v) q(v)) -> "some""#).differs("red", "some red");
    Case {
        declarations: "%p n(u, v) %p head(v) uniquePerCC(n)",
        input: "%n = {} %p = {}
                %n = {a, b, c} %p = { red = {a} head = {a, b} n = {a->c, b->c} }",
        ..PLAIN
    }
    .differs("", "red");
}

#[test]
fn what_our_reading_refuses_is_read_as_tvla_does() {
    let warning = "read as with `--dialect tvla`";
    let cases = [
        declarations("%s S {blue} %s S {cyan} foreach (c in S) { %p c(v) } %r blue(v) ==> 0"),
        Case {
            declarations: "%p n(u, v) %p head(v) uniquePerCC(n)",
            ..input("%n = {a, b, c} %p = { red = {a} head = {a, b} n = {a->c, b->c} }")
        },
        Case {
            declarations: "%s S {blue} %s S {cyan} %s T S  foreach (c in T) { %p c(v) }",
            ..input("%n = {a} %p = { red = {a} blue = {a} }")
        },
    ];
    for case in cases {
        let (_, warnings) = case.raises("red").run("trishape");
        assert!(warnings.contains(warning), "{warnings}");
    }
}

#[test]
fn quirks_are_named_and_not_copied() {
    let warning = "so its result may differ";
    action("{ foreach (q in {green}) { q(v) = 1 } }").raises("red green").warns(warning);
    declarations(r#"foreach (c in {}) { %message 1 -> "once" }"#).raises("red").warns(warning);
    Case {
        declarations: "%p tag[red](v) %p tag[q](v)",
        action: r#"{ foreach (t in {tag[q]}) { t(v) = 1 } } %message (E(v) tag[red](v)) -> "tag""#,
        ..PLAIN
    }
    .raises("tag red")
    .warns(warning);
    Case { declarations: "%s red {red} %s q {}", ..action("{ foreach (c in q) { c(v) = 0 } }") }
        .raises("")
        .warns(warning);
    Case {
        action: r#"%clone red(v) { green(v) = isNew(v) } %message !(E(v) green(v)) -> "none""#,
        ..input("%n = {a} %p = { red = {a:1/2} }")
    }
    .raises("none red green")
    .warns("not sound");

    let folder = PLAIN.folder();
    folder.write(
        "a.tvp",
        r#"%p red(v) %p green(v) %%
        %action Tell(green, red) { %message (E(v) green(v)) -> green } %% a Tell(red, green) b"#,
    );
    let (alarms, warnings) = run(&folder, "tvla");
    assert!(alarms == "red" && warnings.contains(warning), "{alarms}: {warnings}");
}

#[test]
fn rare_spellings_are_read() {
    for parts in [
        "{ (green(v)) = red(v) }",
        "{ green(v) = E() red(v) }",
        "{ green(v) = | /{ c(v) : c in {red} } }",
        "%t \"two\nlines\" { green(v) = 1 }",
        "%t \"ends in \\\" { green(v) = 1 }",
        "%frame red(v) { green(v) = 1 }",
    ] {
        action(parts).raises("red green");
    }
    action("{ green(v) = red(v); }").raises("red green").warns("`;` means nothing");
    action("{ green(v) = TC(v, v)(w, w) red(w) }").raises("red green").warns("listed twice");
    action(r#"%message [0] 1 -> "said""#).raises("said red");
    Case { declarations: "%pblue(v)", ..action("{ blue(v) = 1 }") }.raises("red");
    declarations("#ifndef NO").raises("red").warns("no `#endif`");
    declarations(r#"%dname red(v) "reds""#).raises("red");
    declarations("foreach (c in Late) { %p c(v) } %s Late {blue} %r blue(v) ==> 0").raises("red");
    declarations("%action Go(q) { { red(v) = 0 } }").raises("red").warns("the later one counts");
}

#[test]
fn built_in_predicates_are_read_and_updated() {
    let many = input("%n = {a} %p = { red = {a} sm = {a:1/2} }");
    let asks = r#"%message (E(v) sm(v)) -> "many""#;
    Case { action: asks, ..many }.raises("many red");
    Case { declarations: "%r red(v) ==> !sm(v)", action: asks, ..many }.raises("red");
    Case { action: r#"{ sm(v) = 0 } %message (E(v) sm(v)) -> "many""#, ..many }
        .raises("red")
        .warns("false proof");
    action("{ ac(v) = !red(v) }").raises("");
    action(r#"{ ready(v) = red(v) } %message (E(v) ready(v) & inac(v)) -> "ready""#)
        .raises("ready red");
    action("%new %clone red(v) { green(v) = isNew(v) & !red(v)  red(v) = isNew(v) & red(v) }")
        .raises("red green");
}

#[test]
fn in_tvla_reflexivity_skips_summary_nodes() {
    let loose = Case {
        declarations: "%p n(u, v) reflexive",
        ..input("%n = {} %p = {}  %n = {a} %p = { red = {a} sm = {a:1/2} }")
    };
    loose.warns("`reflexive`");
    assert_eq!([loose.run("trishape").0, loose.run("tvla").0], ["", "red"]);

    // The rule applies as soon as focus has made the node a single cell.
    Case {
        declarations: "%p x(v) unique %p n(u, v) antireflexive",
        action: r#"%f { x(v) } %message (E(v) x(v) & n(v, v)) -> "loop""#,
        ..input("%n = {a} %p = { sm = {a:1/2} x = {a:1/2} n = {a->a:1/2} }")
    }
    .raises("");
}

#[test]
fn focus_splits_every_literal() {
    Case {
        declarations: "%p on()",
        action: r#"%f { on() & green(v) } %message on() & !on() -> "unsure""#,
        ..input("%n = {a} %p = { on = 1/2 }")
    }
    .raises("");
}

#[test]
fn rare_structures_are_read() {
    input(r#"%n = {} %p = {}, %d = {"b"} %t = {} %n = {b} %p = { green = {b} }"#).raises("green");
    input("%n = {[a, b], [a].0} %p = { red = {[a,b]} green = {[a].0} }").raises("red green");
    input("%n = {a} %p = { red = {a} red = {a:0} }").raises("").warns("the later one counts");
    input("%n = {a} %p = { gren = {} }").raises("").warns("did you mean `green`?");
    input("%n = {a, b} %p = { red = {a} green = {b} inac = {a:0} }").raises("green");
}

#[test]
fn properties_steer_the_analysis() {
    let both = action("{ green(v) = 1 }");
    Case { properties: "tvla.engine.freezeStructuresWithMessages = true", ..both }.raises("red");
    Case { properties: "tvla.engine.maxMessages = 0", ..both }.raises("red");
    Case { properties: "tvla.engine.maxMessages = 1", ..both }.raises("red green");
    Case { properties: "tvla.parser.externalMacros = ONE V(1)", ..action("{ green(v) = V }") }
        .raises("red green");
    properties("tvla.engine.actionOrder = fcpuc").raises("red");

    let twins =
        Case { action: r#"%message (E(v) sm(v)) -> "merged""#, ..input("%n = {a, b} %p = {}") };
    Case { properties: "tvla.joinType = conc", ..twins.raises("merged") }.raises("");

    let cycle = Case {
        declarations: "%p n(u, v) acyclic %option breach drop",
        ..action("{ n(u, v) = red(u) & red(v) }")
    };
    let properties = "tvla.differencing.messageForCloseCycle = false";
    Case { properties, ..cycle.raises("Closed cycle for acyclic predicate n") }.raises("");
}

#[test]
fn an_ignored_property_is_named() {
    properties("tvla.engine.type = dtvla").raises("red").warns("`tvla.engine.type` is ignored");
    properties("tvla.dot.rotate = true").warns("`tvla.dot.rotate` is ignored");
    properties("tvla.jointype = rel").warns("did you mean `tvla.joinType`?");
    properties("tvla.joinType = j3").raises("red").warns("taken as `part`");
}

#[test]
fn comments_name_properties_and_includes_are_found_beside_the_program() {
    let folder = Case {
        declarations: "// @properties \"more\"\n#include \"lib/outer.h\"",
        ..action("{ green(v) = 1  blue(v) = 1 }")
    }
    .folder();
    folder.write("more", "tvla.engine.freezeStructuresWithMessages = true");
    folder.write("lib/outer.h", "#include \"inner.h\"");
    folder.write("inner.h", "%p blue(v)");
    assert_eq!(run(&folder, "trishape").0, "red");
}
