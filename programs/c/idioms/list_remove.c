/* Removes entries from a LIST of <sys/queue.h>, whose back links point at a `next` field. */
#include <stdlib.h>
#include <sys/queue.h>

extern int __VERIFIER_nondet_int(void);

struct entry {
    int stale;
    LIST_ENTRY(entry) link;
};

LIST_HEAD(entries, entry);

int main(void)
{
    struct entries entries;
    struct entry *entry, *ahead;

    LIST_INIT(&entries);
    while (__VERIFIER_nondet_int()) {
        entry = malloc(sizeof *entry);
        entry->stale = __VERIFIER_nondet_int();
        LIST_INSERT_HEAD(&entries, entry, link);
    }
    for (entry = LIST_FIRST(&entries); entry != NULL; entry = ahead) {
        ahead = LIST_NEXT(entry, link);
        if (entry->stale) {
            LIST_REMOVE(entry, link);
            free(entry);
        }
    }
    while (!LIST_EMPTY(&entries)) {
        entry = LIST_FIRST(&entries);
        LIST_REMOVE(entry, link);
        free(entry);
    }
    return 0;
}
