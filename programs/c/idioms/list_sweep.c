/* Drops the stale entries of a <sys/queue.h> list, then the rest. */
#include <stdlib.h>
#include <sys/queue.h>

extern int __VERIFIER_nondet_int(void);

struct entry {
    LIST_ENTRY(entry) link;
    int stale;
};

static LIST_HEAD(, entry) entries = LIST_HEAD_INITIALIZER(entries);

static void drop(struct entry *entry)
{
    LIST_REMOVE(entry, link);
    free(entry);
}

int main(void)
{
    struct entry *entry;

    while (__VERIFIER_nondet_int()) {
        entry = malloc(sizeof *entry);
        entry->stale = __VERIFIER_nondet_int();
        LIST_INSERT_HEAD(&entries, entry, link);
    }

    LIST_FOREACH(entry, &entries, link) // alarm: dangling-dereference
        if (entry->stale)
            drop(entry);

    while (!LIST_EMPTY(&entries))
        drop(LIST_FIRST(&entries));
    return 0;
}
