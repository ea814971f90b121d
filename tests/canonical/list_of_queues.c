/* A list of queues with tail pointers; cells join any queue at any time. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };
struct queue { struct queue *next; struct node *head; struct node *tail; };

int main(void)
{
    struct queue *queues = NULL, *q;
    struct node *cell;

    while (__VERIFIER_nondet_int()) {
        q = calloc(1, sizeof *q);
        q->next = queues;
        queues = q;
    }
    while (queues != NULL && __VERIFIER_nondet_int()) {
        for (q = queues; q->next != NULL && __VERIFIER_nondet_int();)
            q = q->next;
        cell = calloc(1, sizeof *cell);
        if (q->tail != NULL)
            q->tail->next = cell;
        else
            q->head = cell;
#ifdef FAULT /* memory-leak */
        if (q->tail == NULL)
#endif
        q->tail = cell;
    }
    while (queues != NULL) {
        q = queues;
        while (q->head != NULL) {
            cell = q->head;
            q->head = cell->next;
            free(cell);
        }
        queues = q->next;
        free(q);
    }
    return 0;
}
