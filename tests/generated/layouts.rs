//! Templates that measure random structs and unions, and then use their bytes.

use fastrand::Rng;

use crate::template::pick;

const INTEGERS: [(&str, u32); 7] = [
    ("char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 64),
    ("unsigned long long", 64),
];
const OTHER: &str = "{? void * @ float @ double @ long double @ _Bool @ wide$ @ loose$ @ small$ ?}";
const ALIGNED: &str = "__attribute__((aligned({? 1 @ 2 @ 4 @ 8 @ 16 ?})))";
const PACKED: &str = "__attribute__((packed))";

#[derive(Default)]
struct Record {
    name: String,
    definition: String,
    /// The members that have an offset.
    addressable: Vec<String>,
    /// The members that can be given an integer.
    integers: Vec<String>,
    is_flexible: bool,
}

pub fn template(random: &mut Rng) -> String {
    let inner = record(random, "inner$", None);
    let outer = record(random, "outer$", Some(&inner.name));
    let mut body = String::new();
    for Record { name, addressable, .. } in [&inner, &outer] {
        body += &format!("    OBSERVE(sizeof({name}));\n    OBSERVE(_Alignof({name}));\n");
        for member in addressable {
            body += &format!("    OBSERVE(offsetof({name}, {member}));\n");
        }
    }
    let name = &outer.name;
    let tail = if outer.is_flexible { " + 2 * sizeof p->tail[0]" } else { "" };
    body += &format!("    {name} *p = malloc({{! sizeof *p{tail} @ sizeof *p - 1 !}}), copy;\n");
    body += &format!("    memset(p, 0, {{! sizeof *p @ sizeof *p{tail} + 1 !}});\n");
    for member in &outer.integers {
        body += &format!("    p->{member} = {{? 1 @ -1 @ 5 @ 0x1234 @ 0x0102030405060708 ?}};\n");
    }
    if outer.is_flexible {
        body += "    p->tail[{! 1 @ (sizeof *p - offsetof(__typeof__(*p), tail)) / sizeof p->tail[0] + 2 !}] = 1;\n";
    }
    body += "    {? copy = *p @ memcpy(&copy, p, sizeof copy) ?};\n";
    for member in &outer.integers {
        body += &format!("    OBSERVE({{? p-> @ copy. ?}}{member});\n");
    }
    body += "    OBSERVE(((unsigned char *)p)[{? 0 @ sizeof *p / 2 @ sizeof *p / 3 ?}]);\n";
    format!(
        "typedef int wide$ __attribute__((aligned(8)));
typedef long loose$ __attribute__((aligned(2)));
typedef enum {PACKED} {{ LAST$ = {{? 1 @ -1 @ 256 @ 70000 ?}} }} small$;
{}{}static void scenario$(void)\n{{\n{body}    free(p);\n}}\n",
        inner.definition, outer.definition
    )
}

fn record(random: &mut Rng, tag: &str, inner: Option<&str>) -> Record {
    let keyword = if random.u8(..5) == 0 { "union" } else { "struct" };
    let mut record = Record { name: format!("{keyword} {tag}"), ..Record::default() };
    let mut members = String::new();
    for index in 0..random.usize(2..6) {
        members += &format!("    {};\n", member(random, format!("m{index}"), inner, &mut record));
    }
    record.is_flexible = inner.is_some() && keyword == "struct" && random.u8(..4) == 0;
    if record.is_flexible {
        members += "    {? char @ short @ long ?} tail[];\n";
        record.addressable.push("tail".into());
    }
    let attributes = format!("{{? @ @ @ {PACKED} @ {ALIGNED} @ {PACKED} {ALIGNED} ?}}");
    record.definition = match random.bool() {
        true => format!("{keyword} {attributes} {tag} {{\n{members}}};\n"),
        false => format!("{keyword} {tag} {{\n{members}}} {attributes};\n"),
    };
    if random.u8(..4) == 0 {
        let push = "#pragma pack(push, {? 1 @ 2 @ 4 @ 8 ?})";
        record.definition = format!("{push}\n{}#pragma pack(pop)\n", record.definition);
    }
    record
}

fn member(random: &mut Rng, name: String, inner: Option<&str>, record: &mut Record) -> String {
    let (integer, bits) = pick(random, &INTEGERS);
    let attribute = format!("{{? @ @ @ @ @ @ {PACKED} @ {ALIGNED} ?}}");
    let (declaration, is_integer) = match (random.u8(..10), inner) {
        (0..=2, _) => {
            let gap = format!("{{? @ @ @ {integer} : 0; @ {integer} : 3; ?}}");
            // An aligned bit-field is refused, and would cost the whole program.
            let width = random.u32(1..=bits);
            let field = format!("{gap} {integer} {name} : {width} {{? @ @ @ {PACKED} ?}}");
            record.integers.push(name);
            return field;
        }
        (3, _) => (format!("{integer} {name}[{{? 1 @ 3 @ 5 ?}}] {attribute}"), false),
        (4, _) => (format!("{OTHER} {name} {attribute}"), false),
        (5, _) => {
            (format!("{{? struct @ union ?}} {{ char {name}_pad; {integer} {name}; }}"), true)
        }
        (6 | 7, Some(inner)) => (format!("{inner} {name}{{? @ [2] ?}} {attribute}"), false),
        _ => (format!("{{? @ @ @ @ _Alignas(8) ?}} {integer} {name} {attribute}"), true),
    };
    if is_integer {
        record.integers.push(name.clone());
    }
    record.addressable.push(name);
    declaration
}
