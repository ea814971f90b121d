/* Deletes from a sentinel-headed ring every entry that has a given owner. */
#include <stdlib.h>

struct entry {
    struct entry *next;
    struct entry *prev;
    int owner;
};

static void ring_del(struct entry *e)
{
    e->prev->next = e->next;
    e->next->prev = e->prev;
    e->next = NULL;
    e->prev = NULL;
}

//@ requires circular_dll(head, next, prev);
//@ ensures circular_dll(head, next, prev);
void cancel(struct entry *head, int owner)
{
    struct entry *pos = head->next;

    while (pos != head) {
        struct entry *doomed = NULL;

        if (pos->owner == owner) { // alarm: null-dereference
            ring_del(pos);
            doomed = pos;
        }
        pos = pos->next;
        free(doomed);
    }
}
