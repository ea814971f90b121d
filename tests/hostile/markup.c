/* Text that would be markup: </script><script>alert(1)</script> <!-- "quotes" \back\slashes */

struct node {
    struct node *next;
};

//@ requires list(x, next) && x != NULL;
struct node *third(struct node *x)
{
    const char *markup = "</script><img src=x onerror=alert(2)> \"\\";
    struct node *second = x->next; /* <b> */
    return second->next;
}
