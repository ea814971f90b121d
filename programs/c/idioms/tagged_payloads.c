/* A stack of messages, of which a flag field says whether they own their payload. */
#include <stdbool.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

enum kind { EMPTY, OWNED };

struct message {
    struct message *next;
    enum kind kind;
    void *payload;
};

struct stack {
    struct message *top;
    bool used;
};

static struct stack push(struct stack stack, enum kind kind)
{
    struct message *message = malloc(sizeof *message);

    *message = (struct message){ .next = stack.top, .kind = kind };
    if (kind == OWNED)
        message->payload = malloc(sizeof(int));
    stack.top = message;
    stack.used = true;
    return stack;
}

int main(void)
{
    struct stack stack = { 0 };
    struct message *message;
    int *number;

    while (__VERIFIER_nondet_int())
        stack = push(stack, __VERIFIER_nondet_int() ? OWNED : EMPTY);
    if (!stack.used)
        goto done;
    do {
        message = stack.top;
        stack.top = message->next;
        switch (message->kind) {
        case OWNED:
            number = message->payload;
            *number = 0;
            free(number);
            break;
        default:
            break;
        }
        free(message);
    } while (stack.top != NULL);
done:
    return 0;
}
