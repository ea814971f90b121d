//! Templates that compute with integers of every type, wherever those can be stored.
//!
//! No operation is undefined, since the compiler's value would then prove nothing: signed
//! arithmetic has narrow operands, and divisors and shifts are kept in range.

use fastrand::Rng;

use crate::template::pick;

const TYPE: &str = "{? _Bool @ char @ signed char @ unsigned char @ short @ unsigned short @ int \
    @ int @ unsigned @ long @ unsigned long @ long long @ uint8_t @ int32_t @ size_t ?}";
const NARROW: &str = "{? char @ unsigned char @ short @ _Bool ?}";
const CONSTANT: &str = "{? 0 @ 1 @ 2 @ 3 @ 7 @ (-1) @ (-2) @ (-128) @ 127 @ 128 @ 255 @ 256 @ 0377 \
    @ 32767 @ 65535 @ 65536 @ 2147483647 @ 2147483648 @ 0x80000000 @ 0xffffffff @ 1u @ (-1u) @ 5L \
    @ 4294967296 @ 0x7fffffffffffffff @ 0x8000000000000000 @ (-1ul) @ 'a' @ '\\377' @ '\\x80' \
    @ L'\\xff' @ 0b101 @ sizeof(int) @ LOW$ @ HIGH$ ?}";
const WIDTH: &str = "{? 1 @ 2 @ 3 @ 7 @ 8 @ 13 @ 31 @ 32 ?}";
const COMPARISON: &str = "{? < @ <= @ > @ >= @ == @ != ?}";
const PLACES: [&str; 11] = [
    "a",
    "b",
    "c",
    "global$",
    "local.plain",
    "local.bits",
    "local.flags",
    "heap->plain",
    "heap->bits",
    "heap->flags",
    "row[1]",
];

pub fn template(random: &mut Rng) -> String {
    // With few places, one statement reads what another wrote.
    let places: Vec<_> = (0..4).map(|_| pick(random, &PLACES)).collect();
    let mut writer = Writer { random, places };
    let body: String = (0..writer.random.usize(3..8)).map(|_| writer.statement()).collect();
    format!(
        "enum {{ LOW$ = -3, HIGH$ = 300 }};
struct numbers$ {{ {TYPE} plain; int bits : {WIDTH}; unsigned flags : {WIDTH}; }};
static {TYPE} global$;
static {TYPE} convert$({TYPE} value) {{ return value; }}
static void scenario$(void)
{{
    {TYPE} a = {CONSTANT}, b = {CONSTANT};
    {TYPE} c = {{? {CONSTANT} @ PICK(3) @ PICK(4) - 2 ?}};
    {TYPE} row[2] = {{ [1] = {CONSTANT} }};
    struct numbers$ local = {{ {CONSTANT}, {CONSTANT}, {CONSTANT} }};
    struct numbers$ *heap = calloc(1, sizeof *heap);
{body}    global$ = 0;
    free(heap);
}}
"
    )
}

struct Writer<'a> {
    random: &'a mut Rng,
    places: Vec<&'static str>,
}

impl Writer<'_> {
    fn statement(&mut self) -> String {
        let place = pick(self.random, &self.places);
        let (value, other) = (self.expression(2), self.expression(1));
        let statement = match self.random.u8(..11) {
            0 | 1 => format!("{place} = {value};"),
            2 => format!("{place} {{? += @ -= @ *= ?}} (unsigned long){value};"),
            3 => format!("{place} {{? &= @ |= @ ^= ?}} {value};"),
            4 => format!("{place} {{? >>= @ /= @ %= ?}} ({value} & 7) + 1;"),
            5 => format!("if ({place} {COMPARISON} {other}) {place} = {value};"),
            6 => format!(
                "{place} = ({NARROW}){value};\n    \
                 if ({place} < 0x7fffffff) {{? {place}++ @ ++{place} ?}};"
            ),
            7 => format!("for (int i = 0; i < {{? 2 @ 3 @ 9 ?}}; i++) {place} += 1ul + {other};"),
            8 => format!(
                "switch ({other}) {{ case -1: {place} = 5; case 1 ... 127: {place} ^= 1; break; \
                 default: {place} = {value}; case 255: ; }}"
            ),
            9 => format!("{{ long result = ({place} = {other});\n    OBSERVE(result);\n    }}"),
            _ => format!("OBSERVE({value});"),
        };
        format!("    {statement}\n    OBSERVE({place});\n")
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return if self.random.u8(..3) == 0 {
                CONSTANT
            } else {
                pick(self.random, &self.places)
            }
            .to_owned();
        }
        let [x, y, z] = [depth - 1, self.random.usize(..depth), 0].map(|it| self.expression(it));
        match self.random.u8(..14) {
            0 => format!("(({TYPE}){x})"),
            1 => format!("(({NARROW}){x} {{? + @ - @ * ?}} ({NARROW}){y})"),
            2 => format!("((unsigned){x} {{? + @ - @ * ?}} (int){y})"),
            3 => format!("({x} {{? + @ - @ * ?}} (unsigned long){y})"),
            4 => format!("({x} {{? & @ | @ ^ ?}} {y})"),
            5 | 6 => format!("({x} {COMPARISON} {y})"),
            7 => format!("({x} {{? / @ % ?}} {{? 3 @ -2 @ 7u @ -5L @ (({y} & 7) + 1) ?}})"),
            8 => format!("({x} >> ({y} & 31))"),
            9 => format!("(({{? unsigned @ unsigned long ?}}){x} << ({y} & 31))"),
            10 => format!("({{? ~ @ ! @ + @ -(unsigned) @ -(short) ?}}{x})"),
            11 => format!("({z} ? {x} : {y})"),
            12 => format!("({x} {{? && @ || @ ?: ?}} {y})"),
            _ => format!("{{? convert$({x}) @ sizeof({x} + {y}) ?}}"),
        }
    }
}
