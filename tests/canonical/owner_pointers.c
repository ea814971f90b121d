/* Each item points back to the bucket whose list it is on. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct bucket;
struct item { struct item *next; struct bucket *bucket; };
struct bucket { struct bucket *next; struct item *items; };

static void drop_first(struct item *item)
{
    item->bucket->items = item->next;
    free(item);
}

int main(void)
{
    struct bucket *buckets = NULL, *bucket;

    while (__VERIFIER_nondet_int()) {
        bucket = calloc(1, sizeof *bucket);
        bucket->next = buckets;
        buckets = bucket;
        while (__VERIFIER_nondet_int()) {
            struct item *item = malloc(sizeof *item);

            item->bucket = bucket;
#ifdef FAULT /* null-dereference */
            if (bucket->items != NULL)
                item->bucket = NULL;
#endif
            item->next = bucket->items;
            bucket->items = item;
        }
    }
    for (bucket = buckets; bucket != NULL; bucket = bucket->next)
        while (bucket->items != NULL)
            drop_first(bucket->items);
    while (buckets != NULL) {
        bucket = buckets;
        buckets = bucket->next;
        free(bucket);
    }
    return 0;
}
