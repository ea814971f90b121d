/* Splits a list in two by a test on each cell. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; int data; };
struct pair { struct node *low; struct node *high; };

//@ requires list(head, next) && out != NULL;
//@ ensures list(out->low, next) && list(out->high, next) && disjoint(out->low, out->high);
void partition(struct node *head, struct pair *out, int pivot)
{
    while (head != NULL) {
        struct node *rest = head->next;

        if (head->data < pivot) {
            head->next = out->low;
            out->low = head;
#ifdef FAULT /* assertion */
            if (out->high == NULL)
                out->high = head;
#endif
        } else {
            head->next = out->high;
            out->high = head;
        }
        head = rest;
    }
}
