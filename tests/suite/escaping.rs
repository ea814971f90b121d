//! A user's text stays text in every format. `tests/tools` also gives it to a browser and Graphviz.

use crate::common::{Ran, page_data, trishape};

const MESSAGE: &str = r#"</script><img src=x onerror=alert(2)> "message" 'single' back\"#;
const START: &str = r#"<b>"start"\"#;

fn written_as(format: &str) -> Ran {
    trishape(&["run", "tests/hostile/names.tvp", format, "-"]).exits(1)
}

#[test]
fn in_json() {
    let alarm = written_as("--json").json()["alarms"][0].take();
    assert_eq!([&alarm["message"], &alarm["location"]], [MESSAGE, START]);
}

#[test]
fn in_html() {
    let page = written_as("--html").stdout;
    assert_eq!(page.matches("</script").count(), 2);
    assert!(!["<img", "<b>", "<!--"].iter().any(|markup| page.contains(markup)));
    assert_eq!(page_data(&page)["reports"][0]["alarms"][0]["message"], MESSAGE);
}

#[test]
fn in_dot() {
    written_as("--dot").says(r#"\"title\" \\N &amp;amp; <!--\n"#).says(r#"'single' back\\""#);
}

#[test]
fn in_tvs() {
    written_as("--tvs").says(r#"%location "<b>\"start\"\\" = {"#);
}

#[test]
fn on_a_terminal() {
    let program = "%% %action A1() { %message 1 -> \"a\u{1b}[2Jb\" } %% \"\u{1b}[1m\" A1() b";
    let folder = crate::common::Scratch::with(&[("a.tvp", program), ("a.tvs", "%n = {} %p = {}")]);
    let ran = folder.trishape(&["run", "a.tvp", "--stats"]).exits(1).says("[2Jb");
    assert!(!ran.stdout.contains('\u{1b}'), "{ran:?}");
}

#[test]
fn in_the_report_of_a_c_file() {
    let page = trishape(&["verify", "tests/hostile/markup.c", "--html", "-"]).exits(1).stdout;
    assert_eq!(page.matches("</script").count(), 2);
    let source = page_data(&page)["reports"][0]["files"][0]["text"].take();
    assert_eq!(source, include_str!("../hostile/markup.c"));
}
