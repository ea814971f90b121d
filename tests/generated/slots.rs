//! Templates that move pointers between variables, arrays and structs, by every means that C has.
//!
//! The generator follows what each slot holds. So it knows which steps are safe, and offers the
//! others as faults.

use fastrand::Rng;

/// Each group has three slots. All but the last are arrays, and the first three are in a box.
const ARRAYS: [&str; 4] = ["local.at", "global$.at", "heap->at", "row"];
const BOXES: [&str; 3] = ["local", "global$", "(*heap)"];
const GROUPS: usize = 5;

/// The number of a cell, or `None` for NULL.
type Slots = [Option<usize>; 3 * GROUPS];

pub fn template(random: &mut Rng) -> String {
    let groups = [random.usize(..GROUPS), random.usize(..GROUPS)];
    let mut heap = Heap { random, groups, slots: [None; _], is_live: Vec::new(), body: "".into() };
    for _ in 0..heap.random.usize(10..24) {
        heap.step();
    }
    for slot in 0..heap.slots.len() {
        if heap.holds_live_cell(slot) {
            heap.free(slot);
        }
    }
    format!(
        "struct cell$ {{ int value; }};
typedef struct cell$ *link$;
struct box$ {{ {{? @ char tag; @ long tag[2]; ?}} link$ at[3]; }};
union pun$ {{ link$ cell; void *any; uintptr_t bits; }};
static struct box$ global$;
static link$ same$(link$ cell) {{ return cell; }}
static void store$(link$ *slot, link$ cell) {{ *slot = cell; }}
static struct box$ by_value$(struct box$ box) {{ return box; }}
static void scenario$(void)
{{
    struct box$ local = {{ 0 }}, *heap = calloc(1, sizeof *heap);
    link$ row[3] = {{ NULL }}, p0 = NULL, p1 = NULL, p2 = NULL;
    int one = 1;
{}    memset(&global$, 0, sizeof global$);
    free(heap);
}}
",
        heap.body
    )
}

struct Heap<'a> {
    random: &'a mut Rng,
    /// Only two groups are used, so that the steps meet.
    groups: [usize; 2],
    slots: Slots,
    is_live: Vec<bool>,
    body: String,
}

impl Heap<'_> {
    fn step(&mut self) {
        let [to, from] =
            [(); 2].map(|()| self.groups[self.random.usize(..2)] * 3 + self.random.usize(..3));
        let (target, source) = (place(to), place(from));
        match self.random.u8(..10) {
            0..=2 if !self.holds_live_cell(to) => {
                let cell = self.is_live.len();
                self.is_live.push(true);
                self.slots[to] = Some(cell);
                self.say(format!(
                    "{target} = malloc(sizeof(struct cell$)); {target}->value = {cell};"
                ));
            }
            0..=4 if to != from => self.copy(to, from, 1, assignment(&target, &source)),
            5 | 6 => self.copy_many(to / 3, from / 3),
            7 if self.holds_live_cell(to) => self.free(to),
            _ if self.holds_live_cell(to) => self.say(format!("OBSERVE({target}->value);")),
            _ if self.slots[to].is_none() && self.random.bool() => {
                self.say(format!("OBSERVE({target} == NULL);"));
            }
            _ => self.say(format!("{{! @ {target}->value = 1; @ free({target}); !}}")),
        }
    }

    fn copy_many(&mut self, to: usize, from: usize) {
        let (Some(target), Some(source)) = (ARRAYS.get(to), ARRAYS.get(from)) else { return };
        if let (Some(target), Some(source)) = (BOXES.get(to), BOXES.get(from))
            && self.random.bool()
        {
            let statement = format!("{target} = {{? {source} @ by_value$({source}) ?}};");
            return self.copy(to * 3, from * 3, 3, statement);
        }
        let count = self.random.usize(1..=3);
        let [i, j] = [(); 2].map(|()| self.random.usize(..=3 - count));
        let function = if to == from { "memmove" } else { "{? memcpy @ memmove ?}" };
        let size = format!("{{? {count} @ {count} * one ?}} * sizeof(link$)");
        let statement = format!("{function}({target} + {i}, &{source}[{j}], {size});");
        self.copy(to * 3 + i, from * 3 + j, count, statement);
    }

    /// A copy that would overwrite the last pointer to a cell is offered as a fault.
    fn copy(&mut self, to: usize, from: usize, count: usize, statement: String) {
        let mut after = self.slots;
        after.copy_within(from..from + count, to);
        if (0..self.is_live.len()).any(|cell| self.is_live[cell] && !after.contains(&Some(cell))) {
            return self.say(format!("{{! @ {statement} !}}"));
        }
        self.slots = after;
        self.say(statement);
    }

    fn free(&mut self, slot: usize) {
        self.is_live[self.slots[slot].expect("the slot holds a cell")] = false;
        self.say(format!("{{! free({}); @ !}}", place(slot)));
    }

    fn holds_live_cell(&self, slot: usize) -> bool {
        self.slots[slot].is_some_and(|cell| self.is_live[cell])
    }

    fn say(&mut self, statement: String) {
        self.body += &format!("    {statement}\n");
    }
}

fn place(slot: usize) -> String {
    let index = slot % 3;
    let Some(array) = ARRAYS.get(slot / 3) else { return format!("p{index}") };
    format!(
        "{{? {array}[{index}] @ {array}[{index}] @ (*({array} + {index})) @ {array}[one * {index}] \
         @ ({array} + 3)[{index} - 3] @ (*(link$ *)((char *){array} + {index} * sizeof(link$))) ?}}"
    )
}

fn assignment(target: &str, source: &str) -> String {
    format!(
        "{{? {target} = {source}; @ {target} = same$({source}); @ store$(&{target}, {source}); \
         @ {target} = (link$)(uintptr_t){source}; @ memcpy(&{target}, &{source}, sizeof(link$)); \
         @ {target} = (union pun$){{ .cell = {source} }}.any; @ {target} = {source} ?: NULL; \
         @ {target} = (link$)(union pun$){{ .any = {source} }}.bits; \
         @ {target} = ({{ void *any = {source}; any; }}); ?}}"
    )
}
