/* Moves every entry of one sentinel-headed ring to the back of another. */

struct link {
    struct link *next;
    struct link *prev;
};

static void ring_init(struct link *head)
{
    head->next = head;
    head->prev = head;
}

static void ring_splice_tail(struct link *from, struct link *to)
{
    struct link *first = from->next;
    struct link *last = from->prev;
    struct link *end = to->prev;

    end->next = first;
    first->prev = end;
    last->next = to;
    to->prev = last;
}

//@ requires circular_dll(from, next, prev) && circular_dll(to, next, prev);
//@ ensures circular_dll(from, next, prev) && from->next == from;
//@ ensures circular_dll(to, next, prev); // alarm: assertion
void take_all(struct link *from, struct link *to)
{
    ring_splice_tail(from, to);
    ring_init(from);
}
