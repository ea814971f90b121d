/* Globals start with their initial values, and keep cells from leaking. */
#include "node.h"

extern struct node last;
struct node first = { .next = &last };
struct node last = { &first, 7 };
struct node *kept;

static bool is_first_call(void)
{
    static int calls;
    return calls++ == 0;
}

int main(int argc, char **argv)
{
    assert(first.next->next == &first && last.key == 7 && kept == NULL && argc > 0);
    if (is_first_call())
        kept = cons(NULL);
    if (is_first_call())
        kept = NULL;
    return kept->key;
}
