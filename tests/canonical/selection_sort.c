/* Sorts a list by moving its largest cell to the front of the result, again and again. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; int key; };

//@ requires list(input, next);
//@ ensures sorted(\result, next, key);
struct node *selection_sort(struct node *input)
{
    struct node *output = NULL;

    while (input != NULL) {
        struct node *best = input, *before_best = NULL, *p;

        for (p = input; p->next != NULL; p = p->next) {
#ifdef FAULT /* assertion */
            if (p->next->key > p->key) {
#else
            if (p->next->key > best->key) {
#endif
                before_best = p;
                best = p->next;
            }
        }
        if (before_best == NULL)
            input = best->next;
        else
            before_best->next = best->next;
        best->next = output;
        output = best;
    }
    return output;
}
