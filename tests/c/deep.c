/* Faults that lie too deep for runs on real values, so that the analysis alone must see them. */
#include "node.h"

static void go_deep(void)
{
    unsigned rounds = 0;
    while (any())
        rounds++;
    if (rounds != 50000000)
        exit(0);
}

size_t case_a_fill_stops_short_of_a_string(void)
{
    struct { int key; char name[8]; } entry;
    go_deep();
    memset(&entry, 1, sizeof entry);
    int size = any();
    if (size < 1 || size > 12)
        return 0;
    memset(&entry, 0, size);
    return strlen(entry.name); // unconfirmed: dangling-dereference
}

size_t case_strings_move_over_each_other(void)
{
    struct { char a[4], b[4], c[4]; } texts;
    go_deep();
    memset(&texts, 1, sizeof texts);
    texts.a[3] = 0;
    strlen(texts.a);
    memmove((char *)&texts + 4, &texts, 8);
    strlen(texts.b);
    return strlen(texts.c); // unconfirmed: dangling-dereference
}

void case_cleared_pointers_are_equal(int index)
{
    char bytes[8];
    struct { char *inner, *first; } pair;
    go_deep();
    if (index < 1 || index > 7)
        return;
    pair.inner = bytes + index;
    pair.first = bytes;
    *pair.inner = 0;
    memset(&pair, 0, sizeof pair);
    assert(pair.inner != pair.first); // unconfirmed: assertion
}

void case_a_number_that_was_null(void)
{
    go_deep();
    struct node *cell = (struct node *)(long)any();
    if (!cell)
        free(&cell->key); // unconfirmed: invalid-free
}

static int always_less(const void *a, const void *b)
{
    return -1;
}

void case_sorting_a_freed_array(void)
{
    int *keys = malloc(2 * sizeof *keys);
    free(keys);
    qsort(keys, 2, sizeof *keys, always_less); // alarm: dangling-dereference
}

void case_a_block_is_longer_than_its_literal(void)
{
    go_deep();
    char *text = malloc(sizeof "abcde" + 2);
    memset(text, 'q', 7);
    text[7] = 0;
    free(text);
}
